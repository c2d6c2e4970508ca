// Selection by lists of indices.
import type { Lines } from '../../storage/drafts/draft.js';
import type { Node } from '../node.js';
import { movesEntries, signature, sizeOf, type OperatorTable } from '../operator.js';

export interface IndexingParams {
  /**
   * Rows and columns of the first operand. A float64 vector of indices follows for each of `lines`,
   * so that one plan serves all lists of a length.
   */
  take: { lines: readonly Lines[] };
}

/** The same list for rows and columns picks a principal submatrix. */
function ofPrincipalPart({ inputs }: Pick<Node, 'inputs'>, [holds]: readonly boolean[]): boolean {
  return holds && inputs[1] === inputs[2];
}

export const indexingOperators: OperatorTable<IndexingParams> = {
  take: {
    ...movesEntries,
    infer([a, ...lists], { lines }) {
      const shape = { rows: a.rows, cols: a.cols };
      lists.forEach((list, i) => (shape[lines[i]] = sizeOf(list)));
      return signature(a, shape, a.layout === 'dense' ? 'dense' : 'sparse');
    },
    entries: (node, [entries]) => (entries * sizeOf(node)) / Math.max(1, sizeOf(node.inputs[0])),
    symmetric: ofPrincipalPart,
    definite: ofPrincipalPart,
  },
};

import { slice } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { entryAt } from '../storage/entries.js';
import { evaluateNodes, valueOf } from './run.js';

/** Reading entries one by one never evaluates a dense matrix with more than this many. */
const LARGEST_READ_WHOLE = 2 ** 26;

export function readScalar(node: Node): unknown {
  return entryAt(valueOf(node), 0, 0);
}

/** For a reduction that needs every entry: a product or a solution is computed anyway, so it is kept. */
export function readReduction(node: Node): unknown {
  const [operand] = node.inputs;
  if (operand.op === 'matmul' || operand.op === 'solve' || operand.op === 'power')
    evaluateNodes([node, operand]);
  return readScalar(node);
}

/** The first read of a pending matrix computes one entry; a second one computes them all. */
export function readEntry(node: Node, row: number, col: number): unknown {
  const isWorthEvaluating =
    node.rent > 0 && (node.layout !== 'dense' || sizeOf(node) <= LARGEST_READ_WHOLE);
  if (node.value || isWorthEvaluating) return entryAt(valueOf(node), row, col);
  return readScalar(slice(node, row, col, 1, 1));
}

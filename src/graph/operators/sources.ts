// Where data enters a graph, and changes of format.
import type { ElementType } from '../../storage/element-type.js';
import type { Format, Shape } from '../../storage/storage.js';
import { requireSquare } from '../checks.js';
import { layoutOf, type Notes, type Signature } from '../node.js';
import {
  keepsValues,
  movesEntries,
  signature,
  type NoParams,
  type OperatorTable,
} from '../operator.js';

export interface SourceParams {
  /** A user's evaluated matrix. */
  leaf: NoParams;
  /** A leaf as the planner sees it: a numbered slot, without the data. */
  input: { slot: number; format: Format; signature: Signature };
  /** A matrix whose rows stay in files. `matplan/node` makes these, and alone can read `source`. */
  scan: { source: Signature };
  /** `noise` is the same numbers of about 1 in size each time, with no pattern. */
  constantDiagonal: Shape & { type: ElementType; value: 'zero' | 'one' | 'noise' };
  /** Carries a pin or assumptions through rewriting. */
  annotate: Omit<Notes, 'name'>;
  toFormat: { format: Format };
  /** A `toFormat` of a dense leaf with few non-zeros, which is kept for as long as the leaf. */
  compress: { format: Format };
}

export const sourceOperators: OperatorTable<SourceParams> = {
  leaf: { infer: ([value]) => value },
  input: { infer: (_, params) => params.signature },
  scan: { infer: (_, params) => params.source },
  constantDiagonal: {
    infer: (_, { type, rows, cols }) => ({ type, rows, cols, layout: 'diagonal' }),
    bound: () => 1,
    zero: ({ params }) => params.value === 'zero',
    identity: ({ params }) => params.value === 'one',
    notation: { call: ({ value }) => ({ one: 'eye', zero: 'zeros', noise: value })[value] },
  },
  annotate: {
    ...keepsValues,
    infer: ([a]) => a,
    view: (_, geometry) => geometry,
    keepsPattern: true,
    bands: ({ params: { assumptions = [] } }, [a]) => ({
      lower: assumptions.includes('upper') ? 0 : a.lower,
      upper: assumptions.includes('lower') ? 0 : a.upper,
    }),
    notation: 'silent',
  },
  toFormat: {
    ...keepsValues,
    infer([a], { format }) {
      if (format === 'msr' || format === 'msc') {
        requireSquare(`The ${format} format`, a, "Use 'csr' or 'csc'.");
      }
      return signature(a, a, layoutOf(format));
    },
    keepsPattern: true,
    notation: { call: ({ format }) => format },
  },
  compress: {
    ...movesEntries,
    infer: ([a], { format }) => signature(a, a, layoutOf(format)),
    entries: (_, [entries]) => entries,
  },
};

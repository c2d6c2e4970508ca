import type { Format } from '../../storage/storage.js';
import { requireSquare } from '../checks.js';
import { layoutOf, type Notes, type Signature } from '../node.js';
import { signature, type NoParams, type OperatorTable } from '../operator.js';

export interface SourceParams {
  /** A user's evaluated matrix. */
  leaf: NoParams;
  /** A leaf as the planner sees it: a numbered slot, without the data. */
  input: { slot: number; format: Format; signature: Signature };
  /** Carries a pin or assumptions through rewriting. */
  annotate: Omit<Notes, 'name'>;
  toFormat: { format: Format };
}

export const sourceOperators: OperatorTable<SourceParams> = {
  leaf: { infer: ([value]) => value },
  input: { infer: (_, params) => params.signature },
  annotate: {
    infer: ([a]) => a,
    flops: () => 0,
    entries: (_, [entries]) => entries,
    bound: (_, [bound]) => bound,
    view: (_, geometry) => geometry,
    notation: 'silent',
  },
  toFormat: {
    infer([a], { format }) {
      if (format === 'msr' || format === 'msc') {
        requireSquare(`The ${format} format`, a, "Use 'csr' or 'csc'.");
      }
      return signature(a, a, layoutOf(format));
    },
    flops: () => 0,
    entries: (_, [entries]) => entries,
    bound: (_, [bound]) => bound,
    notation: { call: ({ format }) => format },
  },
};

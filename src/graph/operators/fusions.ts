// Operations that only the planner makes.
import type { ElementType } from '../../storage/element-type.js';
import type { Format, Shape } from '../../storage/storage.js';
import { layoutOf } from '../node.js';
import { signature, type NoParams, type OperatorTable } from '../operator.js';
import type { Instruction } from './elementwise.js';
import type { Axis } from './reductions.js';
import { movesEntries } from './views.js';

/** ±1, times a 1×1 input if there is one. */
export interface Coefficient {
  readonly isNegated: boolean;
  /** The index of that input. */
  readonly scalar?: number;
}

export type Fold = 'sum' | 'norm' | 'max' | 'min';

export interface FusionParams {
  /** alpha·A·B, where A and B are the first two inputs, plus beta times the third. All are dense. */
  multiplyAdd: {
    alpha: Coefficient;
    beta?: Coefficient;
    /** The result is symmetric, and half of it is enough to compute. */
    byHalves?: boolean;
    /** The result is that, plus its transpose. */
    addsTranspose?: boolean;
  };
  /** A `fused` program whose values are reduced as they are made. There is at least one. */
  fusedReduce: { program: readonly Instruction[]; fn: Fold; axis?: Axis };
  /** Throws `WrongGuess` at a NaN or an Infinity. Its result means nothing. */
  checkFinite: NoParams;
  constantDiagonal: Shape & { type: ElementType; value: 'zero' | 'one' };
  /** A `toFormat` of a dense leaf with few non-zeros, which is kept for as long as the leaf. */
  compress: { format: Format };
}

const SCALAR = { rows: 1, cols: 1 };

export const fusionOperators: OperatorTable<FusionParams> = {
  multiplyAdd: {
    infer: ([a, b]) => signature(a, { rows: a.rows, cols: b.cols }, 'dense'),
  },
  fusedReduce: {
    infer: ([a], { axis }) =>
      signature(a, { rows: axis === 1 ? a.rows : 1, cols: axis === 0 ? a.cols : 1 }, 'dense'),
  },
  checkFinite: { infer: ([a]) => signature(a, SCALAR, 'dense') },
  constantDiagonal: {
    infer: (_, { type, rows, cols }) => ({ type, rows, cols, layout: 'diagonal' }),
    bound: () => 1,
    notation: { call: ({ value }) => (value === 'one' ? 'eye' : 'zeros') },
  },
  compress: {
    ...movesEntries,
    infer: ([a], { format }) => signature(a, a, layoutOf(format)),
    entries: (_, [entries]) => entries,
  },
};

// The step by which a plan checks a guess as it runs.
import { always, signature, type OperatorTable } from '../operator.js';
import type { Shape } from '../../storage/storage.js';

/**
 * How an operation passes rounding errors on. A `given` value is one that the written formula has
 * too. A `solve`, like any `other` operation, is taken to keep its operands' relative error.
 */
export type Propagation =
  | 'given'
  | 'transpose'
  | 'sum'
  | 'product'
  | 'entrywise'
  | 'scale'
  | 'divide'
  | 'total'
  | 'solve'
  | 'other';

/** One value in the part of a plan that a guess covers. */
export interface Stage extends Shape {
  readonly kind: Propagation;
  /** Indices of earlier stages. */
  readonly operands: readonly number[];
  /** The check's input that holds the value. Without one, its size is predicted from its operands'. */
  readonly input?: number;
  /** It is the user's data, so its measurements are worth keeping. */
  readonly isLeaf: boolean;
}

/**
 * What must hold of the last stage. `range`: nothing overflowed or underflowed. `accurate`: besides,
 * its rounding errors are small beside it. `zero`: it is a residual, no larger than those errors.
 */
export type Claim = 'range' | 'accurate' | 'zero';

export interface GuessParams {
  /** Throws a `WrongGuess` that names `guess` unless the claim holds. Its result means nothing. */
  checkRounding: { guess: string; claim: Claim; stages: readonly Stage[] };
}

export const guessOperators: OperatorTable<GuessParams> = {
  checkRounding: {
    infer: ([a]) => signature(a, { rows: 1, cols: 1 }, 'dense'),
    finiteOnGpu: always,
  },
};

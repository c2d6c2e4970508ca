// The steps by which a plan checks a guess as it runs.
import { always, signature, type Operator, type OperatorTable } from '../operator.js';
import type { Shape } from '../../storage/storage.js';

/**
 * How an operation passes rounding errors on. A `given` value is one that the written formula has
 * too. A `solve`, like any `other` operation, is taken to keep its operands' relative error, and a
 * `move` keeps their absolute error.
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
  | 'move'
  | 'other';

/** Its size cannot be told from its operands', so it is always measured. */
export function isOpaque(kind: Propagation): boolean {
  return kind === 'given' || kind === 'solve' || kind === 'move' || kind === 'other';
}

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
  /**
   * Throws the same unless the product of its inputs' sizes is below `limit`. The size of a matrix
   * is its Frobenius norm, and that of factors their condition number.
   */
  checkCondition: { guess: string; limit: number };
}

const check: Operator<unknown> = {
  infer: ([a]) => signature(a, { rows: 1, cols: 1 }, 'dense'),
  finiteOnGpu: always,
};

export const guessOperators: OperatorTable<GuessParams> = {
  checkRounding: check,
  checkCondition: check,
};

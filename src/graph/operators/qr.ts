// QR and least squares.
import { ShapeError } from '../../errors.js';
import type { Shape } from '../../storage/storage.js';
import { describe } from '../formula.js';
import {
  always,
  signature,
  UPPER_TRIANGULAR,
  type NoParams,
  type OperatorTable,
} from '../operator.js';
import { factorisation, requireFloating, sides } from './factorisation.js';

export interface QrParams {
  qr: { pivoting: boolean };
  qrQ: { full: boolean };
  qrR: { full: boolean };
  qrP: NoParams;
  /** solve(A, B) where A is not square. If A is the R of a taller matrix, it has that one's rank tolerance. */
  leastSquares: { tolerance?: number };
  leastSquaresFactor: { tolerance?: number };
  leastSquaresSolve: NoParams;
}

export function qrFlops(shape: Shape): number {
  const [short, long] = sides(shape);
  return 2 * short ** 2 * (long - short / 3);
}

/** Of `cols` columns multiplied by the Q of a matrix of this shape. */
export function reflectionFlops(shape: Shape, cols: number): number {
  const [short] = sides(shape);
  return 2 * short * (2 * shape.rows - short) * cols;
}

function leastSquaresSolveFlops(a: Shape, cols: number): number {
  const [short, long] = sides(a);
  return (4 * long - short) * short * cols;
}

export const qrOperators: OperatorTable<QrParams> = {
  qr: factorisation('qr', qrFlops),
  qrQ: {
    infer: ([a], { full }) =>
      signature(a, { rows: a.rows, cols: full ? a.rows : sides(a)[0] }, 'dense'),
    flops: ({ inputs: [a], cols }) =>
      reflectionFlops(a, cols) - qrFlops({ rows: a.rows, cols: sides(a)[0] }),
    orthogonal: always,
    notation: { call: () => 'Q' },
  },
  qrR: {
    infer: ([a], { full }) =>
      signature(a, { rows: full ? a.rows : sides(a)[0], cols: a.cols }, 'dense'),
    flops: () => 0,
    bands: () => UPPER_TRIANGULAR,
    notation: { call: () => 'R' },
  },
  qrP: {
    infer: ([a]) => signature(a, { rows: a.cols, cols: a.cols }, 'sparse'),
    flops: () => 0,
    entries: ({ rows }) => rows,
    bound: () => 1,
    notation: { call: () => 'P' },
  },
  leastSquares: {
    infer([a, b]) {
      requireFloating('solve with a matrix that is not square', a);
      if (a.rows !== b.rows) {
        throw new ShapeError(
          `solve needs a right-hand side with ${a.rows} rows for ${describe(a)}, but got ${describe(b)}.`,
        );
      }
      return signature(a, { rows: a.cols, cols: b.cols }, 'dense');
    },
    flops: ({ inputs: [a], cols }) => qrFlops(a) + leastSquaresSolveFlops(a, cols),
    expand: ({ inputs: [a, b], params }, apply) =>
      apply('leastSquaresSolve', [apply('leastSquaresFactor', [a], params), b], {}),
    factors: 'operand',
    notation: { call: () => 'solve' },
  },
  leastSquaresFactor: factorisation('solve', qrFlops),
  leastSquaresSolve: {
    infer: ([a, b]) => signature(a, { rows: a.cols, cols: b.cols }, 'dense'),
    flops: ({ inputs: [a], cols }) => leastSquaresSolveFlops(a, cols),
    notation: { call: () => 'solve' },
  },
};

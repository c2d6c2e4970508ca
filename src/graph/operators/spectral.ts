import { DTypeError, ShapeError } from '../../errors.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import { realTypeOf } from '../../storage/promotion.js';
import type { Shape } from '../../storage/storage.js';
import { requireSquare } from '../checks.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import { signature, sizeOf } from '../operator.js';
import type { Apply, NoParams, Operator, OperatorTable } from '../operator.js';

/** Which singular vectors are computed: none, as many as there are values, or all. */
export type Extent = 'none' | 'thin' | 'full';

/** `S` is the diagonal matrix of the `values`. */
export type SpectralPart = 'values' | 'U' | 'S' | 'V' | 'eigenvectors' | 'generalEigenvectors';

/** Singular values up to `tolerance` times the largest count as zero. */
interface Cutoff {
  tolerance: number;
}

export interface SpectralParams {
  qr: { pivoting: boolean };
  qrQ: { full: boolean };
  qrR: { full: boolean };
  qrP: NoParams;
  /** solve(A, B) where A is not square. */
  leastSquares: NoParams;
  leastSquaresFactor: NoParams;
  leastSquaresSolve: NoParams;
  svd: { vectors: Extent };
  eigh: { vectors: boolean };
  eig: { vectors: boolean };
  /** One of the matrices that the three above hold. */
  spectralPart: { part: SpectralPart };
  /** These three take a column of singular values, in descending order. */
  invertSpectrum: Cutoff;
  rank: Cutoff;
  cond: NoParams;
  spectralNorm: NoParams;
}

/** The 2-norm of a sparse matrix with more entries than this, zeros included, is found by iteration. */
const LARGEST_MADE_DENSE = 2 ** 14;

const scalar: Signature = { type: float64, rows: 1, cols: 1, layout: 'dense' };

function sides({ rows, cols }: Shape): [short: number, long: number] {
  return [Math.min(rows, cols), Math.max(rows, cols)];
}

/** The share of the largest singular value below which one cannot be told from rounding errors. */
export function rankTolerance(a: Signature): number {
  const [short, long] = sides(a);
  // The arithmetic is float64 whatever the type; the entries themselves may be coarser.
  return Math.max(long * float64.epsilon, short * a.type.epsilon);
}

export function requireFloating(operation: string, a: Node): void {
  if (a.type.kind === 'float' || a.type.kind === 'complex') return;
  throw new DTypeError(
    `${operation} needs floating-point entries, but ${describe(a)} holds ${a.type.name}. Convert it with astype('float64').`,
  );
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

function svdFlops(shape: Shape, vectors: Extent): number {
  const [short, long] = sides(shape);
  const values = Math.min(2 * qrFlops(shape), qrFlops(shape) + (8 / 3) * short ** 3);
  if (vectors === 'none') return values;
  const left = reflectionFlops({ rows: long, cols: short }, vectors === 'full' ? long : short);
  return values + left + (14 / 3) * short ** 3;
}

function leastSquaresSolveFlops(a: Shape, cols: number): number {
  const [short, long] = sides(a);
  return (4 * long - short) * short * cols;
}

function factorisation<Params>(
  name: string,
  flops: (shape: Shape, params: Params) => number,
  check?: (a: Node) => void,
): Operator<Params> {
  return {
    infer([a]) {
      requireFloating(name, a);
      check?.(a);
      return signature(a, a, 'factors');
    },
    flops: (node) => flops(node, node.params),
    remembered: true,
    notation: 'silent',
  };
}

function requireRealSquare(a: Node): void {
  requireSquare('eig', a, 'Use svd() for any other shape.');
  if (a.type.kind !== 'complex') return;
  throw new DTypeError(
    `eig needs real entries, but ${describe(a)} holds ${a.type.name}. Use eigh() if it is Hermitian.`,
  );
}

function partSignature(factors: Node, part: SpectralPart): Signature {
  const { rows, cols } = factors;
  const [short] = sides(factors);
  const isFull = (factors.params as Partial<SpectralParams['svd']>).vectors === 'full';
  const inner = isFull ? factors : { rows: short, cols: short };
  const vectorType = factors.op === 'eig' ? complex128 : factors.type;
  const valueType = factors.op === 'eig' ? complex128 : realTypeOf(factors.type);
  if (part === 'values') return { type: valueType, rows: short, cols: 1, layout: 'dense' };
  if (part === 'S') return signature({ ...scalar, type: valueType }, inner, 'diagonal');
  const shape = part === 'V' ? { rows: cols, cols: inner.cols } : { rows, cols: inner.rows };
  return { type: vectorType, ...shape, layout: 'dense' };
}

export function singularValues(a: Node, apply: Apply): Node {
  return apply('spectralPart', [apply('svd', [a], { vectors: 'none' })], { part: 'values' });
}

function expandNorm([a]: readonly Node[], apply: Apply): Node | undefined {
  const size = sizeOf(a);
  if (size === 0 || (a.layout !== 'dense' && size > LARGEST_MADE_DENSE)) return undefined;
  const largest = apply('slice', [singularValues(a, apply)], { row: 0, col: 0, rows: 1, cols: 1 });
  return largest.type === float64 ? largest : apply('cast', [largest], { type: float64 });
}

export const spectralOperators: OperatorTable<SpectralParams> = {
  qr: factorisation('qr', qrFlops),
  qrQ: {
    infer: ([a], { full }) =>
      signature(a, { rows: a.rows, cols: full ? a.rows : sides(a)[0] }, 'dense'),
    flops: ({ inputs: [a], cols }) =>
      reflectionFlops(a, cols) - qrFlops({ rows: a.rows, cols: sides(a)[0] }),
    notation: { call: () => 'Q' },
  },
  qrR: {
    infer: ([a], { full }) =>
      signature(a, { rows: full ? a.rows : sides(a)[0], cols: a.cols }, 'dense'),
    flops: () => 0,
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
    expand: ({ inputs: [a, b] }, apply) =>
      apply('leastSquaresSolve', [apply('leastSquaresFactor', [a], {}), b], {}),
    notation: { call: () => 'solve' },
  },
  leastSquaresFactor: factorisation('solve', qrFlops),
  leastSquaresSolve: {
    infer: ([a, b]) => signature(a, { rows: a.cols, cols: b.cols }, 'dense'),
    flops: ({ inputs: [a], cols }) => leastSquaresSolveFlops(a, cols),
    notation: { call: () => 'solve' },
  },
  svd: factorisation('svd', (shape, { vectors }) => svdFlops(shape, vectors)),
  eigh: factorisation(
    'eigh',
    ({ rows }, { vectors }) => (vectors ? 14 / 3 : 4 / 3) * rows ** 3,
    (a) => requireSquare('eigh', a, 'Use svd() for any other shape.'),
  ),
  eig: factorisation(
    'eig',
    ({ rows }, { vectors }) => (vectors ? 25 : 10) * rows ** 3,
    requireRealSquare,
  ),
  spectralPart: {
    infer: ([factors], { part }) => partSignature(factors, part),
    flops: () => 0,
    entries: (node) => (node.layout === 'diagonal' ? sides(node)[0] : sizeOf(node)),
    notation: { call: ({ part }) => part },
  },
  invertSpectrum: {
    infer: ([values]) => signature(values, { rows: values.rows, cols: values.rows }, 'diagonal'),
    entries: ({ rows }) => rows,
    notation: { call: () => 'pinv' },
  },
  rank: { infer: () => scalar },
  cond: { infer: () => scalar },
  spectralNorm: {
    infer([a]) {
      requireFloating('norm(2)', a);
      return scalar;
    },
    expand: ({ inputs }, apply) => expandNorm(inputs, apply),
    notation: { call: () => 'norm2' },
  },
};

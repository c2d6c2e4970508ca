// Cholesky and LDLᵀ as ways to solve. Both are attempts: whenever one fails, or finds the matrix
// close to singular, LU starts over, so that the verdict on a matrix is the same in every plan.
import { LIKELY_DEFINITE, SYMMETRIC } from '../../graph/properties/structure.js';
import { denseOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { denseFactorOffer } from '../offers.js';
import { bandOf, newBand, solveBand } from './banded.js';
import { lu } from './general.js';
import { judged } from './judging.js';
import { factorsOf, fullBands, pivotsOf, type Method } from './method.js';
import { CONJUGATED, LOWER, UNIT_DIAGONAL, UPPER } from './routines.js';
import type { Factored, Routines, Scales, View } from './routines.js';
import { clear, get, isBuiltinField, newScales, newWorkspace, numbersOf } from './views.js';
import { opened, packedOf, set, transposed } from './views.js';

/** Two factorisations may disagree on a reciprocal condition by a few times epsilon. */
const DOUBTFUL_MARGIN = 32;
/** The pivoting of LDLᵀ compares unscaled entries, so it needs rows of about one size. */
const WIDEST_SCALE_RATIO = 2 ** 10;
const TRIDIAGONAL = { lower: 1, upper: 1 };

export interface Unscaled {
  readonly packed: View;
  readonly scales: Scales;
  readonly norm: number;
}

/** A copy to factor, measured as LU would measure it. */
export function* unscaledCopy(routines: Routines, a: View): Task<Unscaled> {
  const packed = newWorkspace(routines, a);
  const scales = newScales(routines, a);
  return {
    packed,
    scales,
    norm: yield* routines.equilibrate(packed, a, fullBands(a), scales, false),
  };
}

/** A method's `factor`, from an attempt that gives up with undefined. */
function attempting(
  attempt: (routines: Routines, copy: Unscaled) => Task<Factored | undefined>,
  method: () => Method,
): Method['factor'] {
  return function* (routines, a: View) {
    const copy = yield* unscaledCopy(routines, a);
    const { norm, scales } = copy;
    const made = Number.isFinite(norm) ? yield* attempt(routines, copy) : undefined;
    const solve: Method['solve'] = (...given) => method().solve(...given);
    const factors = made && (yield* judged(routines, method(), made, norm, solve, scales));
    if (factors && factors.info.rcond > DOUBTFUL_MARGIN * a.type.epsilon) return factors;
    return yield* lu.factor(routines, a);
  };
}

/** B = inv(L)·B, where A = L·Lᴴ. */
export function solveHalf(routines: Routines, factors: Factored, b: View): Task<unknown> {
  return routines.solveTriangular(transposed(packedOf(factors)), b, LOWER | CONJUGATED);
}

export const cholesky: Method = {
  kind: 'cholesky',
  names: ['cholesky', 'chol'],
  offer({ node, facts }) {
    const [a] = node.inputs;
    if (!isBuiltinField(a.type) || !facts.of(LIKELY_DEFINITE, a)) {
      return undefined;
    }
    const evidence = a.op === 'input' ? 'symmetric, positive diagonal' : 'likely positive definite';
    return { ...denseFactorOffer(node, 'cholesky', 1 / 2), reason: `${evidence}; LU if it fails` };
  },
  entries: ({ rows }) => rows ** 2,
  factor: attempting(
    function* (routines, { packed }) {
      const isDefinite = (yield* routines.factorCholesky(packed)) === packed.rows;
      return isDefinite ? factorsOf('cholesky', packed, { lu: packed.values }) : undefined;
    },
    () => cholesky,
  ),
  *solve(routines, factors, b, flips) {
    const upper = packedOf(factors);
    yield* routines.solveTriangular(transposed(upper), b, flips ? LOWER : LOWER | CONJUGATED);
    yield* routines.solveTriangular(upper, b, flips ? UPPER | CONJUGATED : UPPER);
  },
  pivots(routines, factors) {
    const roots = pivotsOf(routines, packedOf(factors));
    return { ...roots, count: 2 * roots.count, pivot: (i) => roots.pivot(i >> 1) };
  },
};

/** Lᴴ and the diagonal of D in `lu`, what D has below its diagonal in `beside`, and the swaps. */
export function* decomposeLdl(routines: Routines, packed: View): Task<Factored> {
  const pivots = routines.allocateIndices(packed.rows);
  const beside = routines.allocate(packed.type, packed.rows);
  clear(denseOf(packed, routines.values(beside)));
  yield* routines.factorLdl(packed, pivots, beside);
  return factorsOf('ldl', packed, { lu: packed.values, pivots, beside });
}

/** Visits the non-zeros of D, and its whole diagonal, row by row. */
export function forEachOfD(
  routines: Routines,
  factors: Factored,
  visit: (row: number, col: number, value: unknown) => void,
): void {
  const { type, rows } = factors;
  const packed = opened(routines, packedOf(factors));
  const beside = routines.values(factors.parts.beside);
  for (let row = 0, left = type.zero; row < rows; row++) {
    if (!type.isZero(left)) visit(row, row - 1, left);
    visit(row, row, get(packed, row, row));
    left = type.read(beside, row);
    if (!type.isZero(left)) visit(row, row + 1, type.conj(left));
  }
}

/** D is solved with as a tridiagonal matrix, which pivots within its 2×2 blocks. */
function* attemptLdl(routines: Routines, { packed, scales }: Unscaled): Task<Factored | undefined> {
  const sizes = numbersOf(routines, scales.rowScales).toSorted();
  if (sizes[sizes.length - 1] > WIDEST_SCALE_RATIO * sizes[0]) return undefined;
  const factors = yield* decomposeLdl(routines, packed);
  const band = newBand(routines, packed, TRIDIAGONAL);
  const entries = opened(routines, band);
  forEachOfD(routines, factors, (row, col, value) => set(entries, row, col, value));
  const bandPivots = routines.allocateIndices(packed.rows);
  yield* routines.factorBand(band, TRIDIAGONAL, bandPivots);
  const parts = { ...factors.parts, band: band.values, bandPivots };
  return { ...factors, parts, info: TRIDIAGONAL };
}

export const ldl: Method = {
  kind: 'ldl',
  names: ['ldl', 'ldl'],
  offer({ node, facts }) {
    const [a] = node.inputs;
    if (a.type.kind !== 'float') return undefined;
    if (!facts.of(SYMMETRIC, a) || facts.of(LIKELY_DEFINITE, a)) return undefined;
    return { ...denseFactorOffer(node, 'ldl', 1 / 2), reason: 'symmetric' };
  },
  entries: ({ rows }) => rows ** 2,
  factor: attempting(attemptLdl, () => ldl),
  *solve(routines, factors, b) {
    const upper = packedOf(factors);
    yield* routines.swapRows(b, factors.parts.pivots, false);
    yield* routines.solveTriangular(transposed(upper), b, LOWER | UNIT_DIAGONAL);
    yield* solveBand(routines, factors, b, false);
    yield* routines.solveTriangular(upper, b, UPPER | UNIT_DIAGONAL);
    yield* routines.swapRows(b, factors.parts.pivots, true);
  },
  pivots: (routines, factors) => pivotsOf(routines, bandOf(factors), factors.parts.bandPivots),
};

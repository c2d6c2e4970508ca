// Cholesky and LDLᵀ as ways to solve. Both are attempts: whenever one fails, or finds the matrix
// close to singular, LU starts over, so that the verdict on a matrix is the same in every plan.
import { LIKELY_DEFINITE } from '../../graph/properties/structure.js';
import type { Task } from '../../task.js';
import { judged } from '../condition/factors.js';
import { lu } from '../lu/lu.js';
import { denseFactorOffer } from '../solve/cost.js';
import { factorsOf, fullBands, pivotsOf, type Method } from '../solve/method.js';
import {
  CONJUGATED,
  LOWER,
  UPPER,
  type Factored,
  type Routines,
  type Scales,
  type View,
} from '../solve/routines.js';
import { isBuiltinField, newScales, newWorkspace, packedOf, transposed } from '../solve/views.js';

/** Two factorisations may disagree on a reciprocal condition by a few times epsilon. */
const DOUBTFUL_MARGIN = 32;
/** The pivoting of LDLᵀ compares unscaled entries, so it needs rows of about one size. */
export const WIDEST_SCALE_RATIO = 2 ** 10;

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
export function attempting(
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

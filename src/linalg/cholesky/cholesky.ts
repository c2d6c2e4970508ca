// The Cholesky factorisation A = Uᴴ·U of a positive definite matrix (potrf), and its solve (potrs).
import { NotPositiveDefiniteError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import { sizeOf } from '../../graph/operator.js';
import { LIKELY_DEFINITE } from '../../graph/properties/structure.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { scale } from '../householder/columns.js';
import { denseFactorOffer } from '../solve/cost.js';
import type { CholeskyFactors, LuFactors } from '../solve/factors.js';
import { hermitianCopy, withLuFallback, type Unscaled } from '../solve/hermitian.js';
import { pivotsOf, type Method } from '../solve/method.js';
import { solverKernel, type Routines, type View } from '../solve/routines.js';
import { CONJUGATED, LOWER, UPPER } from '../solve/trsm-flags.js';
import { copied, numbersOf, packedOf, transposed } from '../solve/views.js';

/** Overwrites the copy with U. Undefined if the matrix is not positive definite. */
function* tryCholesky(routines: Routines, { packed }: Unscaled): Task<CholeskyFactors | undefined> {
  const isDefinite = (yield* routines.factorCholesky(packed)) === packed.rows;
  return isDefinite ? factorsOf('cholesky', packed, { packed: packed.values }, {}) : undefined;
}

/** Overwrites B with inv(L)·B, where A = L·Lᴴ. */
export function solveHalf(routines: Routines, factors: CholeskyFactors, b: View): Task<unknown> {
  return routines.solveTriangular(transposed(packedOf(factors)), b, LOWER | CONJUGATED);
}

export const cholesky: Method<CholeskyFactors, void, LuFactors> = {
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
  factor: (routines, a: View) => withLuFallback(routines, a, cholesky, tryCholesky),
  *solve(routines, factors, b, isTransposed) {
    const upper = packedOf(factors);
    yield* routines.solveTriangular(
      transposed(upper),
      b,
      isTransposed ? LOWER : LOWER | CONJUGATED,
    );
    yield* routines.solveTriangular(upper, b, isTransposed ? UPPER | CONJUGATED : UPPER);
  },
  pivots(routines, factors) {
    // det(A) = det(U)², so each diagonal entry counts twice.
    const roots = pivotsOf(routines, packedOf(factors));
    return { ...roots, count: 2 * roots.count, pivot: (i) => roots.pivot(i >> 1) };
  },
};

/** The kernel of cholesky(), which gives L = Uᴴ. */
export const choleskyKernel = solverKernel({
  name: 'cholesky',
  op: 'cholesky',
  offer: ({ node }) => ({ ...denseFactorOffer(node, 'cholesky', 1 / 2), gives: 'dense' }),
  *run({ node }, [a]: readonly View[], routines) {
    const [packed, factor] = yield* hermitianCopy(routines, a, node.inputs[0], 'cholesky');
    const positive = yield* routines.factorCholesky(packed);
    if (positive < a.rows) {
      throw new NotPositiveDefiniteError(
        `cholesky needs a positive definite matrix, but ${describe(node.inputs[0])} has no ` +
          `positive pivot in row ${positive}. Use ldl() for an indefinite or singular one.`,
      );
    }
    yield* routines.transposeToLower(packed);
    if (factor !== 1) scale(numbersOf(routines, packed.values), 1 / Math.sqrt(factor));
    return packed.rowStride * a.rows === sizeOf(a) ? packed : yield* copied(routines, packed);
  },
});

// A triangular matrix is its own factor: it is only scaled, to keep sums in range. It is singular
// only if its diagonal has a zero, since some choice of units brings any other near the identity.
import { BANDS, type Bands } from '../../graph/properties/structure.js';
import { factorsOf } from '../../storage/storage.js';
import { hasZeroPivot } from '../condition/factors.js';
import { isExtreme, rescale, unitFreeExponents } from '../condition/scaling.js';
import { denseFactorOffer } from './cost.js';
import { isScalable } from './determinant.js';
import type { TriangularFactors } from './factors.js';
import { pivotsOf, withScaling, type Method, type Solve } from './method.js';
import type { View } from './routines.js';
import { LOWER, UPPER } from './trsm-flags.js';
import { newScales, newWorkspace, packedOf, transposed } from './views.js';

/** Overwrites B with the solution for the scaled triangle (trtrs). */
const solveTriangle: Solve<TriangularFactors> = (routines, factors, b, isTransposed) => {
  const isUpper = (factors.info.isUpper === 1) !== isTransposed;
  return routines.solveTriangular(
    transposed(packedOf(factors), isTransposed),
    b,
    isUpper ? UPPER : LOWER,
  );
};

export const triangular: Method<TriangularFactors, Bands> = {
  kind: 'triangular',
  names: ['triangular', 'triangular'],
  offer({ node, facts }) {
    const bands = facts.of(BANDS, node.inputs[0]);
    if ((bands.lower === 0) === (bands.upper === 0)) return undefined;
    const reason = `${bands.lower ? 'lower' : 'upper'} triangular: only scaled and checked`;
    return { ...denseFactorOffer(node, 'triangular', 0), reason, choice: bands };
  },
  entries: ({ rows }) => rows ** 2 / 2,
  *factor(routines, a: View, { lower }) {
    const packed = newWorkspace(routines, a);
    const scales = newScales(routines, a);
    const bands = { lower: lower && a.rows, upper: lower ? 0 : a.rows };
    const norm = yield* routines.equilibrate(packed, a, bands, scales, true);
    const diagonal = pivotsOf(routines, packed);
    let rcond = NaN;
    if (Number.isFinite(norm)) {
      const isTiny = (_: unknown, i: number): boolean =>
        a.type.magnitude(diagonal.pivot(i)) < a.type.epsilon ** 4;
      const isRounded = isScalable(a.type);
      if (isRounded && (isExtreme(routines, a, scales) || new Uint8Array(a.rows).some(isTiny))) {
        const exponents = yield* unitFreeExponents(routines, a, bands, false);
        yield* rescale(routines, packed, a, bands, scales, exponents);
      }
      rcond = hasZeroPivot(a.type, diagonal) ? 0 : 1;
    }
    const parts = { packed: packed.values, ...scales };
    return factorsOf('triangular', a, parts, { isUpper: Number(lower === 0), rcond, norm });
  },
  solve: withScaling(solveTriangle),
  pivots: (routines, factors) => pivotsOf(routines, packedOf(factors), undefined, factors.parts),
};

// A triangular matrix is its own factor: it is only equilibrated and its condition estimated (trcon).
import { BANDS, type Bands } from '../../graph/properties/structure.js';
import { factorsOf } from '../../storage/storage.js';
import { withCondition } from '../condition/factors.js';
import { denseFactorOffer } from './cost.js';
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
    const parts = { packed: packed.values, ...scales };
    const factors = factorsOf('triangular', a, parts, { isUpper: Number(lower === 0) });
    const scaled = { pivots: triangular.pivots, solve: solveTriangle };
    return yield* withCondition(routines, scaled, factors, norm);
  },
  solve: withScaling(solveTriangle),
  pivots: (routines, factors) => pivotsOf(routines, packedOf(factors), undefined, factors.parts),
};

import { BANDS, type Bands } from '../../graph/properties/structure.js';
import { judged } from '../condition/factors.js';
import { denseFactorOffer } from './cost.js';
import { factorsOf, pivotsOf, unscaling, type Method } from './method.js';
import { LOWER, UPPER, type View } from './routines.js';
import { newScales, newWorkspace, packedOf, transposed } from './views.js';

const solveTriangle: Method['solve'] = (routines, factors, b, flips) => {
  const isUpper = (factors.info.isUpper === 1) !== flips;
  return routines.solveTriangular(transposed(packedOf(factors), flips), b, isUpper ? UPPER : LOWER);
};

export const triangular: Method = {
  kind: 'triangular',
  names: ['triangular', 'triangular'],
  offer({ node, facts }) {
    const bands = facts.of(BANDS, node.inputs[0]);
    if ((bands.lower === 0) === (bands.upper === 0)) return undefined;
    const reason = `${bands.lower ? 'lower' : 'upper'} triangular: only scaled and checked`;
    return { ...denseFactorOffer(node, 'triangular', 0), reason, choice: bands };
  },
  entries: ({ rows }) => rows ** 2 / 2,
  *factor(routines, a: View, { lower }: Bands) {
    const packed = newWorkspace(routines, a);
    const scales = newScales(routines, a);
    const bands = { lower: lower && a.rows, upper: lower ? 0 : a.rows };
    const norm = yield* routines.equilibrate(packed, a, bands, scales, true);
    const parts = { lu: packed.values, ...scales };
    const factors = factorsOf('triangular', a, parts, { isUpper: Number(lower === 0) });
    return yield* judged(routines, triangular, factors, norm, solveTriangle);
  },
  solve: unscaling(solveTriangle),
  pivots: (routines, factors) => pivotsOf(routines, packedOf(factors), undefined, factors.parts),
};

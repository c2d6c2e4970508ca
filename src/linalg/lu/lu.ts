// LU of a whole matrix, of a triangle (which is its own factor), and of each diagonal block.
import type { Task } from '../../task.js';
import { judged } from '../condition/factors.js';
import { luOffer } from '../solve/cost.js';
import { factorsOf, fullBands, pivotsOf, unscaling, type Method } from '../solve/method.js';
import {
  LOWER,
  UNIT_DIAGONAL,
  UPPER,
  type Factored,
  type Routines,
  type View,
} from '../solve/routines.js';
import { newScales, newWorkspace, packedOf, transposed } from '../solve/views.js';

function* solveLu(routines: Routines, factors: Factored, b: View, flips: boolean): Task<void> {
  const packed = transposed(packedOf(factors), flips);
  if (!flips) yield* routines.swapRows(b, factors.parts.pivots, false);
  yield* routines.solveTriangular(packed, b, flips ? LOWER : LOWER | UNIT_DIAGONAL);
  yield* routines.solveTriangular(packed, b, flips ? UPPER | UNIT_DIAGONAL : UPPER);
  if (flips) yield* routines.swapRows(b, factors.parts.pivots, true);
}

export const lu: Method = {
  kind: 'lu',
  names: ['lu', 'lu'],
  offer: luOffer,
  entries: ({ rows }) => rows ** 2,
  *factor(routines, a: View) {
    const packed = newWorkspace(routines, a);
    const scales = newScales(routines, a);
    const pivots = routines.allocateIndices(a.rows);
    const norm = yield* routines.equilibrate(packed, a, fullBands(a), scales, true);
    if (Number.isFinite(norm)) yield* routines.factorLu(packed, pivots);
    const factors = factorsOf('lu', a, { lu: packed.values, pivots, ...scales });
    return yield* judged(routines, lu, factors, norm, solveLu);
  },
  solve: unscaling(solveLu),
  pivots: (routines, factors) =>
    pivotsOf(routines, packedOf(factors), factors.parts.pivots, factors.parts),
};

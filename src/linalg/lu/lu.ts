// LU with partial pivoting (getrf) and its solve (getrs). To solve, the matrix is equilibrated
// first and its condition estimated afterwards, as in gesvx.
import type { Node } from '../../graph/node.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { withCondition } from '../condition/factors.js';
import { luOffer } from '../solve/cost.js';
import type { LuDecomposition, LuFactors } from '../solve/factors.js';
import { fullBands, pivotsOf, withScaling, type Method } from '../solve/method.js';
import type { Routines, View } from '../solve/routines.js';
import { LOWER, UNIT_DIAGONAL, UPPER } from '../solve/trsm-flags.js';
import {
  copied,
  entriesOf,
  newScales,
  newWorkspace,
  packedOf,
  requireFinite,
  transposed,
} from '../solve/views.js';

/** P·A = L·U for a copy of A, of any shape and not scaled (getrf). Throws unless A is finite. */
export function* decomposeLu(routines: Routines, a: View, matrix: Node): Task<LuDecomposition> {
  const packed = yield* copied(routines, a, newWorkspace(routines, a));
  requireFinite('factor', entriesOf(routines, packed), matrix);
  const pivots = routines.allocateIndices(Math.min(a.rows, a.cols));
  yield* routines.factorLu(packed, pivots);
  return factorsOf('lu', a, { packed: packed.values, pivots }, {});
}

/** Overwrites B with the solution for the scaled matrix, or for its transpose (getrs). */
function* solveLu(
  routines: Routines,
  factors: LuFactors,
  b: View,
  isTransposed: boolean,
): Task<void> {
  const packed = transposed(packedOf(factors), isTransposed);
  if (!isTransposed) yield* routines.swapRows(b, factors.parts.pivots, false);
  yield* routines.solveTriangular(packed, b, isTransposed ? LOWER : LOWER | UNIT_DIAGONAL);
  yield* routines.solveTriangular(packed, b, isTransposed ? UPPER | UNIT_DIAGONAL : UPPER);
  if (isTransposed) yield* routines.swapRows(b, factors.parts.pivots, true);
}

export const lu: Method<LuFactors> = {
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
    const factors = factorsOf('lu', a, { packed: packed.values, pivots, ...scales }, {});
    return yield* withCondition(routines, { pivots: lu.pivots, solve: solveLu }, factors, norm);
  },
  solve: withScaling(solveLu),
  pivots: (routines, factors) =>
    pivotsOf(routines, packedOf(factors), factors.parts.pivots, factors.parts),
};

// LU with partial pivoting (getrf) and its solve (getrs).
import type { Node } from '../../graph/node.js';
import { factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { luOffer } from '../solve/cost.js';
import type { LuDecomposition, LuFactors } from '../solve/factors.js';
import { fullBands, pivotsOf, type Method } from '../solve/method.js';
import type { Routines, View } from '../solve/routines.js';
import { LOWER, UNIT_DIAGONAL, UPPER } from '../solve/trsm-flags.js';
import {
  bringIntoRange,
  copied,
  entriesOf,
  newWorkspace,
  packedOf,
  requireFinite,
  transposed,
} from '../solve/views.js';
import { factorSafely, safeSolve, type Elimination } from './safeguards.js';

/** P·A = L·U for a copy of A, of any shape and not equilibrated (getrf). Throws unless A is finite. */
export function* decomposeLu(routines: Routines, a: View, matrix: Node): Task<LuDecomposition> {
  const packed = yield* copied(routines, a, newWorkspace(routines, a));
  const largest = requireFinite('factor', entriesOf(routines, packed), matrix);
  const scale = bringIntoRange(routines, packed, largest);
  const pivots = routines.allocateIndices(Math.min(a.rows, a.cols));
  yield* routines.factorLu(packed, pivots);
  return factorsOf('lu', a, { packed: packed.values, pivots }, { scale });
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

const elimination: Elimination<LuFactors> = {
  allocate: newWorkspace,
  *eliminate(routines, packed, pivots, _, scales) {
    yield* routines.factorLu(packed, pivots);
    return factorsOf('lu', packed, { packed: packed.values, pivots, ...scales }, {});
  },
  layout: (factors) => [packedOf(factors), fullBands(factors)],
  solve: solveLu,
  pivots: (routines, factors) =>
    pivotsOf(routines, packedOf(factors), factors.parts.pivots, factors.parts),
};

export const lu: Method<LuFactors> = {
  kind: 'lu',
  names: ['lu', 'lu'],
  offer: luOffer,
  entries: ({ rows }) => rows ** 2,
  factor: (routines, a: View) => factorSafely(routines, elimination, a, fullBands(a)),
  solve: safeSolve(elimination),
  pivots: elimination.pivots,
};

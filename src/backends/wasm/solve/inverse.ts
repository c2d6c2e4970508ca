// Inverses from dense factors (getri, trtri, potri). Each starts from the inverse of a triangle,
// which is a triangle again, so it takes fewer flops than a solve with the identity.
import type { DenseFactors, Scales } from '../../../linalg/solve/factors.js';
import { LOWER, UNIT_DIAGONAL, UPPER } from '../../../linalg/solve/trsm-flags.js';
import {
  copied,
  fillPermutation,
  indicesOf,
  newWorkspace,
  packedOf,
  setIdentity,
  transposed,
} from '../../../linalg/solve/views.js';
import type { Task } from '../../../task.js';
import { A_UPPER, B_LOWER, C_UPPER } from '../assembly/matmul/flags.js';
import { addressOf, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import type { HeapRoutines } from './routines.js';

/** The inverse of the lower triangle of A, in new memory (trtri). */
function* inverseOfLower(routines: HeapRoutines, a: HeapDense, flags: number): Task<HeapDense> {
  const x = setIdentity(routines, newWorkspace(routines, a)) as HeapDense;
  yield* routines.callOn(
    'triangleInvert',
    a,
    a.colStride,
    addressOf(x),
    x.rowStride,
    a.rows,
    flags,
  );
  return x;
}

/** Takes the inverse of P·R·A·C to that of A. */
function* unscaled(
  routines: HeapRoutines,
  x: HeapDense,
  { rowScales, colScales }: Scales<Block>,
  pivots?: Block,
): Task<HeapDense> {
  const swaps = pivots ? indicesOf(routines, pivots) : new Int32Array(0);
  const sources = routines.allocateIndices(x.rows);
  const columns = indicesOf(routines, sources);
  fillPermutation(new Int32Array(x.rows), swaps).forEach((origin, i) => (columns[origin] = i));
  const inverse = routines.heap.allocateDense(x);
  const tables = [sources.pointer, rowScales.pointer, colScales.pointer] as const;
  yield* routines.callOn('inverseUnscale', x, addressOf(inverse), x.rows, ...tables);
  return inverse;
}

/** Undefined for the kinds of factors that have no such shortcut. */
export function* invertDense(
  routines: HeapRoutines,
  factors: DenseFactors<Block>,
): Task<HeapDense | undefined> {
  if (factors.kind === 'lu' && !factors.parts.scaled) {
    const x = yield* inverseOfLower(routines, packedOf(factors), LOWER | UNIT_DIAGONAL);
    yield* routines.solveTriangular(packedOf(factors), x, UPPER);
    return yield* unscaled(routines, x, factors.parts, factors.parts.pivots);
  }
  if (factors.kind === 'triangular') {
    const isUpper = factors.info.isUpper === 1;
    const x = yield* inverseOfLower(routines, transposed(packedOf(factors), isUpper), LOWER);
    const upright = isUpper ? ((yield* copied(routines, transposed(x))) as HeapDense) : x;
    return yield* unscaled(routines, upright, factors.parts);
  }
  if (factors.kind !== 'cholesky' || factors.type.kind === 'complex') return undefined;
  const x = yield* inverseOfLower(routines, transposed(packedOf(factors)), LOWER);
  const inverse = routines.heap.allocateDense(x);
  yield* routines.multiply(inverse, transposed(x), x, C_UPPER | A_UPPER | B_LOWER);
  yield* routines.mirror(inverse);
  return inverse;
}

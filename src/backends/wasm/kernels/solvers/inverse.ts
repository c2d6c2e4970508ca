// Inverses that start from the inverse of a triangle, which is a triangle again.
import type { Factors } from '../../../../storage/storage.js';
import type { Task } from '../../../../task.js';
import { LOWER, UNIT_DIAGONAL, UPPER } from '../../../solvers/routines.js';
import { copied, fillPermutation, indicesOf, newWorkspace } from '../../../solvers/views.js';
import { packedOf, setIdentity, transposed } from '../../../solvers/views.js';
import type { Block } from '../../block.js';
import { A_UPPER, B_LOWER, C_UPPER } from '../../product-flags.js';
import { addressOf, type HeapDense } from '../operands.js';
import type { HeapRoutines } from './routines.js';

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
function* unscaled(routines: HeapRoutines, x: HeapDense, factors: Factors<Block>): Task<HeapDense> {
  const { pivots, rowScales, colScales } = factors.parts;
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
  factors: Factors<Block>,
): Task<HeapDense | undefined> {
  const packed = (): HeapDense => packedOf(factors) as HeapDense;
  if (factors.kind === 'lu') {
    const x = yield* inverseOfLower(routines, packed(), LOWER | UNIT_DIAGONAL);
    yield* routines.solveTriangular(packed(), x, UPPER);
    return yield* unscaled(routines, x, factors);
  }
  if (factors.kind === 'triangular') {
    const isUpper = factors.info.isUpper === 1;
    const x = yield* inverseOfLower(routines, transposed(packed(), isUpper), LOWER);
    const upright = isUpper ? ((yield* copied(routines, transposed(x))) as HeapDense) : x;
    return yield* unscaled(routines, upright, factors);
  }
  if (factors.kind !== 'cholesky' || factors.type.kind === 'complex') return undefined;
  const x = yield* inverseOfLower(routines, transposed(packed()), LOWER);
  const inverse = routines.heap.allocateDense(x);
  yield* routines.multiply(inverse, transposed(x), x, C_UPPER | A_UPPER | B_LOWER);
  yield* routines.mirror(inverse);
  return inverse;
}

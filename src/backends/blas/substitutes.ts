// The heavy wasm exports, done by BLAS and LAPACK on the same memory and with the same layouts.
import { UNIT_DIAGONAL, UPPER } from '../../linalg/solve/trsm-flags.js';
import type { Task } from '../../task.js';
import type { Heap, Substitutes } from '../wasm/runtime/heap.js';
import { Caller, layoutOf, type View } from './caller.js';
import type { Library } from './library.js';
import { product } from './product.js';

function view(
  address: number,
  rowStride: number,
  colStride: number,
  rows: number,
  cols: number,
): View {
  return { address, rowStride, colStride, rows, cols };
}

function transposed({ address, rowStride, colStride, rows, cols }: View): View {
  return view(address, colStride, rowStride, cols, rows);
}

/** LAPACK exchanges rows of a column-major matrix, so this one routine works on a transposed copy. */
function* factorLu(caller: Caller, a: View, pivotsAddress: number): Task<void> {
  const columns = caller.scratch(a.cols, a.rows);
  const pivots = caller.heap.view({
    pointer: pivotsAddress,
    length: Math.min(a.rows, a.cols),
    Kind: Int32Array,
  });
  yield* caller.copy(columns, transposed(a));
  yield* caller.call(
    'getrf',
    a.rows,
    a.cols,
    caller.array(columns),
    a.rows,
    pivots,
    new Int32Array(1),
  );
  pivots.forEach((_, i) => pivots[i]--);
  yield* caller.copy(a, transposed(columns));
}

function* factorCholesky(caller: Caller, a: View): Task<number> {
  const failedAt = new Int32Array(1);
  const values = caller.array(a);
  yield* caller.call('potrf', 'L', a.rows, values, a.rowStride, failedAt);
  // Not every library takes a NaN pivot for a failure.
  let positive = 0;
  const end = failedAt[0] === 0 ? a.rows : failedAt[0] - 1;
  while (positive < end && values[positive * (a.rowStride + 1)] > 0) positive++;
  return positive;
}

/** A single column stays in wasm, where it costs less than a call. */
function solve(caller: Caller, a: View, b: View, flags: number): Task<void> | undefined {
  if (b.rows === 0 || b.cols < 2 || !layoutOf(a)) return undefined;
  return caller.triangular('trsm', a, b, {
    left: true,
    upper: (flags & UPPER) !== 0,
    unit: (flags & UNIT_DIAGONAL) !== 0,
    alpha: 1,
  });
}

export function substitutesOn(library: Library, heap: Heap): Substitutes {
  const at = (precision: number): Caller => new Caller(library, heap, precision);
  return {
    product: (
      precision,
      c,
      cStride,
      a,
      aRow,
      aCol,
      b,
      bRow,
      bCol,
      rows,
      cols,
      depth,
      alpha,
      flags,
    ) =>
      product(at(precision), {
        c: view(c, cStride, 1, rows, cols),
        a: view(a, aRow, aCol, rows, depth),
        b: view(b, bRow, bCol, depth, cols),
        alpha,
        flags,
      }),
    luFactor: (precision, a, stride, rows, cols, pivots) =>
      rows * cols === 0
        ? undefined
        : factorLu(at(precision), view(a, stride, 1, rows, cols), pivots),
    choleskyFactor: (precision, a, stride, order) =>
      order === 0 ? undefined : factorCholesky(at(precision), view(a, stride, 1, order, order)),
    triangleSolve: (precision, a, rowStride, colStride, b, bStride, order, cols, flags) =>
      solve(
        at(precision),
        view(a, rowStride, colStride, order, order),
        view(b, bStride, 1, order, cols),
        flags,
      ),
    triangleInvert: (precision, a, rowStride, colStride, b, bStride, order, flags) =>
      solve(
        at(precision),
        view(a, rowStride, colStride, order, order),
        view(b, bStride, 1, order, order),
        flags,
      ),
  };
}

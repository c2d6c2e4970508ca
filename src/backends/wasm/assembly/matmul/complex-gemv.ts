import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, multiplyAdd, read, write } from '../runtime/simd';
import { addScaledComplex, complexDot, conjugate, timesI } from '../vector/complex';
import { clear } from '../vector/real';
import { STREAM_TASK_ELEMENTS } from './tuning';

/** A task that walks columns takes this many rows, so that it reads whole pages. */
const COLUMN_TASK_ROWS = 256;

@unmanaged
class ComplexGemv {
  y: usize;
  yStride: i32;
  a: usize;
  rowStride: i32;
  colStride: i32;
  conjugateA: bool;
  x: usize;
  rows: i32;
  cols: i32;
  alpha: f64;
  accumulate: bool;
  taskRows: i32;
}

/** Four columns at once read and write the sums a quarter as often. */
function addFourColumns(job: ComplexGemv, sums: usize, a: usize, col: i32, count: i32): void {
  const x = at<v128>(job.x, col);
  const x0 = v128.load(x);
  const x1 = v128.load(x, 16);
  const x2 = v128.load(x, 32);
  const x3 = v128.load(x, 48);
  const sign = f64x2.splat(job.conjugateA ? -1 : 1);
  const down = <usize>job.rowStride * 16;
  const across = <usize>job.colStride * 16;
  let entry = at<v128>(a, col * job.colStride);
  for (const end = at<v128>(sums, count); sums != end; sums += 16, entry += down) {
    const second = entry + across;
    const third = second + across;
    const fourth = third + across;
    let byReal = multiplyAdd<f64>(v128.load_splat<f64>(entry), x0, v128.load(sums));
    let byImaginary = f64x2.mul(v128.load_splat<f64>(entry, 8), x0);
    byReal = multiplyAdd<f64>(v128.load_splat<f64>(second), x1, byReal);
    byImaginary = multiplyAdd<f64>(v128.load_splat<f64>(second, 8), x1, byImaginary);
    byReal = multiplyAdd<f64>(v128.load_splat<f64>(third), x2, byReal);
    byImaginary = multiplyAdd<f64>(v128.load_splat<f64>(third, 8), x2, byImaginary);
    byReal = multiplyAdd<f64>(v128.load_splat<f64>(fourth), x3, byReal);
    byImaginary = multiplyAdd<f64>(v128.load_splat<f64>(fourth, 8), x3, byImaginary);
    v128.store(sums, multiplyAdd<f64>(sign, inline.always(timesI(byImaginary)), byReal));
  }
}

function multiplyRows(job: ComplexGemv, task: i32): void {
  const first = task * job.taskRows;
  const count = min(job.taskRows, job.rows - first);
  const a = at<v128>(job.a, first * job.rowStride);
  const sums = allocate<v128>(count);
  if (job.colStride == 1) {
    for (let row = 0; row < count; row++) {
      write<v128>(
        sums,
        row,
        complexDot(at<v128>(a, row * job.rowStride), job.x, job.cols, job.conjugateA),
      );
    }
  } else {
    clear<v128>(sums, count);
    let col = 0;
    for (; col + 4 <= job.cols; col += 4) addFourColumns(job, sums, a, col, count);
    for (; col < job.cols; col++) {
      const column = at<v128>(a, col * job.colStride);
      addScaledComplex(sums, read<v128>(job.x, col), column, job.rowStride, count, job.conjugateA);
    }
  }
  for (let row = 0; row < count; row++) {
    const target = at<v128>(job.y, (first + row) * job.yStride);
    const term = f64x2.mul(f64x2.splat(job.alpha), read<v128>(sums, row));
    v128.store(target, job.accumulate ? f64x2.add(v128.load(target), term) : term);
  }
  release(sums);
}

/** y = alpha·A·x, added to y if `accumulate`. A and x may each be read conjugated. */
export function complexGemv(
  y: usize,
  yStride: i32,
  a: usize,
  rowStride: i32,
  colStride: i32,
  conjugateA: bool,
  x: usize,
  xStride: i32,
  conjugateX: bool,
  rows: i32,
  cols: i32,
  alpha: f64,
  accumulate: bool,
): void {
  const job = create<ComplexGemv>();
  job.x = allocate<v128>(cols);
  for (let col = 0; col < cols; col++) {
    const value = read<v128>(x, col * xStride);
    write<v128>(job.x, col, conjugateX ? conjugate(value) : value);
  }
  job.y = y;
  job.yStride = yStride;
  job.a = a;
  job.rowStride = rowStride;
  job.colStride = colStride;
  job.conjugateA = conjugateA;
  job.rows = rows;
  job.cols = cols;
  job.alpha = alpha;
  job.accumulate = accumulate;
  job.taskRows = max(
    colStride == 1 ? 1 : COLUMN_TASK_ROWS,
    STREAM_TASK_ELEMENTS / 2 / max(cols, 1),
  );
  parallelFor<ComplexGemv>(divideUp(rows, job.taskRows), <f64>rows * cols * 2, job, multiplyRows);
  release(job.x);
  destroy(job);
}

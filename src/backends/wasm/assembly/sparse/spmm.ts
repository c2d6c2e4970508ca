// SpMV and SpMM: y = a·x or aᵀ·x, for compressed rows `a` and dense views of `high` columns. A
// product from the other side is the transpose of one of these.
import { copyMatrix } from '../indexing/copy';
import { allocate, create, destroy, release } from '../runtime/memory';
import { HAS_ADDON, usesNative } from '../runtime/native';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, lanes, read, write } from '../runtime/simd';
import { SPMM_GATHER, SPMM_SCATTER } from './codes';
import { Csr, isZero, plus, scaledSum, times, View, zero } from './csr';
import { forColumnRanges, forRows, Job } from './job';
import { gatherNatively, scatterNatively } from './native';

/** The columns whose sums stay in four registers. */
function blockWidth<T>(): i32 {
  return 4 * lanes<T>();
}

/** y += factor·x */
function addRun<T>(y: usize, factor: T, x: usize, count: i32): void {
  let i = 0;
  for (; i + lanes<T>() <= count; i += lanes<T>()) {
    v128.store(at<T>(y, i), scaledSum<T>(factor, v128.load(at<T>(x, i)), v128.load(at<T>(y, i))));
  }
  for (; i < count; i++) write<T>(y, i, plus<T>(read<T>(y, i), times<T>(factor, read<T>(x, i))));
}

function rowOf<T>(view: View, row: i32): usize {
  return at<T>(view.address, row * view.rowStride);
}

function addDiagonal<T>(job: Job, first: i32, end: i32): void {
  const diagonal = job.a.diagonal;
  for (let row = first; diagonal && row < end; row++) {
    const factor = read<T>(diagonal, row);
    if (!isZero<T>(factor)) addRun<T>(rowOf<T>(job.y, row), factor, rowOf<T>(job.x, row), job.high);
  }
}

function timesVector<T>(y: usize, a: Csr, x: usize, first: i32, end: i32): void {
  const starts = a.starts;
  const indices = a.indices;
  const values = a.values;
  const diagonal = a.diagonal;
  let entry = a.start(first);
  for (let row = first; row < end; row++) {
    let sum = zero<T>();
    if (diagonal && !isZero<T>(read<T>(diagonal, row))) {
      sum = times<T>(read<T>(diagonal, row), read<T>(x, row));
    }
    const stop = read<i32>(starts, row + 1);
    for (; entry + 1 < stop; entry += 2) {
      const index = at<i32>(indices, entry);
      const value = at<T>(values, entry);
      const even = times<T>(load<T>(value), read<T>(x, load<i32>(index)));
      const odd = times<T>(load<T>(value, sizeof<T>()), read<T>(x, load<i32>(index, 4)));
      sum = plus<T>(sum, plus<T>(even, odd));
    }
    if (entry < stop) {
      sum = plus<T>(sum, times<T>(read<T>(values, entry), read<T>(x, read<i32>(indices, entry))));
      entry++;
    }
    write<T>(y, row, sum);
  }
}

function gatherRow<T>(job: Job, row: i32): void {
  const indices = job.a.indices;
  const values = job.a.values;
  const first = job.a.start(row);
  const stop = job.a.start(row + 1);
  const stride = job.x.rowStride;
  const width = job.high;
  const y = rowOf<T>(job.y, row);
  let col = 0;
  for (; col + blockWidth<T>() <= width; col += blockWidth<T>()) {
    const x = at<T>(job.x.address, col);
    let sum0 = f64x2.splat(0);
    let sum1 = sum0;
    let sum2 = sum0;
    let sum3 = sum0;
    for (let entry = first; entry < stop; entry++) {
      const factor = read<T>(values, entry);
      const source = at<T>(x, read<i32>(indices, entry) * stride);
      sum0 = scaledSum<T>(factor, v128.load(source), sum0);
      sum1 = scaledSum<T>(factor, v128.load(source, 16), sum1);
      sum2 = scaledSum<T>(factor, v128.load(source, 32), sum2);
      sum3 = scaledSum<T>(factor, v128.load(source, 48), sum3);
    }
    v128.store(at<T>(y, col), sum0);
    v128.store(at<T>(y, col), sum1, 16);
    v128.store(at<T>(y, col), sum2, 32);
    v128.store(at<T>(y, col), sum3, 48);
  }
  for (; col < width; col++) {
    const x = at<T>(job.x.address, col);
    let sum = zero<T>();
    for (let entry = first; entry < stop; entry++) {
      const source = read<T>(x, read<i32>(indices, entry) * stride);
      sum = plus<T>(sum, times<T>(read<T>(values, entry), source));
    }
    write<T>(y, col, sum);
  }
}

function isVectorJob(job: Job): bool {
  return job.high == 1 && job.x.rowStride == 1;
}

function gatherRows<T>(job: Job, first: i32, end: i32): void {
  if (isVectorJob(job)) {
    timesVector<T>(job.y.address, job.a, job.x.address, first, end);
  } else {
    for (let row = first; row < end; row++) gatherRow<T>(job, row);
    addDiagonal<T>(job, first, end);
  }
}

function scatterRows<T>(job: Job, first: i32, end: i32, low: i32, high: i32): void {
  const a = job.a;
  const indices = a.indices;
  const values = a.values;
  const width = job.high;
  const y = job.y.address;
  if (usesNative<T>() && width > 1) {
    scatterNatively(<i32>sizeof<T>(), job, first, end, low, high);
    return;
  }
  for (let row = first; row < end; row++) {
    const start = low > 0 ? a.firstEntryFrom(row, low) : a.start(row);
    const stop = high < a.cols ? a.firstEntryFrom(row, high) : a.start(row + 1);
    if (start == stop) continue;
    const x = rowOf<T>(job.x, row);
    let col = 0;
    for (; col + blockWidth<T>() <= width; col += blockWidth<T>()) {
      const x0 = v128.load(at<T>(x, col));
      const x1 = v128.load(at<T>(x, col), 16);
      const x2 = v128.load(at<T>(x, col), 32);
      const x3 = v128.load(at<T>(x, col), 48);
      for (let entry = start; entry < stop; entry++) {
        const factor = read<T>(values, entry);
        const target = at<T>(y, read<i32>(indices, entry) * width + col);
        v128.store(target, scaledSum<T>(factor, x0, v128.load(target)));
        v128.store(target, scaledSum<T>(factor, x1, v128.load(target, 16)), 16);
        v128.store(target, scaledSum<T>(factor, x2, v128.load(target, 32)), 32);
        v128.store(target, scaledSum<T>(factor, x3, v128.load(target, 48)), 48);
      }
    }
    for (; col < width; col++) {
      const factor = read<T>(x, col);
      for (let entry = start; entry < stop; entry++) {
        const target = at<T>(y, read<i32>(indices, entry) * width + col);
        store<T>(target, plus<T>(load<T>(target), times<T>(read<T>(values, entry), factor)));
      }
    }
  }
}

/** For a contiguous y, and an x whose rows are runs. */
function multiplyRuns<T>(job: Job): void {
  const a = job.a;
  if (job.option == SPMM_SCATTER) {
    memory.fill(job.y.address, 0, <usize>a.cols * <usize>job.high * sizeof<T>());
    addDiagonal<T>(job, 0, a.rows);
    // The addon takes several columns in the time of one.
    const weight = usesNative<T>() ? divideUp(job.high, 4) : job.high;
    forColumnRanges(job, a, weight, (job: Job, first: i32, end: i32, low: i32, high: i32): void =>
      scatterRows<T>(job, first, end, low, high),
    );
  } else if (HAS_ADDON && usesNative<T>() && !a.diagonal) {
    const x = job.x;
    const entries = a.start(a.rows);
    gatherNatively(
      <i32>sizeof<T>(),
      job.y.address,
      x.address,
      x.rowStride,
      job.high,
      a.starts,
      a.indices,
      a.values,
      a.rows,
      entries,
    );
  } else {
    forRows(job, a, job.high, (job: Job, first: i32, end: i32): void =>
      gatherRows<T>(job, first, end),
    );
  }
}

function createPanel<T>(rows: i32, width: i32): View {
  const panel = create<View>();
  panel.address = allocate<T>(rows, width);
  panel.rowStride = width;
  return panel;
}

function destroyPanel(panel: View): void {
  release(panel.address);
  destroy(panel);
}

/** A few columns of views that are laid out the other way, turned into runs and back. */
function multiplyPanel<T>(whole: Job, index: i32): void {
  const a = whole.a;
  const x = whole.x;
  const y = whole.y;
  const col = index * blockWidth<T>();
  const width = min(blockWidth<T>(), whole.high - col);
  const depth = whole.option == SPMM_SCATTER ? a.rows : a.cols;
  const rows = whole.option == SPMM_SCATTER ? a.cols : a.rows;
  const job = create<Job>();
  job.a = a;
  job.option = whole.option;
  job.high = width;
  job.x = createPanel<T>(depth, width);
  job.y = createPanel<T>(rows, width);
  const source = at<T>(x.address, col * x.colStride);
  copyMatrix<T>(job.x.address, width, source, x.rowStride, x.colStride, depth, width);
  multiplyRuns<T>(job);
  const target = at<T>(y.address, col * y.colStride);
  if (y.colStride == 1) copyMatrix<T>(target, y.rowStride, job.y.address, width, 1, rows, width);
  else copyMatrix<T>(target, y.colStride, job.y.address, 1, width, width, rows);
  destroyPanel(job.y);
  destroyPanel(job.x);
  destroy(job);
}

/** Overwrites y, which is contiguous by rows or by columns, with a·x or, for SPMM_SCATTER, aᵀ·x. */
export function timesDense<T>(job: Job): void {
  if (job.option != SPMM_GATHER && job.option != SPMM_SCATTER) unreachable();
  const width = job.high;
  if (width == 1 || (job.x.colStride == 1 && job.y.colStride == 1 && job.y.rowStride == width)) {
    multiplyRuns<T>(job);
  } else {
    const work = <f64>job.a.loadBefore(job.a.rows) * width;
    parallelFor<Job>(divideUp(width, blockWidth<T>()), work, job, (job: Job, index: i32): void =>
      multiplyPanel<T>(job, index),
    );
  }
}

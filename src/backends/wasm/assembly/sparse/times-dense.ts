// Products of a CSR matrix and a contiguous dense one, from either side.
import { STREAM_TASK_ELEMENTS } from '../dense/tuning';
import { addScaled, clear } from '../dense/vector';
import { create, destroy } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, read, write } from '../runtime/simd';
import { Csr } from './csr';

@unmanaged
class Product {
  result: usize;
  sparse: Csr;
  dense: usize;
  cols: i32;
  parts: i32;
}

function timesVector<T>(result: usize, a: Csr, x: usize, firstRow: i32, endRow: i32): void {
  const indices = a.indices;
  const values = a.values;
  let entry = a.start(firstRow);
  for (let row = firstRow; row < endRow; row++) {
    let sum: T = 0;
    for (const end = a.start(row + 1); entry < end; entry++) {
      sum += read<T>(values, entry) * read<T>(x, read<i32>(indices, entry));
    }
    write<T>(result, row, sum);
  }
}

function sparseRowsTimesDense<T>(job: Product, part: i32): void {
  const a = job.sparse;
  const firstRow = a.firstRowOfPart(part, job.parts);
  const endRow = a.firstRowOfPart(part + 1, job.parts);
  if (job.cols == 1) {
    timesVector<T>(job.result, a, job.dense, firstRow, endRow);
    return;
  }
  for (let row = firstRow; row < endRow; row++) {
    const target = at<T>(job.result, row * job.cols);
    clear<T>(target, job.cols);
    for (let entry = a.start(row); entry < a.start(row + 1); entry++) {
      const source = at<T>(job.dense, a.index(entry) * job.cols);
      addScaled<T>(target, read<T>(a.values, entry), source, job.cols);
    }
  }
}

function denseRowTimesSparse<T>(job: Product, row: i32): void {
  const b = job.sparse;
  const target = at<T>(job.result, row * job.cols);
  clear<T>(target, job.cols);
  for (let step = 0; step < b.rows; step++) {
    const factor = read<T>(job.dense, row * b.rows + step);
    for (let entry = b.start(step), end = b.start(step + 1); entry < end; entry++) {
      const col = b.index(entry);
      write<T>(target, col, read<T>(target, col) + factor * read<T>(b.values, entry));
    }
  }
}

function createProduct(result: usize, sparse: Csr, dense: usize, cols: i32): Product {
  const job = create<Product>();
  job.result = result;
  job.sparse = sparse;
  job.dense = dense;
  job.cols = cols;
  return job;
}

export function sparseTimesDense<T>(result: usize, a: Csr, b: usize, cols: i32): void {
  const job = createProduct(result, a, b, cols);
  const work = (<f64>a.start(a.rows) + a.rows) * cols;
  job.parts = <i32>min<f64>(a.rows, ceil(work / STREAM_TASK_ELEMENTS));
  parallelFor<Product>(job.parts, work, job, (job: Product, part: i32): void =>
    sparseRowsTimesDense<T>(job, part),
  );
  destroy(job);
}

export function denseTimesSparse<T>(result: usize, a: usize, b: Csr, rows: i32, cols: i32): void {
  const job = createProduct(result, b, a, cols);
  const work = (<f64>b.start(b.rows) + b.rows) * rows;
  parallelFor<Product>(rows, work, job, (job: Product, row: i32): void =>
    denseRowTimesSparse<T>(job, row),
  );
  destroy(job);
}

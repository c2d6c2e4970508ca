// Compressed rows times a dense view, in the addon's loops: native/loops/sparse.h.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { create, destroy } from '../runtime/memory';
import { Address, pass, passFirst, passAddress, runLoop } from '../runtime/native';
import { SPARSE_COLUMNS, SPARSE_ROWS } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { Job } from './job';

@unmanaged
class Gather {
  y: Address;
  x: Address;
  starts: Address;
  indices: Address;
  values: Address;
  elementBytes: i32;
  xStride: i32;
  rows: i32;
  width: i32;
  parts: i32;
}

function gatherPart(job: Gather, part: i32): void {
  passFirst(job.y, job.x, job.starts);
  passAddress(3, job.indices);
  passAddress(4, job.values);
  pass(5, job.xStride, job.rows, job.width, part, job.parts, 0);
  runLoop(SPARSE_ROWS, job.elementBytes, 0);
}

/** Overwrites a contiguous y, `width` columns wide, with A·x. The rows of x are runs. */
export function gatherNatively(
  elementBytes: i32,
  y: Address,
  x: Address,
  xStride: i32,
  width: i32,
  starts: Address,
  indices: Address,
  values: Address,
  rows: i32,
  entries: i32,
): void {
  const job = create<Gather>();
  const work = (<f64>entries + rows) * (1 + width / 4);
  job.y = y;
  job.x = x;
  job.starts = starts;
  job.indices = indices;
  job.values = values;
  job.elementBytes = elementBytes;
  job.xStride = xStride;
  job.rows = rows;
  job.width = width;
  job.parts = <i32>min<f64>(rows, ceil(work / STREAM_TASK_ELEMENTS));
  parallelFor<Gather>(job.parts, 2 * work, job, gatherPart);
  destroy(job);
}

/** As `scatterRows` in spmm.ts. */
export function scatterNatively(
  elementBytes: i32,
  job: Job,
  first: i32,
  end: i32,
  low: i32,
  high: i32,
): void {
  passFirst(job.y.address, job.x.address, job.a.starts);
  passAddress(3, job.a.indices);
  passAddress(4, job.a.values);
  pass(5, job.x.rowStride, job.high, first, end, low, high);
  runLoop(SPARSE_COLUMNS, elementBytes, 0);
}

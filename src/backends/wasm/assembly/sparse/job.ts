// The arguments of a sparse kernel, and two ways to share its entries among threads: by rows, and
// by ranges of columns.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { allocate, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { read, write } from '../runtime/simd';
import { Csr, View } from './csr';
import { sortIndices } from './sort';

const SAMPLES = 255;
/** Splitting a row among ranges is measured to pay once it has this much work. */
const SEARCH_COST: f64 = 128;
const ROWS_PER_CALL = 2048;

/** What a kernel's tasks work on. Each kernel says which fields it uses. */
@unmanaged
export class Job {
  result: Csr;
  a: Csr;
  b: Csr;
  x: View;
  y: View;
  low: i32;
  high: i32;
  option: i32;
  /** Set by any task that leaves a zero among the result's values. */
  hasZero: i32;
}

@unmanaged
class Partition {
  job: Job;
  lines: Csr;
  parts: i32;
  body: u32;
  bounds: usize;
}

function createPartition(job: Job, lines: Csr, parts: i32, body: u32): Partition {
  const partition = create<Partition>();
  partition.job = job;
  partition.lines = lines;
  partition.parts = parts;
  partition.body = body;
  return partition;
}

/** Calls `body` on runs of rows. An entry costs about as much as `weight` elements of a stream. */
export function forRows(
  job: Job,
  lines: Csr,
  weight: i32,
  body: (job: Job, first: i32, end: i32) => void,
): void {
  const work = <f64>lines.loadBefore(lines.rows) * max(1, weight);
  const parts = <i32>min<f64>(lines.rows, ceil(work / STREAM_TASK_ELEMENTS));
  const partition = createPartition(job, lines, parts, body.index);
  parallelFor<Partition>(parts, 2 * work, partition, (partition: Partition, part: i32): void => {
    const first = partition.lines.firstRowOfPart(part, partition.parts);
    const end = partition.lines.firstRowOfPart(part + 1, partition.parts);
    call_indirect<void>(partition.body, partition.job, first, end);
  });
  destroy(partition);
}

/** Bounds of `parts` ranges of columns that hold about as many entries each, estimated from a sample. */
function columnBounds(lines: Csr, parts: i32): usize {
  const bounds = allocate<i32>(parts + 1);
  write<i32>(bounds, 0, 0);
  write<i32>(bounds, parts, lines.cols);
  if (parts == 1) return bounds;
  const sample = allocate<i32>(SAMPLES);
  const count = <i64>lines.start(lines.rows);
  for (let i = 0; i < SAMPLES; i++) {
    write<i32>(sample, i, lines.index(<i32>((count * i) / SAMPLES)));
  }
  sortIndices(sample, SAMPLES);
  for (let part = 1; part < parts; part++) {
    write<i32>(bounds, part, read<i32>(sample, (part * SAMPLES) / parts));
  }
  release(sample);
  return bounds;
}

/** Whether many rows span much of the width, so that every range would have to search them. */
function isScattered(lines: Csr): bool {
  let wide = 0;
  for (let i = 0; i < SAMPLES; i++) {
    const row = <i32>((<i64>lines.rows * i) / SAMPLES);
    const start = lines.start(row);
    const stop = lines.start(row + 1);
    if (start < stop && lines.index(stop - 1) - lines.index(start) > lines.cols / 4) wide++;
  }
  return wide > SAMPLES / 3;
}

/**
 * For kernels that write by column. Each thread takes a range of columns, from `low` to `high`,
 * through all the rows in order, so a column's terms meet in one order however many threads there are.
 */
export function forColumnRanges(
  job: Job,
  lines: Csr,
  weight: i32,
  body: (job: Job, first: i32, end: i32, low: i32, high: i32) => void,
): void {
  const work = <f64>lines.start(lines.rows) * weight;
  const isShared =
    work > STREAM_TASK_ELEMENTS && (work > SEARCH_COST * lines.rows || !isScattered(lines));
  const parts = isShared ? availableThreads() : 1;
  const partition = createPartition(job, lines, parts, body.index);
  partition.bounds = columnBounds(lines, parts);
  parallelFor<Partition>(parts, 2 * work, partition, (partition: Partition, part: i32): void => {
    const low = read<i32>(partition.bounds, part);
    const high = read<i32>(partition.bounds, part + 1);
    for (let first = 0, rows = partition.lines.rows; first < rows;) {
      const end = first + min(ROWS_PER_CALL, rows - first);
      call_indirect<void>(partition.body, partition.job, first, end, low, high);
      first = end;
    }
  });
  release(partition.bounds);
  destroy(partition);
}

/** Turns the lengths in `starts[1..]` into starts. Returns their sum, which may be too large for them. */
export function accumulateStarts(lines: Csr): f64 {
  let total: i64 = 0;
  write<i32>(lines.starts, 0, 0);
  for (let row = 1; row <= lines.rows; row++) {
    total += lines.start(row);
    write<i32>(lines.starts, row, <i32>total);
  }
  return <f64>total;
}

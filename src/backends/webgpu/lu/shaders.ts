// Blocked LU with partial pivoting, and its triangular solves. The product does most of the work.
import { block, transposed } from '../../../linalg/solve/views.js';
import type { Task } from '../../../task.js';
import type { GpuArray } from '../buffers.js';
import { copy } from '../elementwise/shaders.js';
import { launch, lineOf, viewOf } from '../launch.js';
import { gemm } from '../matmul/shaders.js';
import type { GpuDense, GpuSession } from '../session.js';

const PANEL = 32;
const PANEL_THREADS = 128;
const COLUMN_THREADS = 64;

const eachColumn = {
  threads: COLUMN_THREADS,
  groups: ([, cols]: readonly number[]) => Math.ceil(cols / COLUMN_THREADS),
};
const OWN_COLUMN = `
  let j = group * ${COLUMN_THREADS}u + thread;
  if (j >= box.size.y) { return; }`;

/** One workgroup eliminates a panel. Magnitudes order as their bits do; ties go to the first row. */
const PANEL_BODY = `
const THREADS = ${PANEL_THREADS}u;
var<workgroup> largest: array<atomic<u32>, ${PANEL}>;
var<workgroup> fromEnd: array<atomic<u32>, ${PANEL}>;
var<workgroup> pivotRow: array<f32, ${PANEL}>;
fn run(group: u32, thread: u32) {
  let rows = box.size.x;
  let cols = box.size.z;
  for (var step = 0u; step < cols; step++) {
    var best = 0u;
    var bestRow = step;
    for (var i = step + thread; i < rows; i += THREADS) {
      let magnitude = bitcast<u32>(panel[panelAt(i, 0u, step)]) & 0x7fffffffu;
      if (magnitude > best) { best = magnitude; bestRow = i; }
    }
    atomicMax(&largest[step], best);
    workgroupBarrier();
    if (atomicLoad(&largest[step]) == best) { atomicMax(&fromEnd[step], rows - bestRow); }
    workgroupBarrier();
    let pivot = rows - atomicLoad(&fromEnd[step]);
    if (thread == 0u) { pivots[pivotsAt(0u, 0u, step)] = i32(box.args.x + pivot); }
    storageBarrier();
    if (thread < cols) {
      pivotRow[thread] = panel[panelAt(pivot, 0u, thread)];
      panel[panelAt(pivot, 0u, thread)] = panel[panelAt(step, 0u, thread)];
      panel[panelAt(step, 0u, thread)] = pivotRow[thread];
    }
    storageBarrier();
    workgroupBarrier();
    for (var i = step + 1u + thread; i < rows && pivotRow[step] != 0.0; i += THREADS) {
      let factor = panel[panelAt(i, 0u, step)] / pivotRow[step];
      panel[panelAt(i, 0u, step)] = factor;
      for (var k = step + 1u; k < cols; k++) { panel[panelAt(i, 0u, k)] -= factor * pivotRow[k]; }
    }
    storageBarrier();
  }
}`;

const SWAP_BODY = `
fn run(group: u32, thread: u32) {${OWN_COLUMN}
  for (var step = 0u; step < box.size.z; step++) {
    let k = select(step, box.size.z - 1u - step, box.args.y == 1u);
    let here = outAt(box.args.x + k, j, 0u);
    let there = outAt(u32(pivots[pivotsAt(0u, 0u, k)]), j, 0u);
    let held = out[here];
    out[here] = out[there];
    out[there] = held;
  }
}`;

/** The solution goes to `solved` as well, since the product cannot read the buffer it writes. */
const SUBSTITUTE_BODY = `
fn run(group: u32, thread: u32) {${OWN_COLUMN}
  let last = box.size.x - 1u;
  let isUpper = box.args.x == 1u;
  for (var step = 0u; step <= last; step++) {
    let i = select(step, last - step, isUpper);
    var value = out[outAt(i, j, 0u)];
    for (var earlier = 0u; earlier < step; earlier++) {
      let k = select(earlier, last - earlier, isUpper);
      value -= triangle[triangleAt(i, 0u, k)] * solved[solvedAt(k, j, 0u)];
    }
    if (box.args.y == 0u) { value /= triangle[triangleAt(i, 0u, i)]; }
    solved[solvedAt(i, j, 0u)] = value;
    out[outAt(i, j, 0u)] = value;
  }
}`;

interface Triangle {
  readonly isUpper: boolean;
  readonly isUnit: boolean;
}

/** Swaps each of `count` rows from `first` on with its pivot row, or undoes that (laswp). */
export function swapRows(
  session: GpuSession,
  a: GpuDense,
  pivots: GpuArray,
  { first = 0, count = a.rows, undoes = false } = {},
): Task<void> {
  return launch(session, {
    ...eachColumn,
    body: SWAP_BODY,
    size: [a.rows, a.cols, count],
    reads: { pivots: lineOf(pivots, 2, first) },
    writes: { out: viewOf(a) },
    args: [first, Number(undoes)],
  });
}

/**
 * Solves for the rows of B that lie beside the triangle of a strip of columns, which is at the top
 * of a lower strip and at the bottom of an upper one, and takes them out of the other rows.
 */
function* eliminateStrip(
  session: GpuSession,
  strip: GpuDense,
  b: GpuDense,
  scratch: GpuDense,
  { isUpper, isUnit }: Triangle,
): Task<void> {
  const width = strip.cols;
  const others = strip.rows - width;
  const [ownRow, otherRow] = isUpper ? [others, 0] : [0, width];
  const solved = block(scratch, 0, 0, width, b.cols);
  yield* launch(session, {
    ...eachColumn,
    body: SUBSTITUTE_BODY,
    size: [width, b.cols, width],
    reads: { triangle: viewOf(block(strip, ownRow, 0, width, width), 0, 2) },
    writes: { out: viewOf(block(b, ownRow, 0, width, b.cols)), solved: viewOf(solved) },
    args: [Number(isUpper), Number(isUnit)],
  });
  const rest = block(b, otherRow, 0, others, b.cols);
  const multipliers = block(strip, otherRow, 0, others, width);
  yield* gemm(session, rest, multipliers, solved, { scale: '-1.0', start: 'out[at]' });
}

function allocateRows(session: GpuSession, like: GpuDense): GpuDense {
  return session.allocateDense({ ...like, rows: Math.min(PANEL, like.rows) });
}

/** Overwrites a square A with L and U, by right-looking blocked partial pivoting (getrf). */
export function* factorInPlace(session: GpuSession, a: GpuDense, pivots: GpuArray): Task<void> {
  const order = a.rows;
  // Held by columns, so that neighbouring threads read neighbouring rows.
  const panels = transposed(allocateRows(session, a));
  const scratch = allocateRows(session, a);
  for (let first = 0; first < order; first += PANEL) {
    const rows = order - first;
    const count = Math.min(PANEL, rows);
    const inPlace = block(a, first, first, rows, count);
    const panel = block(panels, 0, 0, rows, count);
    yield* copy(session, transposed(panel), transposed(inPlace));
    yield* launch(session, {
      body: PANEL_BODY,
      threads: PANEL_THREADS,
      size: [rows, 1, count],
      groups: () => 1,
      reads: {},
      writes: { panel: viewOf(panel, 0, 2), pivots: lineOf(pivots, 2, first) },
      args: [first],
    });
    yield* swapRows(session, a, pivots, { first, count });
    yield* copy(session, inPlace, panel);
    const right = block(a, first, first + count, rows, rows - count);
    yield* eliminateStrip(session, panel, right, scratch, { isUpper: false, isUnit: true });
  }
}

/** Overwrites B with inv(L·U)·B, or with the same for the transpose of L·U (two trsm). */
export function* substitute(
  session: GpuSession,
  lu: GpuDense,
  b: GpuDense,
  isTransposed: boolean,
): Task<void> {
  const factors = isTransposed ? transposed(lu) : lu;
  const order = lu.rows;
  const scratch = allocateRows(session, b);
  for (const isUpper of [false, true]) {
    for (let rows = order; rows > 0; rows -= PANEL) {
      const width = Math.min(PANEL, rows);
      const [row, col] = isUpper ? [0, rows - width] : [order - rows, order - rows];
      const strip = block(factors, row, col, rows, width);
      const triangle = { isUpper, isUnit: isUpper === isTransposed };
      yield* eliminateStrip(session, strip, block(b, row, 0, rows, b.cols), scratch, triangle);
    }
  }
}

// Element-wise shaders: one thread for each entry of the result.
import type { Task } from '../../../task.js';
import { scalarOf } from '../buffers.js';
import { launch, viewOf, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';

const THREADS = 128;
/** The side of the square that a workgroup transposes. */
const TILE = 32;

/** WGSL for the power of two that brings a magnitude into [1, 2); 1 for zero, Infinity and NaN. */
export const UNIT_SCALE = `
fn unitScale(magnitude: f32) -> f32 {
  let exponent = (bitcast<u32>(magnitude) >> 23u) & 255u;
  if (bitcast<u32>(magnitude) == 0u || exponent == 255u) { return 1.0; }
  return bitcast<f32>((254u - clamp(exponent, 1u, 253u)) << 23u);
}`;

/**
 * Sets each entry of `target` by WGSL statements that end in a return. They see `row`, `col`, and
 * for a view named a, its element as `aValue`.
 */
export function* map(
  session: GpuSession,
  target: GpuDense,
  reads: Views,
  statements: string,
): Task<GpuDense> {
  const loads = Object.keys(reads).map(
    (name) => `let ${name}Value = ${name}[${name}At(i, j, 0u)];`,
  );
  yield* launch(session, {
    body: `${UNIT_SCALE}
alias T = ${scalarOf(target.values)};
fn entry(i: u32, j: u32) -> T {
  let row = box.origin.x + i;
  let col = box.origin.y + j;
  ${loads.join('\n')}
  ${statements}
}
fn run(group: u32, thread: u32) {
  let index = group * ${THREADS}u + thread;
  let i = index / box.size.y;
  let j = index % box.size.y;
  if (i < box.size.x) { out[outAt(i, j, 0u)] = entry(i, j); }
}`,
    threads: THREADS,
    size: [target.rows, target.cols],
    groups: ([rows, cols]) => Math.ceil((rows * cols) / THREADS),
    reads,
    writes: { out: viewOf(target) },
  });
  return target;
}

/** Goes through a workgroup's tile, so that reads run down columns and writes along rows. */
function* copyColumnsToRows(session: GpuSession, target: GpuDense, a: GpuDense): Task<GpuDense> {
  yield* launch(session, {
    body: `
const TILE = ${TILE}u;
var<workgroup> tile: array<array<${scalarOf(a.values)}, TILE + 1u>, TILE>;
fn run(group: u32, thread: u32) {
  let across = (box.size.y + TILE - 1u) / TILE;
  let corner = vec2u(group / across, group % across) * TILE;
  let lane = thread % TILE;
  for (var line = thread / TILE; line < TILE; line += ${THREADS / TILE}u) {
    let at = min(corner + vec2u(lane, line), box.size.xy - 1u);
    tile[lane][line] = a[aAt(at.x, at.y, 0u)];
  }
  workgroupBarrier();
  for (var line = thread / TILE; line < TILE; line += ${THREADS / TILE}u) {
    let at = corner + vec2u(line, lane);
    if (all(at < box.size.xy)) { out[outAt(at.x, at.y, 0u)] = tile[line][lane]; }
  }
}`,
    threads: THREADS,
    size: [a.rows, a.cols],
    groups: ([rows, cols]) => Math.ceil(rows / TILE) * Math.ceil(cols / TILE),
    reads: { a: viewOf(a) },
    writes: { out: viewOf(target) },
  });
  return target;
}

export function isColumnMajor({
  rows,
  cols,
  rowStride,
  colStride,
}: Omit<GpuDense, 'values' | 'type'>): boolean {
  return rows > 1 && cols > 1 && rowStride === 1 && colStride > 1;
}

export function copy(session: GpuSession, target: GpuDense, a: GpuDense): Task<GpuDense> {
  return isColumnMajor(a)
    ? copyColumnsToRows(session, target, a)
    : map(session, target, { a: viewOf(a) }, 'return aValue;');
}

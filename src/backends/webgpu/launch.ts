// Runs a shader over a box of up to four axes, in as many pieces as the device's limits ask for.
import type { Task } from '../../task.js';
import { scalarOf, WORD_BYTES, type GpuArray } from './buffers.js';
import { RECORD_BYTES } from './connection.js';
import type { GpuDense, GpuSession } from './session.js';

/** Drivers reset a device whose dispatch takes seconds, so none does more than this many terms. */
const MOST_TERMS = 2 ** 34;
const AXES = 4;
/** The sizes of the structs `Box`, without its views, and `View`. */
const BOX_WORDS = 12;
const VIEW_WORDS = 8;
export const MOST_VIEWS = Math.floor((RECORD_BYTES / WORD_BYTES - BOX_WORDS) / VIEW_WORDS);

/** The element at a position is at `offset` plus the position's dot product with `strides`. */
export interface View {
  readonly array: GpuArray;
  readonly offset: number;
  readonly strides: readonly number[];
}

export type Views = Readonly<Record<string, View>>;

/**
 * `body` defines `fn run(group: u32, thread: u32)`. It sees `box.size`, `box.origin` (of this piece
 * in the whole) and `box.args`, and `a[aAt(i, j, k)]` for a view named a, counted within the piece.
 */
export interface Launch {
  readonly body: string;
  readonly threads: number;
  readonly size: readonly number[];
  readonly groups: (size: readonly number[]) => number;
  readonly reads: Views;
  /** No buffer may be here twice, or in `reads` as well. */
  readonly writes: Views;
  readonly args?: readonly number[];
  /** Whether it computes a term for every position of the box. */
  readonly isCubic?: boolean;
}

interface Box {
  readonly origin: readonly number[];
  readonly size: readonly number[];
}

/** A matrix whose rows and columns lie along these axes of the box. */
export function viewOf(a: GpuDense, rowAxis = 0, colAxis = 1): View {
  const strides = [0, 0, 0];
  strides[rowAxis] = a.rowStride;
  strides[colAxis] = a.colStride;
  return { array: a.values, offset: a.offset, strides };
}

export function lineOf(array: GpuArray, axis: number, offset = 0, stride = 1): View {
  return { array, offset, strides: [0, 0, 0, 0].with(axis, stride) };
}

function shaderOf({ body, threads, reads, writes }: Launch): string {
  const views = Object.entries({ ...writes, ...reads });
  const declarations = views.map(
    ([name, { array }], index) => `
@group(0) @binding(${index + 1})
var<storage, ${name in writes ? 'read_write' : 'read'}> ${name}: array<${scalarOf(array)}>;
fn ${name}At(i: u32, j: u32, k: u32) -> u32 {
  let strides = box.views[${index}].strides;
  return box.views[${index}].offset + i * strides.x + j * strides.y + k * strides.z;
}`,
  );
  return `
struct View { strides: vec4u, offset: u32 }
struct Box { size: vec4u, origin: vec4u, args: vec3u, groups: u32, views: array<View, ${views.length}> }
@group(0) @binding(0) var<uniform> box: Box;
${declarations.join('')}
${body}
@compute @workgroup_size(${threads})
fn main(
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) counts: vec3u,
  @builtin(local_invocation_index) thread: u32,
) {
  let group = id.y * counts.x + id.x;
  if (group < box.groups) { run(group, thread); }
}`;
}

function sum(terms: readonly number[]): number {
  return terms.reduce((a, b) => a + b, 0);
}

/** How far a view reaches along each axis of a box. */
function reaches({ strides }: View, { size }: Box): number[] {
  return strides.map((stride, axis) => stride * Math.max(0, size[axis] - 1));
}

/** Halves the box until each view of it fits a binding. Along any axis, pieces come in order. */
function* pieces(box: Box, views: readonly View[], words: number, terms: number): Generator<Box> {
  const isTooLong = box.size.reduce((a, b) => a * b) > terms;
  const excess =
    views.map((view) => reaches(view, box)).find((reach) => sum(reach) >= words) ??
    (isTooLong ? box.size : undefined);
  if (!excess) {
    yield box;
    return;
  }
  const axis = excess.indexOf(Math.max(...excess));
  const { origin, size } = box;
  const half = Math.ceil(size[axis] / 2);
  yield* pieces({ origin, size: size.with(axis, half) }, views, words, terms);
  const rest = {
    origin: origin.with(axis, origin[axis] + half),
    size: size.with(axis, size[axis] - half),
  };
  yield* pieces(rest, views, words, terms);
}

/** The part of a buffer that a piece needs, and where the piece starts in it. */
function windowOf(view: View, box: Box, alignment: number) {
  const { buffer } = view.array;
  const wanted = view.offset + sum(view.strides.map((stride, axis) => stride * box.origin[axis]));
  // A view without entries may lie beyond its buffer.
  const capacity = buffer.size / WORD_BYTES;
  const first = Math.min(wanted, capacity - 1);
  const end = Math.min(first + sum(reaches(view, box)) + 1, capacity);
  const start = first - (first % alignment);
  const binding = { buffer, offset: start * WORD_BYTES, size: (end - start) * WORD_BYTES };
  return { binding, offset: first - start };
}

function alignmentOf(limits: GPUSupportedLimits): number {
  return limits.minStorageBufferOffsetAlignment / WORD_BYTES;
}

/** The most elements that a view can span without being split. */
export function widestSpan(limits: GPUSupportedLimits): number {
  return Math.floor(limits.maxStorageBufferBindingSize / WORD_BYTES) - alignmentOf(limits);
}

export function* launch(session: GpuSession, work: Launch): Task<void> {
  const whole = {
    origin: new Array<number>(AXES).fill(0),
    size: Array.from({ length: AXES }, (_, axis) => work.size[axis] ?? 1),
  };
  if (work.groups(whole.size) === 0) return;
  const { limits } = session;
  const pipeline = yield* session.pipeline(shaderOf(work));
  const views = Object.values({ ...work.writes, ...work.reads });

  for (const box of pieces(
    whole,
    views,
    widestSpan(limits),
    work.isCubic ? MOST_TERMS : Infinity,
  )) {
    const count = work.groups(box.size);
    const record = new Uint32Array(BOX_WORDS + VIEW_WORDS * views.length);
    record.set([...box.size, ...box.origin, ...(work.args ?? [])]);
    record[BOX_WORDS - 1] = count;
    const bindings = views.map((view, index) => {
      const { binding, offset } = windowOf(view, box, alignmentOf(limits));
      const start = BOX_WORDS + VIEW_WORDS * index;
      record.set(view.strides, start);
      record[start + AXES] = offset;
      return binding;
    });
    const layers = Math.ceil(count / limits.maxComputeWorkgroupsPerDimension);
    session.dispatch({
      ...pipeline,
      record,
      bindings,
      groups: [Math.ceil(count / layers), layers],
    });
    if (box !== whole) session.submit();
  }
}

/** Lines of WGSL, one for each index. */
export function repeat(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join('\n');
}

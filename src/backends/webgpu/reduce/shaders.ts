// Reductions. Threads take interleaved parts of a line, and a further pass folds the parts, so there
// are no barriers and the order of the terms is fixed.
import type { Task } from '../../../task.js';
import { scalarOf, type GpuArray, type HostKind } from '../buffers.js';
import { UNIT_SCALE } from '../elementwise/shaders.js';
import { launch, repeat, type Launch, type View, type Views } from '../launch.js';
import type { GpuSession } from '../session.js';

const THREADS = 64;
/** A line is cut into parts of no fewer terms than this. */
const SHORTEST_PART = 32;
/** No part has more terms than this, which keeps the rounding error of a long sum small. */
const LONGEST_PART = 1024;
/** This many neighbouring threads read a whole cache line together. */
const COALESCED_THREADS = 16;
/** A thread folds this many lines at once where they have an operand in common. */
const SHARING_LINES = 8;
/** With fewer threads than this a GPU is not busy. */
const BUSY_THREADS = 2 ** 15;

export interface Monoid {
  /** WGSL for `combine(x, y)`. */
  readonly combine: string;
  /**
   * A minimum or maximum starts from its first term, since its identity is infinite and a driver may
   * assume that no value is. All else starts from zero, which is also the result for no terms.
   */
  readonly isExtreme?: boolean;
}

export const SUM: Monoid = { combine: 'x + y' };

/**
 * Gives `out` a result for each position on the first two axes. A thread has one `j` and `lines` of
 * the first axis, `i0`, `i1` and so on, whose terms `loop` combines into `value0`, `value1` and so on.
 * Neighbouring threads differ in `j`, or in their lines if `box.args.x` is 1.
 */
export function foldLaunch(
  out: View,
  monoid: Monoid,
  lines: number,
  loop: string,
): Omit<Launch, 'size' | 'reads'> {
  return {
    body: `${UNIT_SCALE}
alias T = ${scalarOf(out.array)};
fn isNan(x: f32) -> bool { return (bitcast<u32>(x) & 0x7fffffffu) > 0x7f800000u; }
fn magnitude(x: f32) -> f32 { return bitcast<f32>(bitcast<u32>(x) & 0x7fffffffu); }
fn rank(x: f32) -> i32 { let bits = bitcast<i32>(x); return bits ^ ((bits >> 31u) & 0x7fffffff); }
fn combine(x: T, y: T) -> T { return ${monoid.combine}; }
fn store(i: u32, j: u32, value: T) {
  if (i >= box.size.x) { return; }
  let at = outAt(i, j, 0u);
  // Pieces along the folded axes add up.
  if (any(box.origin.zw > vec2u(0u))) { out[at] = combine(out[at], value); } else { out[at] = value; }
}
fn run(group: u32, thread: u32) {
  let index = group * ${THREADS}u + thread;
  let gap = (box.size.x + ${lines - 1}u) / ${lines}u;
  if (index >= gap * box.size.y) { return; }
  let i = select(index / box.size.y, index % gap, box.args.x == 1u);
  let j = select(index % box.size.y, index / gap, box.args.x == 1u);
  ${repeat(lines, (n) => `let i${n} = min(i + ${n}u * gap, box.size.x - 1u); var value${n} = T(0);`)}
  ${loop}
  ${repeat(lines, (n) => `store(i + ${n}u * gap, j, value${n});`)}
}`,
    threads: THREADS,
    groups: ([rows, cols]) => Math.ceil((Math.ceil(rows / lines) * cols) / THREADS),
    writes: { out },
  };
}

/** For each i on the first axis, combines `term` over k on the third. */
export interface Fold {
  readonly Kind: HostKind;
  readonly count: number;
  readonly depth: number;
  /** The first one decides how threads are laid out. */
  readonly reads: Views;
  /** WGSL statements that define `term`. The element of a view named a is `aValue`. */
  readonly term: string;
  readonly monoid: Monoid;
}

function partsOf(
  threads: number,
  depth: number,
  runsAlongLines: boolean,
  isSoftware: boolean,
): number {
  const forSpeed = Math.max(BUSY_THREADS / threads, runsAlongLines ? COALESCED_THREADS : 1);
  const wanted = Math.max(depth / LONGEST_PART, isSoftware ? 1 : forSpeed);
  return Math.max(1, Math.floor(Math.min(wanted, depth / SHORTEST_PART)));
}

/** The names of the views that are the same for every line, as the vector of a product is, or not. */
function namesOf({ reads }: Fold, isShared: boolean): string[] {
  return Object.keys(reads).filter((name) => (reads[name].strides[0] === 0) === isShared);
}

function loopOf(work: Fold, lines: number): string {
  const [shared, own] = [namesOf(work, true), namesOf(work, false)];
  const each = (names: string[], line: (name: string) => string): string =>
    names.map(line).join('\n');
  const starts = (names: string[], n: number): string =>
    each(names, (name) => `let ${name}First${n} = ${name}At(i${n}, 0u, part);`);
  const loads = (names: string[], n: number): string =>
    each(names, (name) => `let ${name}Value = ${name}[${name}First${n} + k * ${name}Step];`);
  const { isExtreme } = work.monoid;
  // A piece may have fewer terms than parts. An extreme needs one, and takes no harm from a repeat.
  const part = isExtreme ? 'min(box.origin.y + j, max(box.size.z, 1u) - 1u)' : 'box.origin.y + j';
  const next = (value: string): string =>
    isExtreme ? `select(combine(${value}, term), term, k == 0u)` : `combine(${value}, term)`;
  return `
  let parts = box.args.y;
  let part = ${part};
  let terms = (box.size.z + parts - 1u - part) / parts;
  ${each([...shared, ...own], (name) => `let ${name}Step = ${name}At(0u, 0u, parts) - ${name}At(0u, 0u, 0u);`)}
  ${starts(shared, 0)}
  ${repeat(lines, (n) => starts(own, n))}
  for (var k = 0u; k < terms; k++) {
    ${loads(shared, 0)}
    ${repeat(lines, (n) => `{ ${loads(own, n)} ${work.term} value${n} = ${next(`value${n}`)}; }`)}
  }`;
}

export function* fold(session: GpuSession, work: Fold): Task<GpuArray> {
  const { Kind, count, depth, reads, monoid } = work;
  const [{ strides }] = Object.values(reads);
  const runsAlongLines = count === 1 || strides[2] < strides[0];
  const lines = count >= THREADS && namesOf(work, true).length > 0 ? SHARING_LINES : 1;
  const parts = count === 0 ? 1 : partsOf(count / lines, depth, runsAlongLines, session.isSoftware);
  const array = session.allocate(Kind, count * parts);
  yield* launch(session, {
    ...foldLaunch({ array, offset: 0, strides: [1, count] }, monoid, lines, loopOf(work, lines)),
    size: [count, parts, depth],
    reads,
    args: [Number(!runsAlongLines), parts],
  });
  if (parts === 1) return array;
  return yield* foldParts(session, array, count, monoid);
}

/** Folds `count` interleaved lines. */
export function foldParts(
  session: GpuSession,
  array: GpuArray,
  count: number,
  monoid: Monoid,
): Task<GpuArray> {
  const reads = { a: { array, offset: 0, strides: [1, 0, count] } };
  const depth = array.length / count;
  return fold(session, {
    Kind: array.Kind,
    count,
    depth,
    reads,
    term: 'let term = aValue;',
    monoid,
  });
}

// The tiled product. Each thread keeps a block of sums in registers, and a workgroup stages slabs of
// A and B in its own memory. A software adapter has no such memory and slow barriers, so it skips that.
import type { Task } from '../../../task.js';
import { scalarOf, type Scalar } from '../buffers.js';
import { launch, viewOf, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';

/** A thread's block is this many vectors of four, each way. */
const VECTORS = 2;
/** A workgroup is a square of threads with this side. */
const SIDE = 8;
const THREADS = SIDE * SIDE;
const TILE = 4 * VECTORS * SIDE;
/** Terms that each turn of the inner loop adds. It divides `SLAB`. */
const UNROLL = 2;
/** The depth that is staged at a time. */
const SLAB = 16;

/** The product becomes `start + scale * product`, both WGSL of `i`, `j` and the extra `reads`. */
export interface Epilogue {
  readonly scale: string;
  readonly start: string;
  readonly reads?: Views;
}

function repeat(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => line(index)).join('\n');
}

function eachSum(line: (sum: string, row: number, vector: number) => string): string {
  return repeat(4 * VECTORS, (row) =>
    repeat(VECTORS, (vector) => line(`sum${row}_${vector}`, row, vector)),
  );
}

/**
 * Reads four lines of an operand at one depth: rows of A, or columns of B. Lines beyond the edge
 * repeat the last one, and their sums are never stored.
 */
function readers(name: string, view: string, axis: string): string {
  return `
fn ${name}Lines(first: u32) -> vec4u {
  let lines = min(first + vec4u(0u, 1u, 2u, 3u), vec4u(box.size.${axis} - 1u));
  return ${view}.offset + lines * ${view}.strides.${axis};
}
fn ${name}Read(at: vec4u) -> vec4<T> {
  return vec4(${name}[at.x], ${name}[at.y], ${name}[at.z], ${name}[at.w]);
}`;
}

function stager(name: string, view: string, axis: string): string {
  return `
var<workgroup> ${name}Slab: array<vec4<T>, SLAB * WIDTH>;
fn ${name}Stage(first: u32, start: u32, depth: u32, thread: u32) {
  let runsAlongDepth = ${view}.strides.z < ${view}.strides.${axis};
  for (var slot = thread; slot < SLAB * WIDTH; slot += ${THREADS}u) {
    let k = select(slot / WIDTH, slot % SLAB, runsAlongDepth);
    let vector = select(slot % WIDTH, slot / SLAB, runsAlongDepth);
    let at = ${name}Lines(first + 4u * vector) + (start + min(k, depth - 1u)) * ${view}.strides.z;
    ${name}Slab[k * WIDTH + vector] = select(vec4<T>(), ${name}Read(at), k < depth);
  }
}`;
}

const A_SIDE = ['a', 'box.views[1]', 'x'] as const;
const B_SIDE = ['b', 'box.views[2]', 'y'] as const;

/** Adds `count` terms to every sum. `read` gives WGSL for one vector of A or B at one of those depths. */
function update(
  count: number,
  read: (name: string, vector: number, depth: number) => string,
): string {
  const load = (name: string): string =>
    repeat(count, (k) => repeat(VECTORS, (v) => `let ${name}${k}_${v} = ${read(name, v, k)};`));
  const add = (sum: string, row: number, v: number): string =>
    `${sum} = ${sum} ${repeat(count, (k) => `+ a${k}_${row >> 2}[${row & 3}] * b${k}_${v}`)};`;
  return [load('a'), load('b'), eachSum(add)].join('\n');
}

function fromSlab(name: string, vector: number, depth: number): string {
  return `${name}Slab[(k + ${depth}u) * WIDTH + own.${name === 'a' ? 'x' : 'y'} + ${vector * SIDE}u]`;
}

function fromBuffer(name: string, vector: number, depth: number): string {
  return `${name}Read(${name}First${vector} + (k + ${depth}u) * ${name}Step)`;
}

const STAGED_LOOP = `
  for (var start = 0u; start < box.size.z; start += SLAB) {
    let depth = min(SLAB, box.size.z - start);
    aStage(corner.x, start, depth, thread);
    bStage(corner.y, start, depth, thread);
    workgroupBarrier();
    for (var k = 0u; k < depth; k += ${UNROLL}u) { ${update(UNROLL, fromSlab)} }
    workgroupBarrier();
  }`;

const DIRECT_LOOP = `
  if (any(first >= box.size.xy)) { return; }
  ${repeat(VECTORS, (v) => `let aFirst${v} = aLines(first.x + ${4 * v * SIDE}u);`)}
  ${repeat(VECTORS, (v) => `let bFirst${v} = bLines(first.y + ${4 * v * SIDE}u);`)}
  let aStep = box.views[1].strides.z;
  let bStep = box.views[2].strides.z;
  let rounds = box.size.z / ${UNROLL}u;
  for (var round = 0u; round < rounds; round++) {
    let k = round * ${UNROLL}u;
    ${update(UNROLL, fromBuffer)}
  }
  for (var k = rounds * ${UNROLL}u; k < box.size.z; k++) { ${update(1, fromBuffer)} }`;

function body(scalar: Scalar, isStaged: boolean, { scale, start }: Epilogue): string {
  return `
alias T = ${scalar};
const SLAB = ${SLAB}u;
const WIDTH = ${TILE / 4}u;
${readers(...A_SIDE)}
${readers(...B_SIDE)}
${isStaged ? stager(...A_SIDE) + stager(...B_SIDE) : ''}
fn store(i: u32, first: u32, sums: vec4<T>) {
  if (i >= box.size.x) { return; }
  for (var j = first; j < min(first + 4u, box.size.y); j++) {
    let at = outAt(i, j, 0u);
    var base: T;
    if (box.origin.z > 0u) { base = out[at]; } else { base = ${start}; }
    out[at] = base + (${scale}) * sums[j - first];
  }
}
fn run(group: u32, thread: u32) {
  let across = (box.size.y + ${TILE - 1}u) / ${TILE}u;
  let corner = vec2u(group / across, group % across) * ${TILE}u;
  if (box.args.x == 1u && box.origin.y + corner.y >= box.origin.x + corner.x + ${TILE}u) { return; }
  let own = vec2u(thread / ${SIDE}u, thread % ${SIDE}u);
  let first = corner + 4u * own;
  ${eachSum((sum) => `var ${sum} = vec4<T>();`)}
  ${isStaged ? STAGED_LOOP : DIRECT_LOOP}
  let sums = array(${eachSum((sum) => `${sum},`)});
  for (var index = 0u; index < ${4 * VECTORS * VECTORS}u; index++) {
    let row = index / ${VECTORS}u;
    let i = first.x + row / 4u * ${4 * SIDE}u + row % 4u;
    store(i, first.y + index % ${VECTORS}u * ${4 * SIDE}u, sums[index]);
  }
}`;
}

/** Sets C, which shares no buffer with the other operands, from A·B: all of it, or at least its lower triangle. */
export function* gemm(
  session: GpuSession,
  c: GpuDense,
  a: GpuDense,
  b: GpuDense,
  epilogue: Epilogue,
  isLowerEnough = false,
): Task<GpuDense> {
  yield* launch(session, {
    body: body(scalarOf(c.values), !session.isSoftware, epilogue),
    threads: THREADS,
    size: [c.rows, c.cols, a.cols],
    groups: ([rows, cols]) => Math.ceil(rows / TILE) * Math.ceil(cols / TILE),
    reads: { a: viewOf(a, 0, 2), b: viewOf(b, 2, 1), ...epilogue.reads },
    writes: { out: viewOf(c) },
    args: [Number(isLowerEnough)],
    isCubic: true,
  });
  return c;
}

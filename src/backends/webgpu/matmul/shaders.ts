// The tiled product. A workgroup computes a square tile, and each thread a block of it in registers.
import type { Task } from '../../../task.js';
import { scalarOf, type Scalar } from '../buffers.js';
import { launch, repeat, viewOf, type Views } from '../launch.js';
import type { GpuDense, GpuSession } from '../session.js';

const TILE = 64;
/** The depth that a workgroup stages at a time. */
const SLAB = 16;

/** The product becomes `start + scale * product`, both WGSL of `i`, `j` and the extra `reads`. */
export interface Epilogue {
  readonly scale: string;
  readonly start: string;
  readonly reads?: Views;
}

interface Strategy {
  /** A workgroup is a square of threads with this side. */
  readonly side: number;
  readonly declarations: string;
  /** Adds all the terms to the thread's sums. */
  readonly loop: string;
}

/** Each operand's name, its view, and the axis of its lines: the rows of A and the columns of B. */
const OPERANDS = [
  ['a', 'box.views[1]', 'x'],
  ['b', 'box.views[2]', 'y'],
];

function eachOperand(text: (name: string, view: string, axis: string) => string): string {
  return OPERANDS.map(([name, view, axis]) => text(name, view, axis)).join('\n');
}

/** A thread's block is this many vectors of four each way, `side` vectors apart. */
function vectorsOf(side: number): number {
  return TILE / (4 * side);
}

function eachSum(side: number, line: (sum: string, row: number, v: number) => string): string {
  const vectors = vectorsOf(side);
  return repeat(4 * vectors, (row) => repeat(vectors, (v) => line(`sum${row}_${v}`, row, v)));
}

/** Adds terms to every sum. Each reader gives WGSL for one of the thread's vectors of an operand. */
function update(
  side: number,
  ...readers: ((name: string, axis: string, v: number) => string)[]
): string {
  const loads = eachOperand((name, _, axis) =>
    repeat(readers.length, (k) =>
      repeat(vectorsOf(side), (v) => `let ${name}${k}_${v} = ${readers[k](name, axis, v)};`),
    ),
  );
  const terms = (row: number, v: number): string =>
    repeat(readers.length, (k) => `+ a${k}_${row >> 2}[${row & 3}] * b${k}_${v}`);
  return loads + eachSum(side, (sum, row, v) => `${sum} = ${sum} ${terms(row, v)};`);
}

/** Four lines at a time. Those beyond the edge repeat the last one, and their sums are never stored. */
const READERS = eachOperand(
  (name, view, axis) => `
fn ${name}Lines(first: u32) -> vec4u {
  let lines = min(first + vec4u(0u, 1u, 2u, 3u), vec4u(box.size.${axis} - 1u));
  return ${view}.offset + lines * ${view}.strides.${axis};
}
fn ${name}Read(at: vec4u) -> vec4<T> {
  return vec4(${name}[at.x], ${name}[at.y], ${name}[at.z], ${name}[at.w]);
}`,
);

/** Slabs go through the workgroup's memory, with neighbouring threads reading neighbouring elements. */
function staged(side: number): Strategy {
  const declarations = eachOperand(
    (name, view, axis) => `
var<workgroup> ${name}Slab: array<vec4<T>, SLAB * WIDTH>;
fn ${name}Stage(first: u32, start: u32, depth: u32, thread: u32) {
  let runsAlongDepth = ${view}.strides.z < ${view}.strides.${axis};
  for (var slot = thread; slot < SLAB * WIDTH; slot += ${side * side}u) {
    let k = select(slot / WIDTH, slot % SLAB, runsAlongDepth);
    let vector = select(slot % WIDTH, slot / SLAB, runsAlongDepth);
    if (k < depth) {
      let at = ${name}Lines(first + 4u * vector) + (start + k) * ${view}.strides.z;
      ${name}Slab[k * WIDTH + vector] = ${name}Read(at);
    }
  }
}`,
  );
  const loop = `
  for (var start = 0u; start < box.size.z; start += SLAB) {
    let depth = min(SLAB, box.size.z - start);
    aStage(corner.x, start, depth, thread);
    bStage(corner.y, start, depth, thread);
    workgroupBarrier();
    for (var k = 0u; k < depth; k++) {
      ${update(side, (name, axis, v) => `${name}Slab[k * WIDTH + own.${axis} + ${v * side}u]`)}
    }
    workgroupBarrier();
  }`;
  return {
    side,
    declarations: `const SLAB = ${SLAB}u; const WIDTH = ${TILE / 4}u;${declarations}`,
    loop,
  };
}

/** Threads read for themselves. */
function direct(side: number): Strategy {
  const at = (depth: string) => (name: string, _axis: string, v: number) =>
    `${name}Read(${name}First${v} + ${depth} * ${name}Step)`;
  const starts = eachOperand(
    (name, view, axis) => `
  let ${name}Step = ${view}.strides.z;
  ${repeat(vectorsOf(side), (v) => `let ${name}First${v} = ${name}Lines(first.${axis} + ${4 * v * side}u);`)}`,
  );
  const loop = `
  if (any(first >= box.size.xy)) { return; }
  ${starts}
  let pairs = (box.size.z + 1u) / 2u;
  for (var pair = 0u; pair < pairs; pair++) {
    let k = 2u * pair;
    let hasNext = k + 1u < box.size.z;
    let next = k + u32(hasNext);
    ${update(side, at('k'), (...place) => `select(vec4<T>(), ${at('next')(...place)}, hasNext)`)}
  }`;
  return { side, declarations: '', loop };
}

const ON_HARDWARE = staged(8);
/** An emulator has no fast shared memory, and pays for every barrier and load, but not for registers. */
const ON_SOFTWARE = direct(4);

function body(
  scalar: Scalar,
  { side, declarations, loop }: Strategy,
  { scale, start }: Epilogue,
): string {
  const vectors = vectorsOf(side);
  return `
alias T = ${scalar};
${READERS}
${declarations}
fn store(i: u32, j: u32, at: u32, sum: T) {
  var base: T;
  if (box.origin.z > 0u) { base = out[at]; } else { base = ${start}; }
  out[at] = base + (${scale}) * sum;
}
fn run(group: u32, thread: u32) {
  let across = (box.size.y + ${TILE - 1}u) / ${TILE}u;
  let corner = vec2u(group / across, group % across) * ${TILE}u;
  let isAboveDiagonal = box.origin.y + corner.y >= box.origin.x + corner.x + ${TILE}u;
  if (box.args.x == 1u && isAboveDiagonal) { return; }
  let own = vec2u(thread / ${side}u, thread % ${side}u);
  let first = corner + 4u * own;
  ${eachSum(side, (sum) => `var ${sum} = vec4<T>();`)}
  ${loop}
  let sums = array(${eachSum(side, (sum) => `${sum},`)});
  for (var index = 0u; index < ${4 * vectors * vectors}u; index++) {
    let row = index / ${vectors}u;
    let i = first.x + row / 4u * ${4 * side}u + row % 4u;
    let j = first.y + index % ${vectors}u * ${4 * side}u;
    if (i < box.size.x && j < box.size.y) {
      let four = sums[index];
      let at = outAt(i, j, 0u);
      ${repeat(4, (n) => `if (j + ${n}u < box.size.y) { store(i, j + ${n}u, at + ${n}u, four[${n}]); }`)}
    }
  }
}`;
}

/** Sets a row-major C, which shares no buffer with the other operands, from A·B: all of it, or at least its lower triangle. */
export function* gemm(
  session: GpuSession,
  c: GpuDense,
  a: GpuDense,
  b: GpuDense,
  epilogue: Epilogue,
  isLowerEnough = false,
): Task<GpuDense> {
  const strategy = session.isSoftware ? ON_SOFTWARE : ON_HARDWARE;
  yield* launch(session, {
    body: body(scalarOf(c.values), strategy, epilogue),
    threads: strategy.side ** 2,
    size: [c.rows, c.cols, a.cols],
    groups: ([rows, cols]) => Math.ceil(rows / TILE) * Math.ceil(cols / TILE),
    reads: { a: viewOf(a, 0, 2), b: viewOf(b, 2, 1), ...epilogue.reads },
    writes: { out: viewOf(c) },
    args: [Number(isLowerEnough)],
    isCubic: true,
  });
  return c;
}

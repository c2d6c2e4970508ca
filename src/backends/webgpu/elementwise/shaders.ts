// Element-wise shaders, with one thread for each entry of the result. A fused program is spelt in
// WGSL, for `map` to store or for a reduction to fold.
import type { Instruction } from '../../../graph/operators/elementwise.js';
import type { FunctionName } from '../../../storage/entrywise-functions.js';
import type { Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { scalarOf } from '../buffers.js';
import { launch, MOST_VIEWS, viewOf, type View, type Views } from '../launch.js';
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

/** Besides a term's operands, a shader binds its result and at most one more. */
const OTHER_BINDINGS = 2;

/** A function that is not listed stays on the CPU. */
type Spellings = Partial<Record<FunctionName, (...operands: string[]) => string>>;

const call =
  (name: string) =>
  (...operands: string[]) =>
    `${name}(${operands.join(', ')})`;
const test = (relation: string) => (a: string, b: string) =>
  `select(T(0), T(1), ${a} ${relation} ${b})`;

/** Integers wrap, as they do on the CPU. */
const integerFunctions: Spellings = {
  add: (a, b) => `${a} + ${b}`,
  sub: (a, b) => `${a} - ${b}`,
  mul: (a, b) => `${a} * ${b}`,
  neg: (a) => `${a} * ~T(0)`,
  abs: call('abs'),
  maximum: call('max'),
  minimum: call('min'),
  gt: test('>'),
  ge: test('>='),
  eq: test('=='),
  ne: test('!='),
  where: (condition, a, b) => `select(${b}, ${a}, ${condition} != T(0))`,
};

/** WGSL promises only three digits for the trigonometric functions, so they stay on the CPU. */
const floatFunctions: Spellings = {
  ...integerFunctions,
  neg: (a) => `-${a}`,
  div: (a, b) => `${a} / ${b}`,
  sqrt: call('sqrt'),
  exp: call('exp'),
  log: call('log'),
  floor: call('floor'),
  ceil: call('ceil'),
  trunc: call('trunc'),
  sign: call('sign'),
};

function spellingsOf({ type }: Typed): Spellings {
  return type.kind === 'float' ? floatFunctions : integerFunctions;
}

export function canSpell(typed: Typed, program: readonly Instruction[]): boolean {
  return program.every(({ fn }) => spellingsOf(typed)[fn]);
}

/** A matrix as a shader computes it: `name` holds an entry after the statements, which read `stored`. */
export interface Term {
  readonly name: string;
  readonly stored: ReadonlyMap<string, GpuDense>;
  readonly statements: readonly string[];
}

export function storedTerm(value: GpuDense, number = 0): Term {
  return { name: `v${number}Value`, stored: new Map([[`v${number}`, value]]), statements: [] };
}

export function viewsOf({ stored }: Term, toView: (a: GpuDense) => View): Views {
  return Object.fromEntries([...stored].map(([name, value]) => [name, toView(value)]));
}

export function store(session: GpuSession, term: Term): Task<GpuDense> {
  const [like] = term.stored.values();
  const statements = `${term.statements.join('\n')} return ${term.name};`;
  return map(session, session.allocateDense(like), viewsOf(term, viewOf), statements);
}

/** The program's last value. Parts of it are stored first if one shader cannot bind all it reads. */
export function* spell(
  session: GpuSession,
  program: readonly Instruction[],
  inputs: readonly GpuDense[],
): Task<Term> {
  const bindings = Math.min(session.limits.maxStorageBuffersPerShaderStage, MOST_VIEWS);
  const terms = inputs.map(storedTerm);
  for (const { fn, operands } of program) {
    const stored = () => new Map(operands.flatMap((operand) => [...terms[operand].stored]));
    const widestFirst = operands.toSorted((a, b) => terms[b].stored.size - terms[a].stored.size);
    for (const operand of widestFirst) {
      if (stored().size + OTHER_BINDINGS > bindings)
        terms[operand] = storedTerm(yield* store(session, terms[operand]), operand);
    }
    const name = `t${terms.length}`;
    const names = operands.map((operand) => terms[operand].name);
    const earlier = new Set(operands.flatMap((operand) => terms[operand].statements));
    const statement = `let ${name} = ${spellingsOf(inputs[0])[fn]?.(...names)};`;
    terms.push({ name, stored: stored(), statements: [...earlier, statement] });
  }
  return terms[terms.length - 1];
}

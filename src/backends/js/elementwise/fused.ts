// Runs a fused program over floats or integers of up to 32 bits: one typed loop for each
// instruction, over a block that stays in the cache.
import { sizeOf } from '../../../graph/operator.js';
import type { Instruction } from '../../../graph/operators/elementwise.js';
import { fusedOffer } from '../../../linalg/elementwise/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { isInteger } from '../../../storage/builtin-types.js';
import { holdsNumbers, type ElementType, type FloatArray } from '../../../storage/element-type.js';
import {
  elementFunction,
  entrywiseFunction,
  type FunctionName,
} from '../../../storage/entrywise-functions.js';
import { isContiguous } from '../../../storage/geometry.js';
import { zeroDense, type Dense, type Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

export const BLOCK = 512;
/** A shorter run is copied by a loop, since making a subarray would take longer. */
const SHORTEST_BULK_COPY = 32;

/** Shared by all runs, which is safe because nothing is kept from one block to the next. */
const registers: Float64Array[] = [];

function register(index: number): Float64Array {
  while (registers.length <= index) registers.push(new Float64Array(BLOCK));
  return registers[index];
}

function copyRun(
  target: FloatArray,
  at: number,
  source: FloatArray,
  from: number,
  stride: number,
  count: number,
): void {
  if (count >= SHORTEST_BULK_COPY && stride === 1)
    target.set(source.subarray(from, from + count), at);
  else if (count >= SHORTEST_BULK_COPY && stride === 0) target.fill(source[from], at, at + count);
  else for (let i = 0; i < count; i++) target[at + i] = source[from + i * stride];
}

/** Reads `count` entries in row-major order, from the one numbered `first`. */
function load(target: Float64Array, input: Dense, first: number, count: number): void {
  const { cols, offset, rowStride, colStride } = input;
  const values = input.values as FloatArray;
  if (isContiguous(input)) return copyRun(target, 0, values, offset + first, 1, count);
  let row = Math.floor(first / cols);
  for (let col = first - row * cols, done = 0; done < count; row++, col = 0) {
    const length = Math.min(cols - col, count - done);
    copyRun(target, done, values, offset + row * rowStride + col * colStride, colStride, length);
    done += length;
  }
}

type Loop = (
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  count: number,
  c: Float64Array,
) => void;

/** The common functions have loops of their own, which spares a call for each entry. */
const loops: Partial<Record<FunctionName, Loop>> = {
  add(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = a[i] + b[i];
  },
  sub(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = a[i] - b[i];
  },
  mul(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = a[i] * b[i];
  },
  div(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = a[i] / b[i];
  },
  maximum(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.max(a[i], b[i]);
  },
  gt(out, a, b, count) {
    for (let i = 0; i < count; i++) out[i] = Number(a[i] > b[i]);
  },
  where(out, test, a, count, b) {
    for (let i = 0; i < count; i++) out[i] = test[i] === 0 ? b[i] : a[i];
  },
  neg(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = -a[i];
  },
  abs(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.abs(a[i]);
  },
  sqrt(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.sqrt(a[i]);
  },
  exp(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.exp(a[i]);
  },
  log(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.log(a[i]);
  },
  sin(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.sin(a[i]);
  },
  cos(out, a, _b, count) {
    for (let i = 0; i < count; i++) out[i] = Math.cos(a[i]);
  },
  conj: (out, a) => out.set(a),
  real: (out, a) => out.set(a),
  imag: (out) => out.fill(0),
};

/** A product of 32-bit integers can pass 2⁵³, where a float64 loses the low bits. */
const multiplyIntegers: Loop = (out, a, b, count) => {
  for (let i = 0; i < count; i++) out[i] = Math.imul(a[i], b[i]);
};

function compute(
  type: ElementType,
  { fn, operands: [first, second = first, third = first] }: Instruction,
  out: Float64Array,
  count: number,
): void {
  const [a, b, c] = [registers[first], registers[second], registers[third]];
  const loop = fn === 'mul' && type.kind === 'integer' ? multiplyIntegers : loops[fn];
  if (loop) return loop(out, a, b, count, c);
  const { arity, real } = entrywiseFunction(fn);
  if (arity === 1) for (let i = 0; i < count; i++) out[i] = real(a[i]);
  else for (let i = 0; i < count; i++) out[i] = real(a[i], b[i]);
}

/** Rounds or wraps as storing would, so that fusing changes no result. */
function roundToType(type: ElementType, out: Float64Array, count: number): void {
  if (isInteger(type)) {
    const spare = 32 - type.bits;
    if (type.signed) for (let i = 0; i < count; i++) out[i] = (out[i] << spare) >> spare;
    else for (let i = 0; i < count; i++) out[i] = (out[i] << spare) >>> spare;
  } else if (type.bytes === 4) {
    for (let i = 0; i < count; i++) out[i] = Math.fround(out[i]);
  }
}

/** Up to `BLOCK` values of a program, from the one numbered `first`. The next call overwrites them. */
export function numberBlock(
  program: readonly Instruction[],
  inputs: readonly Dense[],
  first: number,
  count: number,
): Float64Array {
  const [{ type }] = inputs;
  let next = 0;
  for (const input of inputs) load(register(next++), input, first, count);
  for (const instruction of program) {
    const out = register(next++);
    compute(type, instruction, out, count);
    roundToType(type, out, count);
  }
  return registers[next - 1];
}

function runNumberBlock(
  result: Dense,
  program: readonly Instruction[],
  inputs: readonly Dense[],
  first: number,
  count: number,
): void {
  copyRun(
    result.values as FloatArray,
    first,
    numberBlock(program, inputs, first, count),
    0,
    1,
    count,
  );
}

export const BLOCKS_PER_TURN = 16;

/** Like `runNumberBlock`, an element at a time, for any type. */
function runAnyBlock(
  { type, cols, values: target }: Dense,
  program: readonly Instruction[],
  inputs: readonly Dense[],
  first: number,
  count: number,
): void {
  const functions = program.map(({ fn }) => elementFunction(type, fn));
  const registers: unknown[] = [];
  for (let index = first; index < first + count; index++) {
    const row = Math.floor(index / cols);
    const col = index - row * cols;
    let next = 0;
    for (const { values, offset, rowStride, colStride } of inputs) {
      registers[next++] = type.read(values, offset + row * rowStride + col * colStride);
    }
    for (let i = 0; i < program.length; i++) {
      const [a, b = a, c = a] = program[i].operands;
      registers[next++] = functions[i](registers[a], registers[b], registers[c]);
    }
    type.write(target, index, registers[next - 1]);
  }
}

export function* runProgram(
  typed: Typed,
  program: readonly Instruction[],
  inputs: readonly Dense[],
): Task<Dense> {
  const result = zeroDense(typed);
  const size = sizeOf(typed);
  const runBlock = holdsNumbers(typed.type) ? runNumberBlock : runAnyBlock;
  for (let first = 0; first < size; first += BLOCK) {
    if (first > 0 && first % (BLOCK * BLOCKS_PER_TURN) === 0) yield;
    runBlock(result, program, inputs, first, Math.min(BLOCK, size - first));
  }
  return result;
}

export const elementwiseKernels = [
  hostKernel({
    name: 'fused',
    op: 'fused',
    offer: (request) => ({
      ...fusedOffer(request),
      pace: holdsNumbers(request.node.type) ? 'vector' : 'scalar',
    }),
    run: ({ node }, inputs: readonly Dense[]) => runProgram(node, node.params.program, inputs),
  }),
];

// Runs a fused program over floats or integers of up to 32 bits: one typed loop for each
// instruction, over a block that stays in the cache.
import type { Instruction } from '../../../graph/operators/elementwise.js';
import { isInteger, realFunction } from '../../../storage/builtin-types.js';
import type { ElementType, FloatArray } from '../../../storage/element-type.js';
import { isContiguous } from '../../../storage/geometry.js';
import type { Dense } from '../../../storage/storage.js';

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

function compute(
  fn: Instruction['fn'] | 'imul',
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  count: number,
): void {
  switch (fn) {
    case 'add':
      for (let i = 0; i < count; i++) out[i] = a[i] + b[i];
      break;
    case 'sub':
      for (let i = 0; i < count; i++) out[i] = a[i] - b[i];
      break;
    case 'mul':
      for (let i = 0; i < count; i++) out[i] = a[i] * b[i];
      break;
    case 'imul':
      for (let i = 0; i < count; i++) out[i] = Math.imul(a[i], b[i]);
      break;
    case 'div':
      for (let i = 0; i < count; i++) out[i] = a[i] / b[i];
      break;
    case 'neg':
      for (let i = 0; i < count; i++) out[i] = -a[i];
      break;
    case 'abs':
      for (let i = 0; i < count; i++) out[i] = Math.abs(a[i]);
      break;
    case 'sqrt':
      for (let i = 0; i < count; i++) out[i] = Math.sqrt(a[i]);
      break;
    case 'exp':
      for (let i = 0; i < count; i++) out[i] = Math.exp(a[i]);
      break;
    case 'log':
      for (let i = 0; i < count; i++) out[i] = Math.log(a[i]);
      break;
    case 'sin':
      for (let i = 0; i < count; i++) out[i] = Math.sin(a[i]);
      break;
    case 'cos':
      for (let i = 0; i < count; i++) out[i] = Math.cos(a[i]);
      break;
    case 'conj':
    case 'real':
      out.set(a);
      break;
    case 'imag':
      out.fill(0);
      break;
    default: {
      const map = realFunction(fn);
      for (let i = 0; i < count; i++) out[i] = map(a[i]);
    }
  }
}

/** Rounds or wraps as storing would, so that fusing changes no result. */
function narrow(type: ElementType, out: Float64Array, count: number): void {
  if (isInteger(type)) {
    const spare = 32 - type.bits;
    if (type.signed) for (let i = 0; i < count; i++) out[i] = (out[i] << spare) >> spare;
    else for (let i = 0; i < count; i++) out[i] = (out[i] << spare) >>> spare;
  } else if (type.bytes === 4) {
    for (let i = 0; i < count; i++) out[i] = Math.fround(out[i]);
  }
}

/** Computes up to `BLOCK` entries of the result, from the one numbered `first`. */
export function runNumberBlock(
  result: Dense,
  program: readonly Instruction[],
  inputs: readonly Dense[],
  first: number,
  count: number,
): void {
  const { type } = result;
  let next = 0;
  for (const input of inputs) load(register(next++), input, first, count);
  for (const { fn, operands } of program) {
    const out = register(next++);
    const exactFn = fn === 'mul' && type.kind === 'integer' ? 'imul' : fn;
    compute(exactFn, out, registers[operands[0]], registers[operands[operands.length - 1]], count);
    narrow(type, out, count);
  }
  copyRun(result.values as FloatArray, first, registers[next - 1], 0, 1, count);
}

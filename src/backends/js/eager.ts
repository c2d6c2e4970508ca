// Computes a small formula straight from its graph, with no plan and no fresh intermediates.
import type { Node } from '../../graph/node.js';
import { operationOf, type EagerOperation } from '../../runtime/eager.js';
import { settings } from '../../settings.js';
import type { FloatArray } from '../../storage/element-type.js';
import { denseOf, type Dense, type Storage } from '../../storage/storage.js';
import { multiplySmall } from '../wasm/matmul/small.js';
import { hasWasm } from '../wasm/runtime/module.js';

/** Engines keep an array this small on their own heap, where it is cheap to make. */
const LARGEST_INLINE_BYTES = 64;
/** A larger product is faster in WebAssembly, copies included. */
const MOST_PLAIN_MULTIPLICATIONS = 1024;

/** A buffer of its own would cost a result more than its arithmetic, so a few share each slab. */
const pools = [
  { largest: 512, slabBytes: 4096, slab: new ArrayBuffer(0), free: 0 },
  { largest: 2048, slabBytes: 32768, slab: new ArrayBuffer(0), free: 0 },
];

/** Two for each level of the formula. */
const scratch64: FloatArray[] = [];
const scratch32: FloatArray[] = [];

function allocate(length: number, isDouble: boolean): FloatArray {
  const bytes = (length * (isDouble ? 8 : 4) + 7) & ~7;
  const pool = pools[bytes <= pools[0].largest ? 0 : 1];
  if (bytes <= LARGEST_INLINE_BYTES || bytes > pool.largest)
    return isDouble ? new Float64Array(length) : new Float32Array(length);
  if (pool.free < bytes) {
    pool.slab = new ArrayBuffer(pool.slabBytes);
    pool.free = pool.slabBytes;
  }
  const { slab } = pool;
  const start = pool.slabBytes - pool.free;
  pool.free -= bytes;
  return isDouble ? new Float64Array(slab, start, length) : new Float32Array(slab, start, length);
}

/** Four columns at a time, each summed in the order of a plain loop. */
function multiply(c: FloatArray, a: FloatArray, b: FloatArray, node: Node): void {
  const { rows, cols } = node;
  const depth = node.inputs[0].cols;
  if (rows * cols * depth > MOST_PLAIN_MULTIPLICATIONS && settings().wasm && hasWasm())
    return multiplySmall(c, a, b, rows, cols, depth);
  for (let row = 0; row < rows; row++) {
    const first = row * depth;
    const end = first + depth;
    let col = 0;
    for (; col + 4 <= cols; col += 4) {
      let sum0 = 0;
      let sum1 = 0;
      let sum2 = 0;
      let sum3 = 0;
      for (let i = first, j = col; i < end; i++, j += cols) {
        const factor = a[i];
        sum0 += factor * b[j];
        sum1 += factor * b[j + 1];
        sum2 += factor * b[j + 2];
        sum3 += factor * b[j + 3];
      }
      const target = row * cols + col;
      c[target] = sum0;
      c[target + 1] = sum1;
      c[target + 2] = sum2;
      c[target + 3] = sum3;
    }
    for (; col < cols; col++) {
      let sum = 0;
      for (let i = first, j = col; i < end; i++, j += cols) sum += a[i] * b[j];
      c[row * cols + col] = sum;
    }
  }
}

function transpose(c: FloatArray, a: FloatArray, { rows, cols }: Node): void {
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) c[row * cols + col] = a[col * rows + row];
  }
}

function broadcast(c: FloatArray, a: FloatArray, { rows, cols, inputs }: Node): void {
  const rowStride = inputs[0].rows === 1 ? 0 : inputs[0].cols;
  const colStride = inputs[0].cols === 1 ? 0 : 1;
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) c[row * cols + col] = a[row * rowStride + col * colStride];
  }
}

/** An operation of one operand ignores `b`. A switch, as a call through a table is not inlined. */
function runOperation(c: FloatArray, a: FloatArray, b: FloatArray, node: Node): void {
  const size = node.rows * node.cols;
  const operation = operationOf(node) as EagerOperation;
  switch (operation) {
    case 'matmul':
      return multiply(c, a, b, node);
    case 'add':
      for (let i = 0; i < size; i++) c[i] = a[i] + b[i];
      return;
    case 'sub':
      for (let i = 0; i < size; i++) c[i] = a[i] - b[i];
      return;
    case 'scale':
      for (let i = 0; i < size; i++) c[i] = a[i] * b[0];
      return;
    case 'hadamard':
      for (let i = 0; i < size; i++) c[i] = a[i] * b[i];
      return;
    case 'divideBy':
      for (let i = 0; i < size; i++) c[i] = a[i] / b[0];
      return;
    case 'div':
      for (let i = 0; i < size; i++) c[i] = a[i] / b[i];
      return;
    case 'broadcast':
      return broadcast(c, a, node);
    case 'neg':
      for (let i = 0; i < size; i++) c[i] = -a[i];
      return;
    case 'transpose':
      return transpose(c, a, node);
    default:
      throw new Error(`${String(operation satisfies never)} cannot be evaluated eagerly.`);
  }
}

function operand(node: Node, level: number, parameters: readonly Storage[]): FloatArray {
  if (node.value) return node.value.values as FloatArray;
  if (node.op === 'input')
    return parameters[(node as Node<'input'>).params.slot].values as FloatArray;
  const isDouble = node.type.bytes === 8;
  const scratch = isDouble ? scratch64 : scratch32;
  const size = node.rows * node.cols;
  while (scratch.length <= level) scratch.push(allocate(0, isDouble));
  if (scratch[level].length < size) scratch[level] = allocate(size, isDouble);
  computeInto(scratch[level], node, level + 1, parameters);
  return scratch[level];
}

/** Scratch arrays from `level` up are free. */
function computeInto(
  c: FloatArray,
  node: Node,
  level: number,
  parameters: readonly Storage[],
): void {
  const { inputs } = node;
  const a = operand(inputs[0], level, parameters);
  const b = inputs.length === 1 ? a : operand(inputs[1], level + 1, parameters);
  runOperation(c, a, b, node);
}

/** The root is an operation that `runsEagerly` accepts. `parameters` gives the values of its input nodes. */
export function evaluateEagerly(root: Node, parameters: readonly Storage[]): Dense {
  const values = allocate(root.rows * root.cols, root.type.bytes === 8);
  computeInto(values, root, 0, parameters);
  return denseOf(root, values);
}

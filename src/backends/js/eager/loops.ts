// Plain loops over small dense views of real numbers. Each writes to a contiguous target.
import { MOST_EAGER_ENTRIES } from '../../../runtime/machine.js';
import { settings } from '../../../settings.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { entrywiseFunction, type FunctionName } from '../../../storage/entrywise-functions.js';
import { isContiguous } from '../../../storage/geometry.js';
import type { Dense } from '../../../storage/storage.js';
import { copyBlockNatively } from '../../native/host-loops.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { multiplySmall } from '../../wasm/matmul/small.js';
import { hasWasm } from '../../wasm/runtime/module.js';
import { scratchDense } from './memory.js';

/** A larger product is faster in WebAssembly, copies included. */
const MOST_PLAIN_MULTIPLICATIONS = 1024;

export function copy(target: Dense, a: Dense): Dense {
  const { values, offset, rowStride, colStride } = a;
  const { rows, cols, values: out } = target;
  if (MAY_HAVE_ADDON && copyBlockNatively(target, a)) return target;
  for (let row = 0, at = target.offset; row < rows; row++) {
    for (let col = 0, i = offset + row * rowStride; col < cols; col++, i += colStride)
      out[at++] = values[i];
  }
  return target;
}

export function contiguous(a: Dense): Dense {
  return isContiguous(a) ? a : copy(scratchDense(a), a);
}

function runOf(view: Dense): FloatArray {
  const { values, offset, rows, cols } = contiguous(view);
  const array = values as FloatArray;
  return array.length === rows * cols ? array : array.subarray(offset, offset + rows * cols);
}

/** C = A·B, four columns at a time, each summed in the order of a plain loop. */
export function multiply(target: Dense, left: Dense, right: Dense): void {
  const { rows, cols } = target;
  const depth = left.cols;
  const isStaged =
    rows * cols * depth > MOST_PLAIN_MULTIPLICATIONS &&
    Math.max(depth * rows, depth * cols, rows * cols) <= MOST_EAGER_ENTRIES;
  if (isStaged && settings().wasm && hasWasm()) {
    if (multiplySmall(runOf(target), runOf(left), runOf(right), rows, cols, depth)) return;
  }
  const c = target.values as FloatArray;
  const a = left.values as FloatArray;
  const b = right.values as FloatArray;
  const across = left.colStride;
  const { rowStride: down, colStride: next } = right;
  for (let row = 0, at = target.offset; row < rows; row++) {
    const first = left.offset + row * left.rowStride;
    let col = 0;
    for (; col + 4 <= cols; col += 4) {
      let sum0 = 0;
      let sum1 = 0;
      let sum2 = 0;
      let sum3 = 0;
      for (let k = 0, j = right.offset + col * next; k < depth; k++, j += down) {
        const factor = a[first + k * across];
        sum0 += factor * b[j];
        sum1 += factor * b[j + next];
        sum2 += factor * b[j + 2 * next];
        sum3 += factor * b[j + 3 * next];
      }
      c[at++] = sum0;
      c[at++] = sum1;
      c[at++] = sum2;
      c[at++] = sum3;
    }
    for (; col < cols; col++) {
      let sum = 0;
      for (let k = 0, j = right.offset + col * next; k < depth; k++, j += down)
        sum += a[first + k * across] * b[j];
      c[at++] = sum;
    }
  }
}

/** A 1×1 right operand is repeated. A function ignores the operands that it does not take. */
export function applyEntrywise(
  target: Dense,
  fn: FunctionName,
  left: Dense,
  right: Dense,
  third: Dense,
): void {
  const step = right.rows * right.cols > 1 && (right.rowStride || right.colStride) ? 1 : 0;
  const first = contiguous(left);
  const second = step ? contiguous(right) : right;
  const c = target.values as FloatArray;
  const a = first.values as FloatArray;
  const b = second.values as FloatArray;
  const end = target.offset + target.rows * target.cols;
  let at = target.offset;
  let i = first.offset;
  let j = second.offset;
  // A call through the table is not inlined, so arithmetic has loops of its own.
  if (fn === 'add') for (; at < end; j += step) c[at++] = a[i++] + b[j];
  else if (fn === 'sub') for (; at < end; j += step) c[at++] = a[i++] - b[j];
  else if (fn === 'mul') for (; at < end; j += step) c[at++] = a[i++] * b[j];
  else if (fn === 'div') for (; at < end; j += step) c[at++] = a[i++] / b[j];
  else {
    const real: (...operands: number[]) => number = entrywiseFunction(fn).real;
    const { values, offset } = contiguous(third) as Dense<FloatArray>;
    for (let k = offset; at < end; j += step) c[at++] = real(a[i++], b[j], values[k++]);
  }
}

/** Whether a contiguous matrix has no NaN or Infinity. */
export function isFiniteMatrix({ values, offset, rows, cols }: Dense): boolean {
  let zero = 0;
  for (let i = offset; i < offset + rows * cols; i++) zero += 0 * (values as FloatArray)[i];
  return zero === 0;
}

import { sizeOf } from '../../../graph/operator.js';
import { isFloat } from '../../../linalg/cost.js';
import { denseProductOffer, scalingOffer } from '../../../linalg/matmul/cost.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { holdsNumbers, type ElementType, type FloatArray } from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { zeroDense, type Dense, type Diagonal } from '../../../storage/storage.js';

type RowKernel = (c: Dense, a: Dense, b: Dense, row: number) => void;

const TERMS_PER_TURN = 2 ** 14;

/** Four sums at a time share each load from A, and do not wait for each other. */
const multiplyFloatRow: RowKernel = (c, a, b, row) => {
  const left = a.values as FloatArray;
  const right = b.values as FloatArray;
  const target = c.values as FloatArray;
  const { cols, rowStride, colStride } = b;
  for (let col = 0; col < cols; col += 4) {
    // Past the last column, a sum repeats the first one and is dropped.
    const second = col + 1 < cols ? colStride : 0;
    const third = col + 2 < cols ? 2 * colStride : 0;
    const fourth = col + 3 < cols ? 3 * colStride : 0;
    let i = a.offset + row * a.rowStride;
    let j = b.offset + col * colStride;
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let step = a.cols; step > 0; step--, i += a.colStride, j += rowStride) {
      const factor = left[i];
      sum0 += factor * right[j];
      sum1 += factor * right[j + second];
      sum2 += factor * right[j + third];
      sum3 += factor * right[j + fourth];
    }
    const at = row * cols + col;
    target[at] = sum0;
    if (col + 1 < cols) target[at + 1] = sum1;
    if (col + 2 < cols) target[at + 2] = sum2;
    if (col + 3 < cols) target[at + 3] = sum3;
  }
};

/** Sums wrap at 32 bits, and storing them wraps them further for a narrower type. */
const multiplyIntegerRow: RowKernel = (c, a, b, row) => {
  const left = a.values as Int32Array;
  const right = b.values as Int32Array;
  const target = c.values as Int32Array;
  const { cols, colStride } = b;
  for (let step = 0; step < a.cols; step++) {
    const factor = left[a.offset + row * a.rowStride + step * a.colStride];
    let j = b.offset + step * b.rowStride;
    for (let at = row * cols; at < (row + 1) * cols; at++, j += colStride) {
      target[at] += Math.imul(factor, right[j]);
    }
  }
};

const multiplyComplexRow: RowKernel = (c, a, b, row) => {
  const left = a.values as Float64Array;
  const right = b.values as Float64Array;
  for (let col = 0; col < c.cols; col++) {
    let i = 2 * (a.offset + row * a.rowStride);
    let j = 2 * (b.offset + col * b.colStride);
    let re = 0;
    let im = 0;
    for (let step = a.cols; step > 0; step--, i += 2 * a.colStride, j += 2 * b.rowStride) {
      re += left[i] * right[j] - left[i + 1] * right[j + 1];
      im += left[i] * right[j + 1] + left[i + 1] * right[j];
    }
    c.type.write(c.values, row * c.cols + col, { re, im });
  }
};

const multiplyAnyRow: RowKernel = (c, a, b, row) => {
  const { type } = c;
  const factors = Array.from({ length: a.cols }, (_, step) => entryAt(a, row, step));
  for (let col = 0; col < c.cols; col++) {
    let sum = type.zero;
    let j = b.offset + col * b.colStride;
    for (let step = 0; step < factors.length; step++, j += b.rowStride) {
      sum = type.add(sum, type.mul(factors[step], type.read(b.values, j)));
    }
    type.write(c.values, row * c.cols + col, sum);
  }
};

function rowKernel(type: ElementType): RowKernel {
  if (type.kind === 'float') return multiplyFloatRow;
  if (type.kind === 'complex') return multiplyComplexRow;
  return holdsNumbers(type) ? multiplyIntegerRow : multiplyAnyRow;
}

/** A product with a diagonal matrix on one side. */
function scalingKernel(name: 'scaleRows' | 'scaleCols'): Kernel {
  const side = name === 'scaleRows' ? 0 : 1;
  return hostKernel({
    name,
    op: 'matmul',
    offer: (request) => scalingOffer(request, side),
    run({ node }, [a, b]: readonly (Dense | Diagonal)[]) {
      const { type } = node;
      const result = zeroDense(node);
      const rows = side === 0 ? Math.min(node.rows, a.cols) : node.rows;
      const cols = side === 1 ? Math.min(node.cols, a.cols) : node.cols;
      for (let row = 0; row < rows; row++) {
        for (let col = 0; col < cols; col++) {
          const step = side === 0 ? row : col;
          type.write(
            result.values,
            row * node.cols + col,
            type.mul(entryAt(a, row, step), entryAt(b, step, col)),
          );
        }
      }
      return result;
    },
  });
}

export const productKernels = [
  hostKernel({
    name: 'gemm',
    op: 'matmul',
    offer(request) {
      const offer = denseProductOffer(request);
      return isFloat(request.node) ? offer : { ...offer, pace: 'scalar' };
    },
    *run({ node }, [a, b]: readonly Dense[]) {
      const result = zeroDense(node);
      const multiply = rowKernel(node.type);
      const rowsPerTurn = Math.ceil(TERMS_PER_TURN / (sizeOf(b) + 1));
      for (let row = 0; row < node.rows; row++) {
        multiply(result, a, b, row);
        if ((row + 1) % rowsPerTurn === 0) yield;
      }
      return result;
    },
  }),
  scalingKernel('scaleRows'),
  scalingKernel('scaleCols'),
];

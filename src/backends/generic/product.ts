import { sizeOf } from '../../graph/operator.js';
import type { FloatArray } from '../../storage/element-type.js';
import { entryAt } from '../../storage/entries.js';
import { zeroDense, type Dense, type Diagonal } from '../../storage/storage.js';
import { hostKernel, type Kernel } from '../kernel.js';
import { denseProductOffer, isFloat, scalingOffer } from '../offers.js';

function multiplyFloatRow(c: Dense, a: Dense, b: Dense, row: number): void {
  const left = a.values as FloatArray;
  const right = b.values as FloatArray;
  for (let col = 0; col < c.cols; col++) {
    let i = a.offset + row * a.rowStride;
    let j = b.offset + col * b.colStride;
    let sum = 0;
    for (let step = 0; step < a.cols; step++, i += a.colStride, j += b.rowStride) {
      sum += left[i] * right[j];
    }
    c.values[row * c.cols + col] = sum;
  }
}

function multiplyRow(c: Dense, a: Dense, b: Dense, row: number): void {
  const { type } = c;
  for (let col = 0; col < c.cols; col++) {
    let sum = type.zero;
    for (let step = 0; step < a.cols; step++) {
      sum = type.add(sum, type.mul(entryAt(a, row, step), entryAt(b, step, col)));
    }
    type.write(c.values, row * c.cols + col, sum);
  }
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
      const multiply = isFloat(node) ? multiplyFloatRow : multiplyRow;
      for (let row = 0; row < node.rows; row++) {
        multiply(result, a, b, row);
        if (sizeOf(b) > 1024) yield;
      }
      return result;
    },
  }),
  scalingKernel('scaleRows'),
  scalingKernel('scaleCols'),
];

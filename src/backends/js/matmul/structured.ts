import type { Node } from '../../../graph/node.js';
import type { OpParams } from '../../../graph/operators/index.js';
import { isFiniteThroughout } from '../../../graph/properties/scans.js';
import { isFloat } from '../../../linalg/cost.js';
import {
  multiplyAddOffer,
  structuredProductOffer,
  valueOfCoefficient,
  type Shortcuts,
  type Triangle,
} from '../../../linalg/matmul/cost.js';
import { hostKernel, type Call, type Offer } from '../../../runtime/kernel.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

/** Multiplications between offers to yield. */
const TURN = 2 ** 20;

function entry({ values, offset, rowStride, colStride }: Dense, row: number, col: number): number {
  return values[offset + row * rowStride + col * colStride] as number;
}

function productEntry(
  a: Dense,
  b: Dense,
  row: number,
  col: number,
  triangles: readonly Triangle[],
): number {
  const [left, right] = triangles;
  const from = Math.max(left === 'upper' ? row : 0, right === 'lower' ? col : 0);
  const last = Math.min(left === 'lower' ? row : Infinity, right === 'upper' ? col : Infinity);
  const to = Math.min(a.cols, last + 1);
  let sum = 0;
  for (let step = from; step < to; step++) sum += entry(a, row, step) * entry(b, step, col);
  return sum;
}

function symmetrize(values: FloatArray, order: number, adds: boolean): void {
  for (let row = 0; row < order; row++) {
    for (let col = 0; col <= row; col++) {
      if (adds) values[row * order + col] += values[col * order + row];
      values[col * order + row] = values[row * order + col];
    }
  }
}

function* runProduct(
  { node, choice }: Call<'matmul' | 'multiplyAdd', Shortcuts>,
  inputs: readonly Dense[],
): Task<Dense> {
  const { byHalves, triangles: promised } = choice;
  const triangles = promised.map((triangle, side) =>
    triangle && isFiniteThroughout(inputs[1 - side]) ? triangle : undefined,
  );
  const { alpha, beta, addsTranspose } = node.params as Partial<OpParams['multiplyAdd']>;
  const read = (input: number): number => entry(inputs[input], 0, 0);
  const [scale, addendScale] = [alpha, beta].map((c) => (c ? valueOfCoefficient(c, read) : 1));
  const [a, b, addend] = inputs;
  const result = zeroDense(node);
  const values = result.values as FloatArray;
  const rowsInTurn = Math.ceil(TURN / (b.rows * b.cols + 1));
  for (let row = 0; row < node.rows; row++) {
    for (let col = 0; col < (byHalves ? row + 1 : node.cols); col++) {
      const product = scale * productEntry(a, b, row, col, triangles);
      values[row * node.cols + col] = beta
        ? product + addendScale * entry(addend, row, col)
        : product;
    }
    if ((row + 1) % rowsInTurn === 0) yield;
  }
  if (byHalves || addsTranspose) symmetrize(values, node.rows, !byHalves);
  return result;
}

function forFloats(node: Node, offer: Offer<Shortcuts> | undefined): Offer<Shortcuts> | undefined {
  return isFloat(node) ? offer : undefined;
}

export const structuredProductKernels = [
  hostKernel({
    name: 'gemm',
    op: 'matmul',
    offer: (request) => forFloats(request.node, structuredProductOffer(request)),
    run: runProduct,
  }),
  hostKernel({
    name: 'gemm',
    op: 'multiplyAdd',
    offer: (request) => forFloats(request.node, multiplyAddOffer(request)),
    run: runProduct,
  }),
];

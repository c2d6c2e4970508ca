// Unblocked LU. Its factors have the layout of the wasm kernel's, so either can use the other's.
import { toDense } from '../../storage/convert.js';
import type { FloatArray } from '../../storage/element-type.js';
import { zeroDense, type Dense, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { reciprocalCondition, requireRegular } from '../condition.js';
import { hostKernel } from '../kernel.js';
import { isFloat, luOffer, luSolveOffer } from '../offers.js';

interface Lu {
  readonly lu: FloatArray;
  readonly pivots: Int32Array;
  readonly rowScales: FloatArray;
  readonly colScales: FloatArray;
}

/** Scales one row or column by the power of two that brings its largest entry into [1, 2). */
function scaleLine(a: FloatArray, first: number, stride: number, count: number): number {
  let largest = 0;
  for (let i = 0; i < count; i++) largest = Math.max(largest, Math.abs(a[first + i * stride]));
  if (largest === 0 || !Number.isFinite(largest)) return 1;
  const limit = a instanceof Float32Array ? 126 : 1022;
  const scale = 2 ** -Math.max(-limit, Math.min(limit, Math.floor(Math.log2(largest))));
  for (let i = 0; i < count; i++) a[first + i * stride] *= scale;
  return scale;
}

function equilibrate({ lu, rowScales, colScales }: Lu, order: number): number {
  for (let row = 0; row < order; row++) rowScales[row] = scaleLine(lu, row * order, 1, order);
  let norm = 0;
  for (let col = 0; col < order; col++) {
    colScales[col] = scaleLine(lu, col, order, order);
    let sum = 0;
    for (let row = 0; row < order; row++) sum += Math.abs(lu[row * order + col]);
    norm = Math.max(norm, sum);
  }
  return norm;
}

function swapRows(a: FloatArray, cols: number, row: number, other: number): void {
  for (let col = 0; col < cols; col++) {
    const held = a[row * cols + col];
    a[row * cols + col] = a[other * cols + col];
    a[other * cols + col] = held;
  }
}

function* eliminate({ lu, pivots }: Lu, order: number): Task<void> {
  for (let step = 0; step < order; step++) {
    let pivot = step;
    for (let row = step + 1; row < order; row++) {
      if (Math.abs(lu[row * order + step]) > Math.abs(lu[pivot * order + step])) pivot = row;
    }
    pivots[step] = pivot;
    swapRows(lu, order, step, pivot);
    if (lu[step * order + step] === 0) continue;
    for (let row = step + 1; row < order; row++) {
      const factor = (lu[row * order + step] /= lu[step * order + step]);
      for (let col = step + 1; col < order; col++)
        lu[row * order + col] -= factor * lu[step * order + col];
    }
    yield;
  }
}

function* solveScaled(
  { lu, pivots }: Lu,
  b: FloatArray,
  cols: number,
  transposed: boolean,
): Task<void> {
  const order = pivots.length;
  const stride = lu.length / order;
  const entry = (row: number, col: number): number =>
    transposed ? lu[col * stride + row] : lu[row * stride + col];
  const substitute = (row: number, from: number, to: number, divides: boolean): void => {
    for (let solved = from; solved < to; solved++) {
      const factor = entry(row, solved);
      for (let col = 0; col < cols; col++) b[row * cols + col] -= factor * b[solved * cols + col];
    }
    if (divides) for (let col = 0; col < cols; col++) b[row * cols + col] /= entry(row, row);
  };

  if (!transposed) pivots.forEach((pivot, row) => swapRows(b, cols, row, pivot));
  for (let row = 0; row < order; row++) {
    substitute(row, 0, row, transposed);
    if (cols > 1) yield;
  }
  for (let row = order - 1; row >= 0; row--) {
    substitute(row, row + 1, order, !transposed);
    if (cols > 1) yield;
  }
  if (transposed) for (let row = order - 1; row >= 0; row--) swapRows(b, cols, row, pivots[row]);
}

function* solveInPlace(factors: Factors, b: Dense, transposed: boolean): Task<Dense> {
  const parts = factors.parts as unknown as Lu;
  const values = b.values as FloatArray;
  const scaleRows = (scales: FloatArray): void => {
    for (let i = 0; i < values.length; i++) values[i] *= scales[Math.floor(i / b.cols)];
  };
  scaleRows(transposed ? parts.colScales : parts.rowScales);
  yield* solveScaled(parts, values, b.cols, transposed);
  scaleRows(transposed ? parts.rowScales : parts.colScales);
  return b;
}

export const luKernels = [
  hostKernel({
    name: 'lu',
    op: 'factor',
    offer: (request) => (isFloat(request.node) ? luOffer(request) : undefined),
    *run({ node: { type, rows, cols } }, [a]: readonly Dense[]) {
      const parts = {
        lu: toDense(a).values as FloatArray,
        pivots: new Int32Array(rows),
        rowScales: type.allocate(rows) as FloatArray,
        colScales: type.allocate(rows) as FloatArray,
      };
      const norm = equilibrate(parts, rows);
      yield* eliminate(parts, rows);
      const rcond = yield* reciprocalCondition(rows, norm, (x, transposed) =>
        solveScaled(parts, x, 1, transposed),
      );
      return { format: 'factors', kind: 'lu', type, rows, cols, parts, info: { rcond } };
    },
  }),
  hostKernel({
    name: 'luSolve',
    op: 'solveFactored',
    offer: luSolveOffer,
    run({ node }, [factors, b]: readonly [Factors, Dense], run) {
      requireRegular(factors, node.inputs[0], run);
      return solveInPlace(factors, toDense(b), node.params.transposed);
    },
  }),
  hostKernel({
    name: 'luInverse',
    op: 'invertFactored',
    offer: luSolveOffer,
    run({ node }, [factors]: readonly Factors[], run) {
      requireRegular(factors, node.inputs[0], run);
      const identity = zeroDense(node);
      for (let i = 0; i < node.rows; i++) identity.values[i * node.cols + i] = 1;
      return solveInPlace(factors, identity, false);
    },
  }),
];

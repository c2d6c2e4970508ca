// Vectors in plain arrays, for hosts without WebAssembly.
import type { LinearMap, Space } from '../../../linalg/krylov/space.js';
import { toCompressed } from '../../../storage/convert.js';
import { denseOf, type Modified } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { timesDense } from '../sparse/matmul.js';
import { solveIncomplete } from './incomplete-lu.js';

/** Offers the event loop a turn, and returns the value. */
function* afterTurn<T>(value: T): Task<T> {
  yield;
  return value;
}

export const hostSpace: Space = {
  create: (length) => new Float64Array(length),
  write: (target: Float64Array, values) => target.set(values),
  read: (x: Float64Array) => afterTurn(x.slice()),
  dot(x: Float64Array, y: Float64Array) {
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
    return afterTurn(sum);
  },
  combine(target: Float64Array, a: number, x: Float64Array, b: number, y: Float64Array) {
    let squares = 0;
    for (let i = 0; i < x.length; i++) {
      target[i] = a * x[i] + b * y[i];
      squares += target[i] * target[i];
    }
    return afterTurn(squares);
  },
  productWith(matrix) {
    const { type, rows, cols } = matrix;
    const lines = matrix.format === 'dense' ? toCompressed(matrix, 'csr') : matrix;
    return afterTurn<LinearMap>((y, x) => {
      const result = denseOf({ type, rows, cols: 1 }, (y as Float64Array).fill(0));
      return timesDense(
        result,
        lines,
        denseOf({ type, rows: cols, cols: 1 }, x as Float64Array),
        0,
      );
    });
  },
  solveWith: (factors: Modified) =>
    afterTurn<LinearMap>((y, x) =>
      afterTurn(solveIncomplete(factors, y as Float64Array, x as Float64Array)),
    ),
  close: () => undefined,
};

// Vectors in plain arrays, for hosts without WebAssembly.
import { addMultiple, inner, setEntry } from '../../../linalg/householder/columns.js';
import { factorWith } from '../../../linalg/krylov/factors.js';
import type { LinearMap, Space } from '../../../linalg/krylov/space.js';
import { toCompressed } from '../../../storage/convert.js';
import { denseOf, type Modified } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { timesDense } from '../sparse/matmul.js';
import { multifrontalKernels } from '../sparse/multifrontal.js';
import { solveIncomplete } from './incomplete-lu.js';

/** Offers the event loop a turn, and returns the value. */
function* afterTurn<T>(value: T): Task<T> {
  yield;
  return value;
}

function columnOf(columns: Float64Array, col: number, length: number): Float64Array {
  return columns.subarray(col * length, (col + 1) * length);
}

export const hostSpace: Space = {
  create: (length) => new Float64Array(length),
  release: () => undefined,
  part: (x: Float64Array, start, length) => x.subarray(start, start + length),
  copy: (target: Float64Array, x: Float64Array) => target.set(x),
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
  project(columns: Float64Array, x: Float64Array, width) {
    const count = columns.length / x.length;
    const parts = new Float64Array(count * width);
    for (let col = 0; col < count; col++) {
      setEntry(parts, col, width, inner(columnOf(columns, col, x.length), x, width));
    }
    return afterTurn(parts);
  },
  *accumulate(targets: Float64Array, columns: Float64Array, weights, length, width) {
    for (let target = 0, at = 0; target * length < targets.length; target++) {
      const sum = columnOf(targets, target, length);
      for (let col = 0; col * length < columns.length; col++, at += width) {
        const im = width === 2 ? weights[at + 1] : 0;
        addMultiple(sum, columnOf(columns, col, length), weights[at], im);
      }
      yield;
    }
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
  *factor(matrix, node, mayBeDefinite) {
    const run = { isAsync: false, checkSingular: false };
    const { solve, isDefinite, rcond } = yield* factorWith(
      multifrontalKernels,
      run,
      matrix,
      node,
      mayBeDefinite,
    );
    const apply: LinearMap = function* (y, x) {
      const { values } = yield* solve(denseOf({ ...matrix, cols: 1 }, x as Float64Array));
      (y as Float64Array).set(values as Float64Array);
    };
    return { apply, isDefinite, rcond, release: () => undefined };
  },
  close: () => undefined,
};

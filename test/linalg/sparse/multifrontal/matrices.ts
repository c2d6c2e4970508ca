// Sparse test matrices, and checks that read only their triplets.
import { sparse } from 'matplan';
import { seededRandom } from '../../../support/random.js';

/** `fill` is given a function that adds to an entry. Each call of `build` gives a fresh matrix. */
export function triplets(rowCount, colCount, fill) {
  const [rows, cols, values] = [[], [], []];
  fill((row, col, value) => {
    rows.push(row);
    cols.push(col);
    values.push(value);
  });
  const shape = [rowCount, colCount];
  return {
    shape,
    rows,
    cols,
    values,
    build: (options?) => sparse({ shape, rows, cols, values }, options),
  };
}

/**
 * The five-point stencil, less `shift` on the diagonal; `drift` makes it unsymmetric. Its points
 * are numbered at random, so that it is no band.
 */
export function grid(side, { shift = 0, drift = 0 } = {}) {
  const numbers = shuffled(side * side, seededRandom(side));
  return triplets(side * side, side * side, (addAt) => {
    const add = (i, j, value) => addAt(numbers[i], numbers[j], value);
    for (let i = 0; i < side * side; i++) {
      add(i, i, 4 - shift);
      for (const next of [(i + 1) % side ? i + 1 : Infinity, i + side]) {
        if (next >= side * side) continue;
        add(i, next, -1 - drift);
        add(next, i, -1 + drift);
      }
    }
  });
}

export function shuffled(count, random) {
  const order = Array.from({ length: count }, (_, i) => i);
  for (let i = 1; i < count; i++) {
    const other = random.below(i + 1);
    [order[i], order[other]] = [order[other], order[i]];
  }
  return order;
}

/** Random entries on top of a random permutation, so that the rank is full. */
export function scattered(
  rows,
  cols,
  perRow,
  seed,
  { isComplex = false, isMirrored = false } = {},
) {
  const random = seededRandom(seed);
  const value = () => (isComplex ? { re: random.signed(), im: random.signed() } : random.signed());
  const order = shuffled(Math.max(rows, cols), random);
  return triplets(rows, cols, (add) => {
    order.forEach((other, i) => {
      for (let k = 0; k < perRow; k++) {
        const [row, col] = [i % rows, k === 0 ? other % cols : random.below(cols)];
        add(row, col, value());
        if (isMirrored) add(col, row, value());
      }
    });
  });
}

const partsOf = (value) => (typeof value === 'number' ? [value, 0] : [value.re, value.im]);
const largest = (numbers) => numbers.reduce((most, number) => Math.max(most, number), 0);

/** ‖Ax − b‖ / (‖A‖‖x‖ + ‖b‖) in the infinity norm, for the worst column. */
export function backwardErrorOf({ rows, cols, values }, x, b) {
  const [found, given] = [x.toArray(), b.toArray()];
  const sums = given.map(() => 0);
  rows.forEach((row, i) => (sums[row] += Math.hypot(...partsOf(values[i]))));
  const errors = given[0].map((_, column) => {
    const [unknowns, residual] = [found, given].map((lines) =>
      lines.map((line) => partsOf(line[column])),
    );
    const norm = (vector) => largest(vector.map((parts) => Math.hypot(...parts)));
    const scale = largest(sums) * norm(unknowns) + norm(residual);
    rows.forEach((row, i) => {
      const [[re, im], [xRe, xIm]] = [partsOf(values[i]), unknowns[cols[i]]];
      residual[row][0] -= re * xRe - im * xIm;
      residual[row][1] -= re * xIm + im * xRe;
    });
    return norm(residual) / scale;
  });
  return largest(errors);
}

export const transposed = (a) => ({ ...a, rows: a.cols, cols: a.rows });

export function relativeDifference(actual, expected) {
  const [found, wanted] = [actual, expected].map((matrix) => [...matrix.toTypedArray()]);
  return (
    largest(found.map((value, i) => Math.abs(value - wanted[i]))) / largest(wanted.map(Math.abs))
  );
}

export const changed = (a, change) =>
  triplets(a.shape[0], a.shape[1], (add) =>
    a.rows.forEach((row, i) => add(row, a.cols[i], change(a.values[i], row, a.cols[i]))),
  );

/** The differences along the edges of a grid. The constants are its null space. */
export function gradient(side) {
  return triplets(2 * side * (side - 1), side * side, (add) => {
    for (let i = 0, edge = 0; i < side * side; i++) {
      for (const next of [(i + 1) % side ? i + 1 : Infinity, i + side]) {
        if (next >= side * side) continue;
        add(edge, i, -1);
        add(edge++, next, 1);
      }
    }
  });
}

// Plain loops over nested arrays, with nothing in common with the engine.

export function build(rows, cols, entry) {
  const data = Array.from({ length: rows }, (_, i) =>
    Array.from({ length: cols }, (_, j) => entry(i, j)),
  );
  return { rows, cols, data };
}

export const of = (matrix) => ({ rows: matrix.rows, cols: matrix.cols, data: matrix.toArray() });
export const map = (a, fn) => build(a.rows, a.cols, (i, j) => fn(a.data[i][j], i, j));
export const zip = (a, b, fn) => map(a, (value, i, j) => fn(value, b.data[i][j]));
export const transpose = (a) => build(a.cols, a.rows, (i, j) => a.data[j][i]);
export const identity = (order) => build(order, order, (i, j) => Number(i === j));
export const largest = (a) =>
  a.data.flat().reduce((most, value) => Math.max(most, Math.abs(value)), 0);

export function multiply(a, b) {
  return build(a.rows, b.cols, (i, j) => {
    let sum = 0;
    for (let k = 0; k < a.cols; k++) sum += a.data[i][k] * b.data[k][j];
    return sum;
  });
}

/** Gauss-Jordan elimination with partial pivoting. */
export function solve(a, b) {
  const rows = a.data.map((row, i) => [...row, ...b.data[i]]);
  for (let k = 0; k < a.rows; k++) {
    let pivot = k;
    for (let i = k; i < a.rows; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[pivot][k])) pivot = i;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    const unit = rows[k].map((value) => value / rows[k][k]);
    rows.forEach(
      (row, i) => (rows[i] = i === k ? unit : row.map((value, j) => value - row[k] * unit[j])),
    );
  }
  return build(b.rows, b.cols, (i, j) => rows[i][a.cols + j]);
}

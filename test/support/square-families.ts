// Square matrices whose eigenvalues are hard to find, in the plain form of decompositions.ts.
import { adjoint, at, build, multiply, random, scaled, unitary } from './decompositions.js';

export function sum(a, b, weight = 1) {
  const part = (name) => a[name].map((value, i) => value + weight * b[name][i]);
  return { ...a, re: part('re'), im: part('im') };
}

/** The same eigenvalues, in a full matrix. */
export function rotated(a, dtype) {
  const q = unitary(a.rows, dtype, 5);
  return multiply(q, a, adjoint(q));
}

export function squareFamilies(order, dtype) {
  const a = random(order, order, dtype);
  const square = (entry) => build(order, order, entry);
  const upper = (diagonal) => square((i, j) => (i === j ? diagonal(i) : j > i ? at(a, i, j) : 0));
  const [huge, range] = dtype === 'float32' ? [2 ** 100, 1e-12] : [2 ** 1010, 1e-60];
  return Object.entries({
    random: a,
    defective: rotated(
      square((i, j) => (i === j ? 2 : Number(j === i + 1))),
      dtype,
    ),
    clustered: rotated(
      upper((i) => (i % 3) + i * 1e-13),
      dtype,
    ),
    'repeated pairs': rotated(
      square((i, j) => (i >> 1 === j >> 1 ? j - i : 0)),
      dtype,
    ),
    'of low rank': multiply(random(order, 2, dtype), random(2, order, dtype)),
    'badly scaled': scaled(a, (i, j) => range ** ((i - j) / order)),
    graded: scaled(a, (i, j) => range ** ((i + j) / order)),
    'near overflow': scaled(a, () => huge),
    'near underflow': scaled(a, () => 2 ** 30 / huge),
    companion: square((i, j) => (i === 0 ? at(a, 0, j) : Number(i === j + 1))),
    cyclic: square((i, j) => Number(i === (j + 1) % order)),
    Grcar: square((i, j) => (i === j + 1 ? -1 : Number(j >= i && j <= i + 3))),
    'block triangular': scaled(a, (i, j) => Number(i < 0.9 * order || j >= 0.9 * order)),
  });
}

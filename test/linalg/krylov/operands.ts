// Operands with known spectra, for the iterative methods.
import { eye, linearOperator, randn, sparse } from 'matplan';

export const I = { re: 0, im: 1 };
export const range = (length, entry) => Array.from({ length }, (_, i) => entry(i));

/** The second difference on a line, whose ends are fixed or free. */
export function path(order, isFree = false) {
  const places = range(order - 1, (i) => i);
  const up = sparse({
    shape: [order, order],
    rows: places,
    cols: places.map((i) => i + 1),
    values: places.map(() => 1),
  });
  const A = eye(order).scale(2).sub(up).sub(up.T).toFormat('csr').eval();
  if (isFree) for (const end of [0, order - 1]) A.set(end, end, 1);
  return A;
}

/** The eigenvalues of `path`, ascending. */
export function pathValues(order, isFree = false) {
  const angle = (k) => Math.PI * (isFree ? k / order : (k + 1) / (order + 1));
  return range(order, (k) => 4 * Math.sin(angle(k) / 2) ** 2);
}

/** The same matrix with its entries hidden. */
export function operatorOf(A) {
  A.eval();
  return linearOperator({
    shape: A.shape,
    dtype: A.dtype,
    apply: (x) => A.matmul(x),
    applyTransposed: (x) => A.T.matmul(x),
  });
}

export function complexRandom(rows, cols, seed) {
  const part = (offset) => randn(rows, cols, { seed: seed + offset }).astype('complex128');
  return part(0).add(part(100).scale(I)).eval();
}

// Formulas that work on blocks of rows, for the tests on one machine and on a cluster.
import { diag, eye, hstack, ones, randn, vector, vstack, where, zeros } from 'matplan';
import { rowsOf } from './support.js';

export const n = 3000;
export const A = randn(n, 5, { seed: 1, mean: 2 }).eval();
export const b = A.matmul(vector([1, -2, 3, 0.5, 4]))
  .add(randn(n, 1, { seed: 2 }))
  .eval();
export const W = randn(5, 3, { seed: 3 }).eval();

export const lazy = { lazy: true };
export const down = { axis: 0 };
export const across = { axis: 1 };
export const gram = (X) => X.T.matmul(X);
const standardised = (X) => X.sub(X.mean(down)).div(X.std(down));
const weights = (y) => y.abs().add(1).reciprocal();
const hat = (X) => X.matmul(gram(X).inverse()).matmul(X.T);

/** Each with its passes. None may load the rows of X. */
export const formulas = {
  'least squares': [1, (X, y) => X.solve(y)],
  'least squares on a column of the same scan': [
    1,
    (X) => X.slice([0, X.rows], [0, 4]).solve(X.col(4)),
  ],
  'least squares for a side in memory': [1, (X) => X.solve(b)],
  'least squares for a matrix in memory': [1, (_, y) => A.solve(y)],
  'an intercept': [1, (X, y) => hstack([ones(n, 1), X]).solve(y)],
  'collinear columns': [1, (X, y) => hstack([X, X.col(0).add(X.col(1))]).solve(y)],
  'the normal equations': [1, (X, y) => gram(X).inverse().matmul(X.T).matmul(y)],
  'the normal equations by solve': [1, (X, y) => gram(X).solve(X.T).matmul(y)],
  'the pseudo-inverse': [1, (X, y) => X.pinv().matmul(y)],
  ridge: [1, (X, y) => gram(X).add(eye(5).scale(3)).solve(X.T.matmul(y))],
  'ridge by more rows': [1, (X, y) => vstack([X, eye(5).scale(3)]).solve(vstack([y, zeros(5, 1)]))],
  'weighted least squares': [
    1,
    (X, y) => {
      const D = diag(weights(y));
      return X.T.matmul(D).matmul(X).inverse().matmul(X.T).matmul(D).matmul(y);
    },
  ],
  'the Cholesky factor of XᵀWX': [1, (X, y) => X.T.matmul(X.hadamard(weights(y))).cholesky()],
  'the norm of the residual': [2, (X, y) => y.sub(X.matmul(X.solve(y))).norm(lazy)],
  'fitted values by the hat matrix': [2, (X, y) => hat(X).matmul(y).sum(lazy)],
  leverages: [2, (X) => hat(X).diagonal().max(lazy)],
  R: [1, (X) => X.qr().R],
  'pivoted R': [1, (X) => X.qr({ pivoting: true }).R],
  'singular values': [1, (X) => X.svdvals()],
  'singular values of the transpose': [1, (X) => X.T.svdvals()],
  'right vectors': [1, (X) => X.svd().V.abs()],
  'rank, condition and 2-norm': [1, (X) => hstack([X.rank(lazy), X.cond(lazy), X.norm(2, lazy)])],
  'PCA of standardised columns': [2, (X) => standardised(X).svd().S],
  covariance: [1, (X) => X.cov()],
  correlation: [2, (X) => X.corr()],
  variances: [1, (X) => X.variance(down)],
  'the deviation of all entries': [1, (X) => X.std({ ddof: 0, lazy: true })],
  'extremes and their places': [
    1,
    (X) => vstack([X.min(down), X.max({ ...down, abs: true }), X.argmax(down), X.argmin(down)]),
  ],
  'the place of the largest entry': [1, (X) => X.argmax(lazy)],
  'the first of equal extremes': [1, (X) => X.gt(3).argmax(down)],
  'norms and counts': [
    1,
    (X) => hstack([X.norm(1, lazy), X.norm(Infinity, lazy), X.gt(2).nnz(lazy)]),
  ],
  masks: [1, (X, y) => where(y.gt(12), X, 0).sum(down).div(y.gt(12).sum(lazy))],
  any: [1, (X) => X.gt(5.5).any(down)],
  'statistics of rows': [
    1,
    (X) => hstack([X.median(across), X.std(across), X.cumsum(across), X.argsort(across)]).sum(down),
  ],
  'a product': [1, (X) => X.matmul(W).tanh().mean(down)],
  'a product with a pending operand': [1, (X) => X.matmul(W.matmul(W.T).exp()).sum(down)],
  'a sparse operand with as many rows': [1, (X) => A.gt(4).toFormat('csr').T.matmul(X)],
  'the transposed layout': [
    2,
    (X) =>
      W.T.matmul(X.T.sub(X.T.mean(across)))
        .abs()
        .max(across),
  ],
  'chosen columns': [1, (X) => gram(X.take({ cols: [4, 0, 0] }))],
  differences: [1, (X) => X.diff(down).abs().sum(down)],
  'a range of rows': [1, (X) => rowsOf(X, 650, 2900).cov()],
  'a dot product': [1, (X, y) => X.col(1).dot(y, lazy)],
  'complex entries': [1, (X, y) => X.astype('complex128').scale({ re: 1, im: 2 }).solve(y)],
};

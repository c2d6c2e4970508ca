// Formulas from statistics, control and optimisation, typed as the textbook prints them.
//
// `operands(library, size)` builds the matrices, with every dimension d replaced by size(d).
// `formula(operands, library)` gives the results, `numpy` the same in Python, and `budget` a count
// by hand of a good algorithm's flops at full size. `factored` names the operands that get factored.
import { generalFrom, positiveDefinite } from './operands.js';

function application(name, budget, { shapes, definite = {}, more, ...rest }) {
  function operands(library, size = (dimension) => dimension) {
    const general = generalFrom(library);
    const built = {};
    for (const [label, [rows, cols]] of Object.entries(shapes))
      built[label] = general(label, size(rows), cols === 1 ? 1 : size(cols));
    for (const [label, order] of Object.entries(definite))
      built[label] = positiveDefinite(library, label, size(order));
    return { ...built, ...more?.(built, library) };
  }
  return { name, budget, operands, factored: [], ...rest };
}

export const NUMPY_SET_UP = 'from numpy.linalg import inv\nfrom numpy import eye';

export const applications = [
  application('least squares', 6.7e8, {
    shapes: { X: [2500, 500], y: [2500, 1] },
    formula: ({ X, y }) => [X.T.matmul(X).inverse().matmul(X.T).matmul(y)],
    numpy: ['inv(X.T @ X) @ X.T @ y'],
  }),
  application('generalised least squares', 9.0e9, {
    shapes: { X: [2500, 500], y: [2500, 1] },
    definite: { M: 2500 },
    factored: ['M'],
    formula: ({ X, M, y }) => [
      X.T.matmul(M.inverse()).matmul(X).inverse().matmul(X.T).matmul(M.inverse()).matmul(y),
    ],
    numpy: ['inv(X.T @ inv(M) @ X) @ X.T @ inv(M) @ y'],
  }),
  application('interior-point step', 2.4e9, {
    shapes: { A: [1000, 2000], b: [1000, 1], c: [2000, 1] },
    more: ({ c }, { diag }) => ({ W: diag(c.abs().add(1).toTypedArray()).named('W') }),
    formula: ({ A, W, b, c }) => [
      W.matmul(A.T.matmul(A.matmul(W).matmul(A.T).inverse()).matmul(b).sub(c)),
    ],
    numpy: ['W @ (A.T @ inv(A @ W @ A.T) @ b - c)'],
  }),
  application('image restoration', 5.4e9, {
    shapes: { H: [1000, 5000], y: [1000, 1], x: [5000, 1] },
    formula({ H, y, x }, { eye }) {
      const P = H.T.matmul(H.matmul(H.T).inverse());
      return [P.matmul(y).add(eye(x.rows).sub(P.matmul(H)).matmul(x))];
    },
    numpy: ['(P := H.T @ inv(H @ H.T)) @ y + (eye(len(x)) - P @ H) @ x'],
  }),
  application('stochastic Newton', 9.0e9, {
    shapes: { A: [5000, 1000], W: [5000, 625] },
    definite: { B: 1000 },
    formula({ A, W, B }, { eye }) {
      const k = 5;
      const sketched = W.T.matmul(A).matmul(B).matmul(A.T).matmul(W);
      const inverse = eye(W.cols)
        .scale(k - 1)
        .add(sketched)
        .inverse();
      const update = A.T.matmul(W).matmul(inverse).matmul(W.T).matmul(A).matmul(B);
      return [B.scale(k / (k - 1)).matmul(eye(B.rows).sub(update))];
    },
    numpy: [
      '5 / 4 * B @ (eye(len(B)) - A.T @ W @ inv(4 * eye(W.shape[1]) + W.T @ A @ B @ A.T @ W) @ W.T @ A @ B)',
    ],
  }),
  application('Tikhonov', 1.25e8, {
    shapes: { A: [3000, 200], b: [3000, 1] },
    formula: ({ A, b }, { eye }) => [
      A.T.matmul(A)
        .add(eye(A.cols).scale(0.5 ** 2))
        .inverse()
        .matmul(A.T)
        .matmul(b),
    ],
    numpy: ['inv(A.T @ A + 0.5 ** 2 * eye(A.shape[1])) @ A.T @ b'],
  }),
  application('linear MMSE', 1.8e10, {
    shapes: { A: [1500, 2000], x: [2000, 1], y: [1500, 1] },
    definite: { Cx: 2000, Cz: 1500 },
    formula({ A, Cx, Cz, x, y }) {
      const inverse = A.matmul(Cx).matmul(A.T).add(Cz).inverse();
      return [
        Cx.matmul(A.T)
          .matmul(inverse)
          .matmul(y.sub(A.matmul(x)))
          .add(x),
      ];
    },
    numpy: ['Cx @ A.T @ inv(A @ Cx @ A.T + Cz) @ (y - A @ x) + x'],
  }),
  application('Kalman update', 4.1e8, {
    shapes: { H: [400, 400], x: [400, 1], z: [400, 1] },
    definite: { P: 400, R: 400 },
    formula({ P, H, R, x, z }, { eye }) {
      const K = P.matmul(H.T).matmul(R.add(H.matmul(P).matmul(H.T)).inverse());
      return [K, x.add(K.matmul(z.sub(H.matmul(x)))), eye(P.rows).sub(K.matmul(H)).matmul(P)];
    },
    numpy: [
      '(K := P @ H.T @ inv(R + H @ P @ H.T))',
      'x + K @ (z - H @ x)',
      '(eye(len(P)) - K @ H) @ P',
    ],
  }),
];

// The formulas that the accuracy generator draws from. To add one, give it a line here.
//
// A family takes `operands` (see operands.ts), and gives its matrices and a formula over them. The
// formula runs on matplan's matrices and on `Exact` ones, so it may use what both have.
const lazy = { lazy: true };

function repeated(times, start, step) {
  return times === 0 ? start : repeated(times - 1, step(start), step);
}

export const families = {
  '(AB)x': ({ n, k, pair, any }) => [
    [...pair(n, n, n), any(n, k)],
    (A, B, x) => A.matmul(B).matmul(x),
  ],
  "x'(AB)": ({ n, k, pair, any }) => [
    [...pair(n, n, n), any(n, k)],
    (A, B, x) => x.T.matmul(B.T.matmul(A.T)),
  ],
  '((AB)C)x': ({ n, k, pair, any }) => [
    [any(n, n), ...pair(n, n, n), any(n, k)],
    (A, B, C, x) => A.matmul(B.matmul(C)).matmul(x),
  ],
  "y'(AB)x": ({ n, pair, any }) => [
    [any(n, 1), ...pair(n, n, n), any(n, 1)],
    (y, A, B, x) => y.T.matmul(A.matmul(B)).matmul(x),
  ],
  '(A − B)x': ({ n, k, any, near }, A = any(n, n)) => [
    [A, near(A), any(n, k)],
    (A, B, x) => A.sub(B).matmul(x),
  ],
  "(A − UV')x": ({ n, k, any, near, product }, U = any(n, 3), V = any(3, n)) => [
    [near(product(U, V)), U, V, any(n, k)],
    (A, U, V, x) => A.sub(U.matmul(V)).matmul(x),
  ],
  '(A − BC)x': ({ n, k, any, near, product }, B = any(n, n), C = any(n, n)) => [
    [near(product(B, C)), B, C, any(n, k)],
    (A, B, C, x) => A.sub(B.matmul(C)).matmul(x),
  ],
  "Xc'·Yc·v": ({ n, any, means }, X = any(n, n), Y = any(n, n)) => [
    [X, means(X), Y, means(Y), any(n, 1)],
    (X, a, Y, b, v) => X.sub(a).T.matmul(Y.sub(b)).matmul(v),
  ],
  "Zc'·Zc": ({ n, any, means, product }, X = any(3 * n, 6), W = any(6, n)) => [
    [X, W, means(product(X, W))],
    (X, W, mean, Z = X.matmul(W).sub(mean)) => Z.T.matmul(Z),
  ],
  'AB − AC': ({ n, pair, near }, [A, B] = pair(n, n, n)) => [
    [A, B, near(B)],
    (A, B, C) => A.matmul(B).sub(A.matmul(C)),
  ],
  'AB + AC': ({ n, pair, any }) => [
    [...pair(n, n, n), any(n, n)],
    (A, B, C) => A.matmul(B).add(A.matmul(C)),
  ],
  '(AB − C) + AD': ({ n, any, near, product }, A = any(n, n), B = any(n, n)) => [
    [A, B, near(product(A, B)), any(n, n)],
    (A, B, C, D) => A.matmul(B).sub(C).add(A.matmul(D)),
  ],
  '(aA)(bB)x': ({ n, k, pair, any, scalar }, a = scalar(), b = scalar()) => [
    [...pair(n, n, n), any(n, k)],
    (A, B, x) => A.scale(a).matmul(B.scale(b)).matmul(x),
  ],
  'x = Ax/a': ({ n, any, scalar }, a = scalar()) => [
    [any(n, n), any(n, 1)],
    (A, x) => repeated(5, x, (y) => A.matmul(y).div(a)),
  ],
  'A³x': ({ n, any }) => [[any(n, n), any(n, 1)], (A, x) => A.power(3).matmul(x)],
  'sum(AB)': ({ n, pair }) => [pair(n, n, n), (A, B) => A.matmul(B).sum(lazy)],
  'column sums of AB': ({ n, pair }) => [pair(n, n, n), (A, B) => A.matmul(B).sum({ axis: 0 })],
  'trace(UVW)': ({ n, pair, any }) => [
    [...pair(n, 2, 2), any(2, n)],
    (U, V, W) => U.matmul(V).matmul(W).trace(lazy),
  ],
  "diagonal(A − UV')": ({ n, any, near, product }, U = any(n, 4), V = any(4, n)) => [
    [near(product(U, V)), U, V],
    (A, U, V) => A.sub(U.matmul(V)).diagonal(),
  ],
  "X'·inv(M)·X": ({ n, any, regular }) => [
    [regular(n), any(n, 2)],
    (M, X) => X.T.matmul(M.inverse()).matmul(X),
  ],
  'inv(M)·(AB)·x': ({ n, pair, any, regular }) => [
    [regular(n), ...pair(n, n, n), any(n, 1)],
    (M, A, B, x) => M.solve(A.matmul(B)).matmul(x),
  ],
  'A·inv(M)·x': ({ n, any, regular }) => [
    [any(n, n), regular(n), any(n, 1)],
    (A, M, x) => A.matmul(M.inverse()).matmul(x),
  ],
};

// Statistics and machine learning.
import { eigsh, eye, parseCsv, ones, rand, svds, vstack, zeros } from '../../../dist/index.js';
import { blobs, counts, normal } from './data.js';

const pca = {
  name: 'standardise, then PCA',
  inputs: () => ({
    X: normal(20000, 50, 1)
      .matmul(normal(50, 50, 2))
      .add(7),
  }),
  run({ X }) {
    const Z = X.sub(X.mean({ axis: 0 })).div(X.std({ axis: 0 }));
    const { values, vectors } = Z.cov().eigh();
    return [values, Z.matmul(vectors.slice([0, 50], [45, 50])).abs()];
  },
  twin: `
    Z = (X - X.mean(0)) / X.std(0, ddof=1)
    values, vectors = np.linalg.eigh(np.cov(Z.T))
    return values, abs(Z @ vectors[:, 45:])`,
};

const kMeans = {
  name: 'k-means',
  inputs: () => ({ X: blobs(20000, 20, 10, 0.7) }),
  run({ X }) {
    let C = X.slice([0, 10]);
    for (let pass = 0; pass < 10; pass++) {
      const lengths = X.pow(2).sum({ axis: 1 });
      const D = lengths.sub(X.matmul(C.T).scale(2)).add(C.pow(2).sum({ axis: 1 }).T);
      const labels = D.argmin({ axis: 1 });
      const centre = (_, j) => X.take({ rows: labels.eq(j).find() }).mean({ axis: 0 });
      C = vstack(Array.from({ length: 10 }, centre));
    }
    return [C];
  },
  twin: `
    C = X[:10]
    for _ in range(10):
        D = (X ** 2).sum(1, keepdims=True) - 2 * (X @ C.T) + (C ** 2).sum(1)
        labels = D.argmin(1)
        C = np.vstack([X[labels == j].mean(0) for j in range(10)])
    return C,`,
};

const cosine = {
  name: 'top 5 by cosine, float32',
  tolerance: 1e-5,
  inputs: () => ({
    E: normal(20000, 384, 1, { dtype: 'float32' }),
    Q: normal(50, 384, 2, { dtype: 'float32' }),
  }),
  run({ E, Q }) {
    const unit = (A) => A.div(A.norm({ axis: 1 }));
    const { values, indices } = unit(Q).matmul(unit(E).T).topK(5, { axis: 1 });
    return [values, indices.div(E.rows)];
  },
  twin: `
    unit = lambda A: A / np.linalg.norm(A, axis=1, keepdims=True)
    S = unit(Q) @ unit(E).T
    top = np.argpartition(-S, 5, axis=1)[:, :5]
    top = np.take_along_axis(top, np.argsort(-np.take_along_axis(S, top, 1)), 1)
    return np.take_along_axis(S, top, 1), top / len(E)`,
};

const logistic = {
  name: 'logistic regression by IRLS',
  inputs() {
    const X = normal(20000, 30, 1);
    const score = X.matmul(normal(30, 1, 2, { std: 0.3 })).add(normal(20000, 1, 3));
    return { X, y: score.gt(0).astype('float64') };
  },
  run({ X, y }) {
    let w = zeros(30, 1);
    for (let pass = 0; pass < 25; pass++) {
      const p = X.matmul(w).neg().exp().add(1).reciprocal();
      const H = X.T.matmul(X.hadamard(p.hadamard(p.neg().add(1))));
      const step = H.solve(X.T.matmul(y.sub(p)));
      w = w.add(step);
      if (step.norm() < 1e-8) break;
    }
    return [w];
  },
  twin: `
    w = np.zeros((30, 1))
    for _ in range(25):
        p = 1 / (1 + np.exp(-(X @ w)))
        H = X.T @ (X * (p * (1 - p)))
        step = np.linalg.solve(H, X.T @ (y - p))
        w = w + step
        if np.linalg.norm(step) < 1e-8: break
    return w,`,
};

const network = {
  name: 'ReLU and softmax network',
  inputs: () => ({
    X: blobs(7680, 196, 10, 0.2),
    Y: eye(10)
      .take({ rows: Array.from({ length: 7680 }, (_, i) => i % 10) })
      .toFormat('dense'),
    order: rand(7680, 1, { seed: 3 }).argsort(),
    W1: normal(196, 128, 4, { std: 0.1 }),
    W2: normal(128, 10, 5, { std: 0.1 }),
  }),
  run({ X, Y, order, W1, W2 }) {
    let [b1, b2, loss] = [zeros(1, 128), zeros(1, 10), 0];
    for (let first = 0; first < X.rows; first += 128) {
      const rows = order.slice([first, first + 128]);
      const [x, y] = [X.take({ rows }), Y.take({ rows })];
      const H = x.matmul(W1).add(b1).maximum(0);
      const Z = H.matmul(W2).add(b2);
      const E = Z.sub(Z.max({ axis: 1 })).exp();
      const P = E.div(E.sum({ axis: 1 }));
      loss -= y.hadamard(P.log()).sum() / X.rows;
      const dZ = P.sub(y).div(128);
      const dH = dZ.matmul(W2.T).hadamard(H.gt(0));
      W2 = W2.sub(H.T.matmul(dZ).scale(0.1));
      b2 = b2.sub(dZ.sum({ axis: 0 }).scale(0.1));
      W1 = W1.sub(x.T.matmul(dH).scale(0.1));
      b1 = b1.sub(dH.sum({ axis: 0 }).scale(0.1));
    }
    return [W1, W2, loss];
  },
  twin: `
    order = order.ravel().astype(int)
    b1, b2, loss = np.zeros(128), np.zeros(10), 0
    for first in range(0, len(X), 128):
        rows = order[first:first + 128]
        x, y = X[rows], Y[rows]
        H = np.maximum(x @ W1 + b1, 0)
        Z = H @ W2 + b2
        E = np.exp(Z - Z.max(1, keepdims=True))
        P = E / E.sum(1, keepdims=True)
        loss -= (y * np.log(P)).sum() / len(X)
        dZ = (P - y) / 128
        dH = (dZ @ W2.T) * (H > 0)
        W2 = W2 - 0.1 * (H.T @ dZ)
        b2 = b2 - 0.1 * dZ.sum(0)
        W1 = W1 - 0.1 * (x.T @ dH)
        b1 = b1 - 0.1 * dH.sum(0)
    return W1, W2, loss`,
};

function gaussianKernel(A, B) {
  const lengths = A.pow(2)
    .sum({ axis: 1 })
    .add(B.pow(2).sum({ axis: 1 }).T);
  return lengths.sub(A.matmul(B.T).scale(2)).scale(-0.5).exp();
}

const KERNEL = `
    def kernel(A, B):
        return np.exp(-0.5 * ((A ** 2).sum(1, keepdims=True) + (B ** 2).sum(1) - 2 * (A @ B.T)))`;

const gaussianProcess = {
  name: 'Gaussian process',
  inputs() {
    const X = normal(800, 3, 1);
    return { X, y: X.sum({ axis: 1 }).sin(), T: normal(200, 3, 2) };
  },
  run({ X, y, T }) {
    const L = gaussianKernel(X, X).add(eye(800).scale(0.01)).cholesky();
    const alpha = L.T.solve(L.solve(y));
    const likelihood = -0.5 * y.dot(alpha) - L.diagonal().log().sum();
    const Ks = gaussianKernel(X, T);
    const variance = L.solve(Ks).pow(2).sum({ axis: 0 }).neg().add(1);
    return [likelihood / 800, Ks.T.matmul(alpha), variance];
  },
  twin: `${KERNEL}
    L = scipy.linalg.cholesky(kernel(X, X) + 0.01 * np.eye(800), lower=True)
    alpha = scipy.linalg.cho_solve((L, True), y)
    likelihood = -0.5 * np.vdot(y, alpha) - np.log(np.diag(L)).sum()
    Ks = kernel(X, T)
    variance = 1 - (scipy.linalg.solve_triangular(L, Ks, lower=True) ** 2).sum(0)
    return likelihood / 800, Ks.T @ alpha, variance`,
};

const ratings = () => ({
  R: counts(2000, 1000, 40000),
  U: rand(2000, 10, { seed: 4 }),
  V: rand(1000, 10, { seed: 5 }),
});

const als = {
  name: 'ALS',
  inputs: ratings,
  run({ R, U, V }) {
    function fit(R, U, V) {
      for (let i = 0; i < R.rows; i++) {
        const row = R.row(i);
        const seen = row.find();
        const F = V.take({ rows: seen });
        const G = F.T.matmul(F).add(eye(10).scale(0.1));
        U.setRow(i, G.solve(F.T.matmul(row.take({ cols: seen }).T)));
      }
    }
    for (let sweep = 0; sweep < 2; sweep++) {
      fit(R, U, V);
      fit(R.T, V, U);
    }
    return [U, V];
  },
  twin: `
    U, V = U.copy(), V.copy()
    def fit(R, U, V):
        for i in range(R.shape[0]):
            row = slice(R.indptr[i], R.indptr[i + 1])
            F = V[R.indices[row]]
            U[i] = np.linalg.solve(F.T @ F + 0.1 * np.eye(10), F.T @ R.data[row])
    for _ in range(2):
        fit(R, U, V)
        fit(R.T.tocsr(), V, U)
    return U, V`,
};

const nmf = {
  name: 'NMF',
  inputs: ratings,
  run({ R, U, V }) {
    for (let pass = 0; pass < 50; pass++) {
      V = V.hadamard(R.T.matmul(U)).div(V.matmul(U.T.matmul(U)).add(1e-9));
      U = U.hadamard(R.matmul(V)).div(U.matmul(V.T.matmul(V)).add(1e-9));
    }
    return [U, V];
  },
  twin: `
    for _ in range(50):
        V = V * (R.T @ U) / (V @ (U.T @ U) + 1e-9)
        U = U * (R @ V) / (U @ (V.T @ V) + 1e-9)
    return U, V`,
};

const truncatedSvd = {
  name: 'truncated SVD of a term matrix',
  inputs: () => ({ N: counts(5000, 10000, 300000) }),
  run({ N }) {
    const rarity = N.gt(0).sum({ axis: 0 }).add(1).reciprocal().scale(N.rows).log();
    return [svds(N.hadamard(rarity), 10).S.diagonal()];
  },
  twin: `
    rarity = np.log(N.shape[0] / (1 + (N > 0).sum(0)))
    U, s, Vh = scipy.sparse.linalg.svds(N.multiply(rarity).tocsr(), 10)
    return np.sort(s)[::-1],`,
};

const spectralClustering = {
  name: 'spectral clustering',
  tolerance: 1e-7,
  inputs: () => ({ X: blobs(1500, 2, 3, 4) }),
  run({ X }) {
    const W = gaussianKernel(X, X);
    const d = W.sum({ axis: 1 }).sqrt();
    const { vectors } = eigsh(W.div(d).div(d.T), 3);
    const Y = vectors.div(vectors.norm({ axis: 1 }));
    return [Y.matmul(Y.slice([0, 3]).T).argmax({ axis: 1 })];
  },
  twin: `${KERNEL}
    W = kernel(X, X)
    d = np.sqrt(W.sum(1, keepdims=True))
    values, vectors = scipy.sparse.linalg.eigsh(W / d / d.T, 3, which='LA')
    Y = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return (Y @ Y[:3].T).argmax(1),`,
};

const portfolio = {
  name: 'portfolio weights from a CSV',
  inputs() {
    const prices = normal(1000, 20, 1, { std: 0.01 }).cumsum({ axis: 0 }).exp().scale(100);
    const names = Array.from({ length: 20 }, (_, j) => `fund ${String.fromCharCode(65 + j)}`);
    const lines = prices.toArray().map((row, day) => {
      const date = new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);
      return [date, ...row.map((price) => price.toFixed(4))];
    });
    return { text: [['date', ...names], ...lines].join('\n') };
  },
  run({ text }) {
    const returns = parseCsv(text).log().diff({ axis: 0 });
    const w = returns.cov().solve(ones(20, 1));
    return [w.div(w.sum())];
  },
  twin: `
    prices = np.loadtxt(text.splitlines(), delimiter=',', skiprows=1, usecols=range(1, 21))
    returns = np.diff(np.log(prices), axis=0)
    w = np.linalg.solve(np.cov(returns.T), np.ones(20))
    return w / w.sum(),`,
};

export default [
  pca,
  kMeans,
  cosine,
  logistic,
  network,
  gaussianProcess,
  als,
  nmf,
  truncatedSvd,
  spectralClustering,
  portfolio,
];

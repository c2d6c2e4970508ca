// Chemistry, finance, speech, geometry and mixtures.
import { eye, hstack, ones, rand } from '../../../dist/index.js';
import { blobs, normal, stochastic } from './data.js';

const grayScott = {
  name: 'Gray-Scott reaction and diffusion',
  inputs: () => ({ V: rand(200, 200, { seed: 1 }).scale(0.25) }),
  run({ V }) {
    const [before, after] = [199, 1].map((by) =>
      Array.from({ length: 200 }, (_, i) => (i + by) % 200),
    );
    function laplacian(A) {
      const vertical = A.take({ rows: before }).add(A.take({ rows: after }));
      const horizontal = A.take({ cols: before }).add(A.take({ cols: after }));
      return vertical.add(horizontal).sub(A.scale(4));
    }
    let U = ones(200, 200);
    for (let step = 0; step < 100; step++) {
      const reaction = U.hadamard(V.pow(2));
      U = U.add(laplacian(U).scale(0.16)).sub(reaction).sub(U.sub(1).scale(0.035));
      V = V.add(laplacian(V).scale(0.08)).add(reaction).sub(V.scale(0.1));
    }
    return [U, V];
  },
  twin: `
    def laplacian(A):
        return np.roll(A, 1, 0) + np.roll(A, -1, 0) + np.roll(A, 1, 1) + np.roll(A, -1, 1) - 4 * A
    U = np.ones((200, 200))
    for _ in range(100):
        reaction = U * V ** 2
        U = U + 0.16 * laplacian(U) - reaction - 0.035 * (U - 1)
        V = V + 0.08 * laplacian(V) + reaction - 0.1 * V
    return U, V`,
};

const asianOption = {
  name: 'Asian option by Monte Carlo',
  inputs: () => ({ Z: normal(20000, 50, 1) }),
  run({ Z }) {
    const S = Z.scale(0.03).add(0.0005).cumsum({ axis: 1 }).exp().scale(100);
    const payoff = S.mean({ axis: 1 }).sub(100).maximum(0);
    return [payoff.mean(), payoff.std(), S.col(49).quantile(0.05)];
  },
  twin: `
    S = 100 * np.exp((0.03 * Z + 0.0005).cumsum(1))
    payoff = np.maximum(S.mean(1) - 100, 0)
    return payoff.mean(), payoff.std(ddof=1), np.quantile(S[:, 49], 0.05)`,
};

const hiddenMarkov = {
  name: 'forward pass of a hidden Markov model',
  inputs: () => ({
    A: stochastic(32, 32, 1),
    B: stochastic(32, 20, 2),
    symbols: rand(5000, 1, { seed: 3 }).scale(20).floor(),
  }),
  run({ A, B, symbols }) {
    let [alpha, likelihood] = [ones(32, 1).div(32), 0];
    for (const symbol of symbols.toTypedArray()) {
      alpha = A.T.matmul(alpha).hadamard(B.col(symbol));
      const total = alpha.sum();
      alpha = alpha.div(total);
      likelihood += Math.log(total);
    }
    return [alpha, likelihood / symbols.rows];
  },
  twin: `
    alpha, likelihood = np.ones(32) / 32, 0
    for symbol in symbols.ravel().astype(int):
        alpha = (A.T @ alpha) * B[:, symbol]
        total = alpha.sum()
        alpha = alpha / total
        likelihood += np.log(total)
    return alpha, likelihood / len(symbols)`,
};

const closestPoints = {
  name: 'iterative closest points',
  inputs() {
    const [Q, twist] = [normal(1000, 3, 1), normal(3, 3, 2, { std: 0.1 })];
    return { P: Q.matmul(twist.sub(twist.T).expm()).add(0.1), Q };
  },
  run({ P, Q }) {
    for (let pass = 0; pass < 10; pass++) {
      const D = Q.pow(2).sum({ axis: 1 }).T.sub(P.matmul(Q.T).scale(2));
      const N = Q.take({ rows: D.argmin({ axis: 1 }) });
      const [p, n] = [P.mean({ axis: 0 }), N.mean({ axis: 0 })];
      const { U, V } = P.sub(p).T.matmul(N.sub(n)).svd();
      P = P.sub(p).matmul(U.matmul(V.T)).add(n);
    }
    return [P];
  },
  twin: `
    for _ in range(10):
        D = (Q ** 2).sum(1) - 2 * (P @ Q.T)
        N = Q[D.argmin(1)]
        p, n = P.mean(0), N.mean(0)
        U, s, Vh = np.linalg.svd((P - p).T @ (N - n))
        P = (P - p) @ (U @ Vh) + n
    return P,`,
};

const mixture = {
  name: 'Gaussian mixture by EM',
  inputs: () => ({ X: blobs(5000, 8, 4, 1), R: stochastic(5000, 4, 3) }),
  run({ X, R }) {
    function logDensity(r) {
      const weight = r.sum();
      const D = X.sub(r.T.matmul(X).div(weight));
      const S = D.T.matmul(D.hadamard(r)).div(weight).add(eye(8).scale(1e-6));
      const distances = D.matmul(S.inverse()).hadamard(D).sum({ axis: 1 });
      return distances.add(S.logDet()).scale(-0.5).add(Math.log(weight));
    }
    for (let pass = 0; pass < 15; pass++) {
      const L = hstack([...R.eachCol()].map(logDensity));
      const E = L.sub(L.max({ axis: 1 })).exp();
      R = E.div(E.sum({ axis: 1 }));
    }
    return [R];
  },
  twin: `
    def log_density(r):
        weight = r.sum()
        D = X - r @ X / weight
        S = D.T @ (D * r[:, None]) / weight + 1e-6 * np.eye(8)
        distances = (D @ np.linalg.inv(S) * D).sum(1)
        return -0.5 * (distances + np.linalg.slogdet(S)[1]) + np.log(weight)
    for _ in range(15):
        L = np.column_stack([log_density(r) for r in R.T])
        E = np.exp(L - L.max(1, keepdims=True))
        R = E / E.sum(1, keepdims=True)
    return R,`,
};

export default [grayScott, asianOption, hiddenMarkov, closestPoints, mixture];

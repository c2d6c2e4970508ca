// Formulas beyond the benchmark's, each with a count by hand of a good algorithm's flops.
import { diag, eye, ones, plan } from 'matplan';
import { describe, expect, it } from 'vitest';
import { expectAsWritten, general } from '../support/planned.js';
import { seededRandom } from '../support/random.js';

const [m, n, k] = [300, 120, 10];
const lazy = { lazy: true };
const definite = (order) => ((G) => G.matmul(G.T).add(eye(order)).eval())(general(order));
const copy = (matrix) => matrix.scale(1).eval();
const [X, A, B, U, V] = [general(m, n), general(n), general(n, k), general(n, k), general(n, k)];
const [y, x, s] = [general(m, 1), general(n, 1), general(n, 1)];
const [P, Q, R] = [definite(n), definite(n), definite(k)];
const tall = general(8 * n, k);
const cholesky = n ** 3 / 3;

const formulas = {
  'leverages of a regression': [
    () => X.matmul(X.T.matmul(X).inverse()).matmul(X.T).diagonal(),
    2 * m * n ** 2 + cholesky,
  ],
  'residuals by the hat matrix': [
    () =>
      eye(m)
        .sub(X.matmul(X.T.matmul(X).inverse()).matmul(X.T))
        .matmul(y),
    m * n ** 2 + cholesky + 4 * m * n,
  ],
  'a Newton step of logistic regression': [
    () => {
      const p = ones(m, 1).div(X.matmul(x).neg().exp().add(1));
      const W = diag(p.hadamard(p.neg().add(1)));
      return x.add(X.T.matmul(W).matmul(X).inverse().matmul(X.T).matmul(y.sub(p)));
    },
    m * n ** 2 + cholesky + 5 * m * n,
  ],
  'a sample covariance': [
    () => {
      const centring = eye(m).sub(ones(m, 1).matmul(ones(1, m)).div(m));
      return X.T.matmul(centring)
        .matmul(X)
        .div(m - 1);
    },
    m * n ** 2 + 4 * m * n + 4 * n ** 2,
  ],
  'a Gaussian log-likelihood': [
    (M = copy(P)) => x.T.matmul(M.inverse()).matmul(x).add(M.logDet(lazy)),
    cholesky + 2 * n ** 2,
  ],
  'a Gaussian process posterior covariance': [
    (K = copy(P)) => Q.sub(A.T.matmul(K.inverse()).matmul(A)),
    cholesky + 2 * n ** 3,
  ],
  'the Woodbury identity, applied to a vector': [
    (M = copy(P).inverse()) =>
      M.sub(
        M.matmul(U)
          .matmul(eye(k).add(V.T.matmul(M).matmul(U)).inverse())
          .matmul(V.T)
          .matmul(M),
      ).matmul(x),
    cholesky + 2 * n ** 2 * (k + 2) + 2 * n * k ** 2,
  ],
  'a BFGS update': [
    () => {
      const left = eye(n).sub(s.matmul(x.T).scale(0.5));
      return left.matmul(P).matmul(left.T).add(s.matmul(s.T).scale(0.5));
    },
    16 * n ** 2,
  ],
  'a Riccati step': [
    () => {
      const gain = R.add(B.T.matmul(P).matmul(B)).inverse().matmul(B.T).matmul(P).matmul(A);
      return Q.add(A.T.matmul(P).matmul(A)).sub(A.T.matmul(P).matmul(B).matmul(gain));
    },
    3 * n ** 3 + 5 * n ** 2 * k + 2 * n * k ** 2,
  ],
  'a Lyapunov operator': [() => A.matmul(P).add(P.matmul(A.T)).add(Q), 2 * n ** 3],
  'a matrix polynomial, applied to a vector': [
    () => {
      let polynomial = A;
      for (let i = 2; i < 13; i++) polynomial = polynomial.matmul(A).add(eye(n).scale(1 / i));
      return polynomial.matmul(x);
    },
    24 * n ** 2,
  ],
  'a Markov parameter': [() => U.T.matmul(A.power(5)).matmul(B), 10 * n ** 2 * k + 2 * n * k ** 2],
  'a gradient of low-rank fitting': [
    () => U.matmul(V.T).sub(A).matmul(V),
    2 * n ** 2 * k + 3 * n * k ** 2,
  ],
  'the trace of a low-rank congruence': [
    () => tall.matmul(R).matmul(tall.T).trace(lazy),
    8 * n * k ** 2 + 2 * k ** 2,
  ],
};

describe('other formulas', () => {
  it.each(Object.entries(formulas))('%s', (_, [build, budget]) => {
    expect(build().plan().flops).toBeLessThanOrEqual(1.25 * budget);
    expectAsWritten(build);
  });
});

it('does not multiply out a centred Gram matrix, which would lose the variance', () => {
  const noise = general(2000, 3);
  const data = noise.add(1e8).eval();
  const centred = (F) => F.sub(ones(F.rows, 1).matmul(F.mean({ axis: 0 })));
  const [actual, expected] = [data, noise].map(centred).map((F) => F.T.matmul(F));
  expect(actual.sub(expected).norm('fro')).toBeLessThan(1e-6 * expected.norm('fro'));
});

describe('chains', () => {
  /** The fewest flops, by trying every bracketing. */
  function bruteForce(dimensions) {
    const last = dimensions.length - 1;
    const costs = dimensions
      .slice(1, -1)
      .map(
        (inner, i) =>
          bruteForce(dimensions.slice(0, i + 2)) +
          bruteForce(dimensions.slice(i + 1)) +
          2 * dimensions[0] * inner * dimensions[last],
      );
    return last === 1 ? 0 : Math.min(...costs);
  }
  const chainOf = (dimensions) =>
    dimensions
      .slice(1)
      .map((cols, i) => general(dimensions[i], cols))
      .reduce((a, b) => a.matmul(b));

  it('are ordered as well as by brute force', () => {
    const random = seededRandom(1);
    for (let trial = 0; trial < 20; trial++) {
      const dimensions = Array.from({ length: 4 + random.below(5) }, () => 160 + random.below(400));
      expect(chainOf(dimensions).plan().flops).toBe(bruteForce(dimensions));
    }
  });

  it('run from their thin end when they are too long to search', () => {
    const chain = chainOf([...Array(100).fill(40), 1]);
    expect(chain.plan().flops).toBe(99 * 2 * 40 ** 2);
  });

  it('share a product that pays only after several uses', () => {
    const [F, G] = [general(n), general(n)];
    const uses = (count) =>
      Array.from({ length: count }, () => F.matmul(G).matmul(general(n, n / 2)));
    expect(plan(uses(1)).flops).toBe(2 * n ** 3);
    expect(plan(uses(8)).flops).toBe(10 * n ** 3);
  });
});

import {
  diag,
  evaluateAsync,
  eye,
  lyapunov,
  matrix,
  NonFiniteError,
  ones,
  OptionError,
  randn,
  riccati,
  ShapeError,
  SingularMatrixError,
  sylvester,
  vector,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  build,
  dtypes,
  engines,
  expectClose,
  identity,
  multiply,
  norm,
  of,
  random,
  scaled,
  toMatrix,
} from '../../support/decompositions.js';
import { describeWithScipy, runPython } from '../../support/python.js';
import { rotated, squareFamilies, sum } from '../../support/square-families.js';

const unitNorm = (a, size = 1) => scaled(a, () => size / (norm(a) || 1));
const gram = (a) => multiply(a, adjoint(a));

describe.each(engines)('matrix equations on %s', (name, evaluate) => {
  const solved = (solver, operands, dtype?, options?) =>
    of(evaluate(solver(...operands.map((a) => toMatrix(a, dtype)), options)));

  it.each(dtypes)('sylvester() and lyapunov() leave small residuals in %s', (dtype) => {
    for (const order of name === 'wasm' ? [0, 1, 2, 3, 29] : [1, 2, 14]) {
      for (const [family, plain] of squareFamilies(order, dtype)) {
        const label = `${family}, order ${order}`;
        const a = unitNorm(plain, 0.9);
        const stable = sum(a, identity(order), -1);
        const b = unitNorm(random(17, 17, dtype), 0.1);
        const [c, q] = [random(order, 17, dtype), random(order, order, dtype, 3)];
        const check = (left, right, x) =>
          expectClose(left, right, 4 * norm(x), order + 17, dtype, label);

        const x = solved(sylvester, [stable, b, c], dtype);
        check(sum(multiply(stable, x), multiply(x, b)), c, x);
        const y = solved(lyapunov, [stable, q], dtype);
        check(
          sum(multiply(stable, y), q),
          scaled(multiply(y, adjoint(stable)), () => -1),
          y,
        );
        const z = solved(lyapunov, [a, q], dtype, { discrete: true });
        check(sum(multiply(a, z, adjoint(a)), q), z, z);
      }
    }
  });

  function checkRiccati([a, b, q, r], dtype, discrete, label) {
    const x = solved(riccati, [a, b, q, r], dtype, { discrete });
    const weighted = multiply(adjoint(b), x);
    const [cost, right] = discrete
      ? [sum(r, multiply(weighted, b)), multiply(weighted, a)]
      : [r, weighted];
    const gain = of(toMatrix(cost, 'complex128').solve(toMatrix(right, 'complex128')));
    const closed = sum(a, multiply(b, gain), -1);
    const image = multiply(x, closed);
    const left = discrete ? multiply(adjoint(a), image) : sum(image, multiply(adjoint(a), x));
    const size = norm(x) * (1 + norm(a)) * (1 + norm(closed));
    expectClose(
      sum(left, q),
      scaled(x, () => Number(discrete)),
      size,
      a.rows,
      dtype,
      label,
    );
    for (const [{ re, im }] of toMatrix(closed, 'complex128').eigvals().toArray()) {
      expect(discrete ? Math.hypot(re, im) - 1 : re, label).toBeLessThan(0);
    }
    return x;
  }

  it.each(dtypes)('riccati() solves and stabilises in %s', (dtype) => {
    for (const order of name === 'wasm' ? [0, 1, 2, 15] : [1, 6]) {
      for (const [family, a] of squareFamilies(order, dtype)) {
        const inputs = Math.ceil(order * 0.6);
        const r = sum(gram(random(inputs, inputs, dtype)), identity(inputs));
        const q = sum(gram(random(order, 2, dtype)), identity(order));
        for (const discrete of [false, true]) {
          // Some families have more modes at zero than the inputs can move.
          const system = sum(unitNorm(a, 1.5), identity(order), discrete ? 0 : -0.1);
          const operands = [system, random(order, inputs, dtype, 2), q, r];
          checkRiccati(operands, dtype, discrete, `${family}, order ${order}, ${discrete}`);
        }
      }
    }
  });

  it('a discrete riccati() needs the inverse of neither A nor R', () => {
    const shift = build(6, 6, (i, j) => Number(j === i + 1));
    const last = build(6, 1, (i) => Number(i === 5));
    const x = checkRiccati([shift, last, identity(6), identity(1)], 'float64', true, 'shift');
    expectClose(
      x,
      build(6, 6, (i, j) => (i === j ? i + 1 : 0)),
      6,
      6,
      'float64',
      'shift',
    );
    checkRiccati(
      [random(6, 6, 'float64'), last, identity(6), build(1, 1)],
      'float64',
      true,
      'free input',
    );
  });

  it.each([false, true])(
    'do not depend on the units of states, inputs or cost (discrete: %s)',
    (discrete) => {
      const [a, b] = [random(7, 7, 'float64'), random(7, 2, 'float64')];
      const [q, r] = [gram(random(7, 7, 'float64', 2)), identity(2)];
      const state = (i) => 2 ** (25 * ((3 * i) % 7));
      const input = (j) => 2 ** (-90 * j);
      const wild = scaled(a, (i, j) => state(j) / state(i));
      for (const cost of [2 ** -200, 1, 2 ** 200]) {
        const operands = [
          wild,
          scaled(b, (i, j) => input(j) / state(i)),
          scaled(q, (i, j) => cost * state(i) * state(j)),
          scaled(r, (i, j) => cost * input(i) * input(j)),
        ];
        const x = scaled(
          solved(riccati, operands, 'float64', { discrete }),
          (i, j) => 1 / (cost * state(i) * state(j)),
        );
        const expected = solved(riccati, [a, b, q, r], 'float64', { discrete });
        expectClose(x, expected, 100 * norm(expected), 7, 'float64', `cost ${cost}`);
      }
      const y = solved(
        lyapunov,
        [wild, scaled(q, (i, j) => 1 / (state(i) * state(j)))],
        'float64',
        { discrete },
      );
      const expected = solved(lyapunov, [a, q], 'float64', { discrete });
      expectClose(
        scaled(y, (i, j) => state(i) * state(j)),
        expected,
        100 * norm(expected),
        7,
        'float64',
        'lyapunov',
      );
    },
  );

  it('riccati() stabilises many modes through one input, which is ill-conditioned', () => {
    const A = randn(20, 20, { seed: 3 }).scale(0.25);
    const B = randn(20, 1, { seed: 4 });
    const X = evaluate(riccati(A, B, eye(20), eye(1)));
    const K = B.T.matmul(X).eval();
    const residual = A.T.matmul(X).add(X.matmul(A)).sub(K.T.matmul(K)).add(eye(20));
    expect(residual.norm('fro') / X.norm('fro')).toBeLessThan(1e-4);
    expect(A.sub(B.matmul(K)).eigvals().real().max()).toBeLessThan(0);
  });

  it('riccati() is accurate where X is huge, tiny or zero', () => {
    const scalar = (a, b, q, discrete = false) =>
      evaluate(riccati(...[a, b, q, 1].map((value) => matrix([[value]])), { discrete })).get(0, 0);
    expect(scalar(1, 1e-20, 1) / 2e40).toBeCloseTo(1, 13);
    expect(scalar(-1, 1, 1e-40) / 5e-41).toBeCloseTo(1, 13);
    expect(scalar(2, 1e-20, 0, true) / 3e40).toBeCloseTo(1, 13);
    const stable = toMatrix(unitNorm(sum(random(5, 5, 'float64'), identity(5), -4), 0.9));
    for (const discrete of [false, true]) {
      expect(
        evaluate(riccati(stable, ones(5, 1), zeros(5, 5), eye(1), { discrete })).norm('fro'),
      ).toBe(0);
    }
  });

  it('say why there is no unique or stabilising solution', () => {
    const turned = (a) => toMatrix(rotated(of(a), 'float64'));
    const spin = matrix([
      [0, 1],
      [-1, 0],
    ]);
    const jordan = turned(
      matrix([
        [1, 1],
        [0, 1],
      ]),
    );
    const discrete = { discrete: true };
    const failures = [
      [
        sylvester(turned(diag([1, 2, 3])), diag([-2, 5]), ones(3, 2)),
        /eigenvalue 2 .* -2 .* add up to 0/,
      ],
      [sylvester(jordan, matrix([[-1]]), vector([1, 2])), /no unique solution/],
      [lyapunov(spin, eye(2)), /add up to 0/],
      [lyapunov(zeros(2, 2), zeros(2, 2)), /add up to 0/],
      [lyapunov(turned(diag([2, 0.5])), eye(2), discrete), /multiply to 1/],
      [riccati(diag([1, -1]), vector([0, 1]), eye(2), eye(1)), /B does not reach an unstable mode/],
      [
        riccati(turned(diag([2, 2, 0])), ones(3, 1), eye(3), eye(1), discrete),
        /B does not reach an unstable mode/,
      ],
      [riccati(spin, vector([0, 1]), zeros(2, 2), eye(1)), /imaginary axis/],
      [riccati(diag([-1, 0]), vector([0, 1]), eye(2), eye(1), discrete), /unit circle/],
      [riccati(spin, vector([0, 1]), eye(2), zeros(1, 1)), /regular R/],
    ];
    for (const [result, reason] of failures) {
      expect(() => evaluate(result)).toThrow(reason);
      expect(() => evaluate(result)).toThrow(SingularMatrixError);
    }
    expect(evaluate(lyapunov(diag([-1e10, -(2 ** -40)]), eye(2))).get(1, 1)).toBe(2 ** 39);
  });
});

it('the equations check their arguments when they are built, and their entries when they run', () => {
  const I = eye(2);
  expect(() => sylvester(I, eye(3), I)).toThrow(/C to be 2×3/);
  expect(() => lyapunov(ones(2, 3), I)).toThrow(ShapeError);
  expect(() => riccati(I, ones(2, 1), I, I)).toThrow(/R to be 1×1/);
  expect(() => lyapunov(I, I, { discreet: true })).toThrow(OptionError);
  expect(() => lyapunov(I, I, true)).toThrow(OptionError);
  expect(() =>
    riccati(
      I,
      I,
      matrix([
        [1, 1],
        [0, 1],
      ]),
      I,
    ).eval(),
  ).toThrow(/symmetric/);
  expect(() => lyapunov(I, I.scale(Infinity)).eval()).toThrow(NonFiniteError);
});

it('the equations are lazy, show in a plan, and run asynchronously', async () => {
  const A = randn(60, 60, { seed: 1 }).eval().named('A');
  const X = riccati(A, eye(60), eye(60), eye(60));
  expect(X.explain()).toMatch(/riccati\(A, /);
  await evaluateAsync([X]);
  const residual = A.T.matmul(X).add(X.matmul(A)).sub(X.matmul(X)).add(eye(60));
  expect(residual.norm('fro')).toBeLessThan(1e-11);
});

describeWithScipy('beside SciPy', () => {
  it.each(['float64', 'complex128'])('each function gives the same in %s', (dtype) => {
    const [a, b] = [unitNorm(random(16, 16, dtype), 4), random(16, 4, dtype)];
    const plain = {
      A: a,
      B: b,
      Q: gram(a),
      P: sum(a, identity(16), 3),
      M: sum(gram(b), identity(16)),
    };
    const { A, B, Q, P, M } = Object.fromEntries(
      Object.entries(plain).map(([key, x]) => [key, toMatrix(x, dtype)]),
    );
    const discrete = { discrete: true };
    const results = {
      'sqrtm(P)': P.sqrtm(),
      'logm(P)': P.logm(),
      'eigh(Q, M)[0]': Q.eigvalsh({ M }),
      'np.sort_complex(eigvals(A * (1 + 1j)))': A.astype('complex128')
        .scale({ re: 1, im: 1 })
        .eigvals(),
      'solve_sylvester(A, P, Q)': sylvester(A, P, Q),
      'solve_continuous_lyapunov(P, -A)': lyapunov(P, A),
      'solve_discrete_lyapunov(A, Q)': lyapunov(A, Q, discrete),
      'solve_continuous_are(A, B, Q, np.eye(4))': riccati(A, B, Q, eye(4)),
      'solve_discrete_are(A, B, Q, np.eye(4))': riccati(A, B, Q, eye(4), discrete),
    };
    const loads = Object.entries(plain).map(([key, { re, im, rows }]) => {
      const imaginary = dtype === 'complex128' ? ` + 1j * np.array([${im.join()}])` : '';
      return `${key} = (np.array([${re.join()}])${imaginary}).reshape(${rows}, -1)`;
    });
    const answers = JSON.parse(
      runPython(`import json, numpy as np
from scipy.linalg import *
${loads.join('\n')}
print(json.dumps([x.astype(complex).ravel().view(float).tolist() for x in [${Object.keys(results).join()}]]))`),
    );
    Object.entries(results).forEach(([formula, result], k) => {
      const expected = matrix(Float64Array.from(answers[k]), {
        shape: result.shape,
        dtype: 'complex128',
      });
      expect(result.sub(expected).norm('fro') / expected.norm('fro'), formula).toBeLessThan(1e-10);
    });
  });
});

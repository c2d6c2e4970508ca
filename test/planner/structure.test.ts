import {
  banded,
  block,
  blockDiagonal,
  compile,
  diag,
  evaluate,
  eye,
  fromFunction,
  hstack,
  LimitError,
  ones,
  rand,
  randint,
  SingularMatrixError,
  sparse,
  vstack,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { kernelsOf } from '../support/expect.js';
import { expectAsWritten, general } from '../support/planned.js';
import { documentedRules } from '../support/rules.js';

const lazy = { lazy: true };
const N = 600;
let seed = 100;

const regular = (order, options = {}) =>
  general(order, order, options).add(eye(order, options).scale(3)).eval();
const positive = (rows, cols) => rand(rows, cols, { seed: ++seed, low: 0.5, high: 1.5 }).eval();
const definite = (order, A = general(order)) => A.matmul(A.T).add(eye(order)).eval();
const columns = (M, first, end) => M.slice([0, M.rows], [first, end]);

function factored(M) {
  M.logDet();
  return M;
}

function scattered(rows, cols, count) {
  const [i, j] = [rows, cols].map((length) => randint(count, 1, 0, length, { seed: ++seed }));
  const [values, ...places] = [positive(count, 1), i, j].map((list) => list.toTypedArray());
  return sparse({ shape: [rows, cols], rows: places[0], cols: places[1], values });
}

const [A, B, C, E] = [regular(20), regular(30), regular(20), regular(30)];
const [tall, wide] = [general(40, 6), general(15, 100)];
const [x, Y] = [general(N, 1), general(N, 3)];
const D = diag(positive(N, 1)).eval();
const [Z, u, v, W] = [general(N, 5), general(N, 1), general(N, 1), general(5)];
const S = factored(regular(N));
const L = definite(N).cholesky().eval();
const { L: lower, U: upper } = S.lu();
evaluate([lower, upper]);
const [P, Q, R] = [regular(400), regular(200), general(400, 200)];
const G = general(40, N);
const T = banded(N, N, [-1, 0, 1], [1, -2, 1]);
const [X, M] = [scattered(N, 500, 2000), scattered(N, 500, 2000)];
const [U, V] = [positive(N, 4), positive(500, 4)];
const complex = { dtype: 'complex128' };
const [Ac, Zc, xc] = [regular(20, complex), general(N, 3, complex), general(N, 1, complex)];
const fit = () => U.matmul(V.T);
const updated = (base = D) => base.add(Z.matmul(Z.T));
const longer = general(N + 40, 2);

const cases = {
  'kronecker-factors': {
    'several columns': () => A.kron(B).matmul(Y),
    'from the left': () => Y.T.matmul(A.kron(B)),
    transposed: () => A.kron(B).T.matmul(x),
    'tall and wide factors': () => [tall.kron(wide).matmul(Y), wide.kron(tall).matmul(Y)],
    nested: () => A.slice([0, 4], [0, 4]).T.kron(W).kron(B).solve(Y),
    'with an identity': () =>
      eye(20)
        .kron(B)
        .add(A.kron(eye(30)))
        .matmul(x),
    'a product of two': () => [
      A.kron(B).matmul(C.kron(E)),
      A.kron(B).matmul(C.kron(E)).trace(lazy),
    ],
    'in a chain': () => x.T.matmul(A.kron(B).inverse()).matmul(S).matmul(C.kron(E)).matmul(Y),
    'normal equations': (K = vstack([A, C]).eval().kron(E)) => K.T.matmul(K).solve(Y),
    'a power': () => A.kron(B).power(5).matmul(x),
    'a multiple': () => A.kron(B).scale(-3).solve(x),
    'complex, and its adjoint': () => [Ac.kron(B).H.solve(xc), A.kron(B).matmul(xc)],
    determinants: (K = A.div(3).kron(B.div(-3))) => [K.det(lazy), K.detSign(lazy), K.logDet(lazy)],
    'parts of the inverse': () => [A.kron(B).inverse().trace(lazy), A.kron(B).inverse().diagonal()],
    reductions: () => [A.kron(B).norm('fro', lazy), A.kron(B).sum({ axis: 1 })],
  },
  woodbury: {
    'an inverse in a chain': () => Y.T.matmul(updated().inverse()).matmul(Y),
    'from the right': () => x.T.matmul(D.add(u.matmul(v.T)).inverse()),
    'a multiple of the identity': () => Z.matmul(Z.T).add(eye(N).scale(0.5)).solve(Y),
    'a multiple': () => updated().scale(2).solve(x),
    'a core matrix': () => D.add(Z.matmul(W).matmul(Z.T).div(50)).solve(x),
    'two updates': () => S.add(u.matmul(v.T).div(N)).sub(Z.matmul(Z.T).scale(0.01)).T.solve(Y),
    'a sparse base': () => updated(eye(N).sub(T)).solve(x),
    'a structured base': () => [updated(L.matmul(L.T)).solve(x), updated(A.kron(B)).logDet(lazy)],
    complex: (K = D.add(Zc.matmul(Zc.H))) => [K.solve(xc), K.detSign(lazy)],
    'the whole inverse': (F = vstack([Z, Z]).eval()) =>
      eye(2 * N)
        .add(F.matmul(F.T))
        .inverse(),
  },
  'scaled-factors': {
    'a quotient': () => S.div(7).neg().solve(Y),
    determinants: () => [S.scale(-1 / 3).det(lazy), S.scale(5).logDet(lazy)],
  },
  'factor-by-factor': {
    'L·D·Lᵀ': () => L.matmul(D).matmul(L.T).solve(Y),
    'L·U': () => [lower.matmul(upper).solve(x), lower.matmul(upper).logDet(lazy)],
    'a quadratic form': () => x.T.matmul(L.matmul(L.T).inverse()).matmul(x),
  },
  'block-by-block': {
    'lower, transposed': () =>
      block([
        [P, R],
        [null, Q],
      ]).T.solve(Y),
    'written zeros': () =>
      block([
        [P, zeros(400, 200)],
        [R.T, Q],
      ]).solve(x),
    stacks: () => vstack([hstack([P, R]), hstack([zeros(200, 400), Q])]).solve(x),
    'three blocks': () => blockDiagonal([Q, Q.T, Q.scale(2)]).logDet(lazy),
    'structured blocks': () => blockDiagonal([updated(), A.kron(B)]).solve(vstack([x, u])),
    'a product': () =>
      block([
        [P, R],
        [R.T, Q],
      ]).matmul(Y),
  },
  'schur-complement': {
    'the pivot last': () =>
      block([
        [null, G],
        [G.T, D],
      ]).solve(longer),
    'a full corner': () =>
      block([
        [D, G.T.scale(2)],
        [G, P.slice([0, 40], [0, 40])],
      ]).T.solve(longer),
    'kept factors': () =>
      block([
        [S, G.T],
        [G, null],
      ]).solve(longer),
    determinants: (
      K = block([
        [D, u],
        [v.T, null],
      ]),
    ) => [K.logDet(lazy), K.detSign(lazy)],
  },
  'expand-square': {
    'a norm': () => X.sub(fit()).norm('fro', lazy),
    'by rows and by columns': () => [0, 1].map((axis) => X.sub(fit()).pow(2).sum({ axis })),
    'with a mean': () => X.sub(fit()).sub(0.5).pow(2).sum(lazy),
  },
  'sampled-chain': {
    'another pattern': () => M.hadamard(X.sub(fit()).pow(2)),
    'a gradient': () => M.hadamard(fit().sub(X)).matmul(V),
    'biases and a function': () =>
      M.hadamard(V.matmul(U.T).T.add(x).neg().exp().add(1).reciprocal()),
    'a divergence': () => X.hadamard(X.div(fit()).log()).sum(lazy),
  },
  'sampled-quotient': {
    'with a floor': () => X.div(fit().add(1e-9)).matmul(V),
    transposed: () => X.div(fit()).T.matmul(U),
  },
  'expm-action': {
    'a time step': () => T.scale(7).expm().matmul(Y),
    'from the left': () => x.T.matmul(T.add(X.matmul(M.T).div(9).eval()).expm()),
    unitary: () => T.astype('complex128').scale({ re: 0, im: -3 }).expm().matmul(xc),
  },
};

describe.each(Object.entries(cases))('%s', (rule, formulas) => {
  it.each(Object.entries(formulas))('%s', (_, formula) => {
    const written = evaluate([formula()].flat(), { optimize: false });
    [formula()].flat().forEach((result, i) => {
      const { rules, failedGuesses } = result.plan({ analyze: true });
      expect([rules.includes(rule) ? rule : rules, failedGuesses]).toEqual([rule, undefined]);
      expect(result.sub(written[i]).norm('fro')).toBeLessThan(1e-10 * written[i].norm('fro'));
    });
  });
});

it('every rule of the manual has cases', () => {
  expect([...Object.keys(cases), 'leading-vectors'].sort()).toEqual(documentedRules('structure'));
});

it('a Gram matrix with a scalar inside is still definite', () => {
  expect(kernelsOf(P.T.scale(4).matmul(P).inverse())).toContain('cholesky');
});

describe('a structured matrix', () => {
  it('is never formed, though it could not be', () => {
    const [F, H] = [regular(1000), regular(1000)];
    const [K, b] = [F.kron(H), general(1e6, 1)];
    const solution = K.solve(b);
    expect(solution.plan().peakBytes).toBeLessThan(6e7);
    expect(K.matmul(solution).sub(b).norm('fro')).toBeLessThan(1e-12 * b.norm('fro'));
    expect(K.logDet()).toBeCloseTo(1000 * (F.logDet() + H.logDet()), 5);
    expect(K.get(5007, 3001)).toBe(F.get(5, 3) * H.get(7, 1));
    expect(K.row(1999).sum()).toBeCloseTo(F.row(1).sum() * H.row(999).sum(), 10);
  });

  it('gives any block of a Kronecker product', () => {
    for (const rows of [
      [0, 0],
      [3, 4],
      [29, 31],
      [30, 60],
      [45, 600],
    ])
      expectAsWritten(() => A.kron(B).slice(rows, [58, 125]), 0);
  });

  it('stays unformed in a loop, until that has cost as much as factoring it', () => {
    const K = S.add(u.matmul(u.T));
    const usesWoodbury = () => K.solve(x).plan({ analyze: true }).rules.includes('woodbury');
    const uses = Array.from({ length: 200 }, usesWoodbury);
    expect([uses[0], uses[10], uses[199]]).toEqual([true, true, false]);
    expect(kernelsOf(K.solve(x))).toEqual(['luSolve']);
  });

  it('is kept with its factors where its structure does not pay', () => {
    const K = regular(N).add(u.matmul(u.T));
    expect(K.solve(x).plan({ analyze: true }).rules).not.toContain('woodbury');
    expect(kernelsOf(K.solve(v))).toEqual(['luSolve']);
  });

  it('works in compile() and in evalAsync()', async () => {
    const expected = updated().solve(x).eval({ optimize: false });
    const solver = compile((d, F, b) => d.add(F.matmul(F.T)).solve(b));
    expect(solver(D, Z, x).allClose(expected)).toBe(true);
    expect((await updated().solve(x).evalAsync()).allClose(expected)).toBe(true);
  });
});

describe('a guess at structure falls back', () => {
  const hilbert = (order) => fromFunction(order, order, (i, j) => 1 / (i + j + 1));
  const withZeroRow = U.clone().setRow(3, [0, 0, 0, 0]);
  const withFirst = (value) => D.clone().set(0, 0, value);

  it.each([
    ['a tiny diagonal entry', () => updated(withFirst(1e-14)).solve(x)],
    ['the same, for a determinant', () => updated(withFirst(1e-14)).logDet(lazy)],
    ['a zero diagonal entry', () => updated(withFirst(0)).solve(x)],
    [
      'a tiny pivot block',
      () =>
        block([
          [withFirst(1e-14), G.T],
          [G, null],
        ]).solve(longer),
    ],
    ['a stiff exponential', () => T.scale(1e7).expm().matmul(x)],
    ['a divisor with zeros', () => X.div(withZeroRow.matmul(V.T)).matmul(V)],
  ])('on %s', (_, formula) => {
    expect(formula().plan({ analyze: true }).failedGuesses?.length).toBeGreaterThan(0);
    expectAsWritten(formula, 1e-11);
  });

  it('on a square that is nearly zero', () => {
    const [F, H] = [N, 500].map((rows) => scattered(rows, 2, 40).toFormat('dense').eval());
    const exact = F.matmul(H.T)
      .scale(1 + 1e-9)
      .toFormat('csr')
      .eval();
    expectAsWritten(() => exact.sub(F.matmul(H.T)).pow(2).sum(lazy), 1e-5);
  });

  it('to one step of refinement first', () => {
    const solution = updated(eye(N).scale(1e-4)).solve(Z.matmul(W.col(0)));
    const { rules, failedGuesses } = solution.plan({ analyze: true });
    expect([rules.includes('woodbury'), failedGuesses]).toEqual([true, ['A residual is large.']]);
  });

  it.each([
    ['a projection', (q = u.div(u.norm('fro')).eval()) => eye(N).sub(q.matmul(q.T))],
    ['a drowned diagonal', () => updated(eye(N).scale(1e-20))],
    ['a zero multiple', () => S.scale(0)],
    [
      'two bad factors',
      () =>
        hilbert(8).kron(
          blockDiagonal([hilbert(8), eye(60)])
            .toFormat('dense')
            .eval(),
        ),
    ],
    ['a bad triangle', (F = L.clone().set(5, 5, 1e-11)) => F.matmul(F.T)],
    [
      'repeated constraints',
      (F = vstack([G, G.row(0)]).eval()) =>
        block([
          [D, F.T],
          [F, null],
        ]),
    ],
  ])('to the error that %s has as written', (_, matrix) => {
    for (const options of [{ optimize: false }, {}]) {
      const K = matrix();
      const b = K.matmul(ones(K.rows, 1)).eval({ optimize: false });
      expect(() => K.solve(b).eval(options)).toThrow(SingularMatrixError);
    }
  });

  it('or says why it cannot', () => {
    const F = blockDiagonal([hilbert(9), eye(991)])
      .toFormat('dense')
      .eval();
    const solving = () => F.kron(F).solve(ones(1e6, 1)).eval();
    expect(solving).toThrow(LimitError);
    expect(solving).toThrow('may be singular');
  });
});

describe.each(['float64', 'float32', 'complex128'])('leading vectors in %s', (dtype) => {
  const tolerance = dtype === 'float32' ? 1e-5 : 1e-11;
  const copyOf = (matrix) => matrix.scale(1).eval();
  const expectNear = (a, b) => expect(a.sub(b).norm('fro')).toBeLessThan(tolerance);

  it.each([
    [90, 90],
    [300, 60],
    [70, 100],
  ])('of a %i×%i SVD are those of the whole', (rows, cols) => {
    const F = general(rows, cols, { dtype });
    const [few, all] = [F.svd(), copyOf(F).svd()];
    evaluate([all.U, all.S, all.V]);
    expect(columns(few.U, 0, 5).plan().rules).toContain('leading-vectors');
    expectNear(columns(few.U, 0, 5).eval(), columns(all.U, 0, 5));
    // The others come from the same factors.
    expect(kernelsOf(columns(few.V, 1, 4))).not.toContain('svd');
    expectNear(columns(few.V, 1, 4).eval(), columns(all.V, 1, 4));
    expect(kernelsOf(few.S)).not.toContain('svd');
    expectNear(columns(few.V, 3, 9).eval(), columns(all.V, 3, 9));
  });

  it.each([0, 74])('of eigh() from column %i are those of the whole', (first) => {
    const F = general(80, 80, { dtype });
    const H = F.add(F.H).eval();
    const few = columns(H.eigh().vectors, first, first + 6);
    expect(few.plan().rules).toContain('leading-vectors');
    expectNear(few.eval(), columns(copyOf(H).eigh().vectors.eval(), first, first + 6));
  });

  it('are right where values repeat or vanish', () => {
    const F = general(80, 3, { dtype });
    for (const H of [F.matmul(F.H).eval(), eye(80, { dtype }).toFormat('dense').eval()]) {
      expectNear(columns(H.svd().U, 0, 6).eval(), columns(copyOf(H).svd().U.eval(), 0, 6));
      const whole = copyOf(H).eigh().vectors.eval();
      expectNear(columns(H.eigh().vectors, 0, 6).eval(), columns(whole, 0, 6));
    }
  });
});

import { configure, eye, fromFunction, plan, zeros } from 'matplan';
import { describe, expect, it } from 'vitest';
import { kernelsOf } from '../../support/expect.js';
import { expectAsWritten, general } from '../../support/planned.js';
import { documentedRules } from '../../support/rules.js';

const n = 100;
const lazy = { lazy: true };
const [A, B, C] = [general(n), general(n), general(n)];
const [x, U, V] = [general(n, 1), general(n, 10), general(n, 10)];
const Z = general(n, n, { dtype: 'complex128' });
const symmetric = A.add(A.T).eval();
const definite = A.matmul(A.T).add(eye(n)).eval();
const indefinite = symmetric.sub(eye(n).scale(9)).eval();
const L = A.lower().eval();
const S = fromFunction(n, n, (i, j) => Number((i * 7 + j) % 31 === 0), { format: 'csr' });
const Q = A.qr().Q.eval().assume('orthogonal');
const tall = general(n, 10).qr().Q.eval().assume('orthogonal');
const withNaN = fromFunction(n, n, (i, j) => (i === 3 && j === 4 ? NaN : Math.sin(i * j + i)));
const O = zeros(n, n);
const both = (shared, use) => [shared, use(shared)];

/** For each rule, a formula where it fires and one where it must not. */
const cases = {
  'share-subexpression': [
    () => A.matmul(B).hadamard(B.T.matmul(A.T).T),
    () => A.matmul(B).hadamard(B.matmul(A)),
  ],
  'double-transpose': [() => A.T.T.matmul(B), () => A.T.matmul(B.T)],
  'zero-product': [() => A.matmul(O), () => withNaN.matmul(O)],
  'zero-sum': [() => A.add(O), () => O.sub(A)],
  'broadcast-to-product': [() => S.sub(x.T).matmul(U), () => A.sub(x.T).matmul(U)],
  'drop-identity': [
    () => A.matmul(eye(n).toFormat('dense')),
    () => withNaN.matmul(eye(n).toFormat('dense')),
  ],
  'orthogonal-inverse': [() => Q.inverse().matmul(x), () => A.inverse().matmul(x)],
  'cancel-orthogonal': [() => U.matmul(tall.T).matmul(tall), () => A.matmul(tall).matmul(tall.T)],
  'push-slice': [() => A.matmul(B).add(C).row(2), () => both(A.matmul(B), (P) => P.row(2))],
  'reorder-chain': [() => A.matmul(B).matmul(x), () => withNaN.matmul(B).matmul(x)],
  'inverse-to-solve': [() => A.inverse().col(3), () => A.inverse().hadamard(B)],
  'half-solve': [
    () => B.T.matmul(definite.inverse()).matmul(B),
    () => B.T.matmul(indefinite.inverse()).matmul(B),
  ],
  distribute: [() => A.add(U.matmul(V.T)).matmul(x), () => A.add(B).matmul(C)],
  'factor-out': [() => B.matmul(A).sub(C.matmul(A)), () => A.matmul(B).add(C.matmul(A))],
  'regroup-terms': [
    () => A.scale(3).matmul(x),
    () =>
      U.scale(3)
        .matmul(V.T)
        .hadamard(U.scale(3).matmul(U.T.scale(1).eval())),
  ],
  'repeat-product': [() => A.power(4).matmul(x), () => A.scale(0.9).power(64).matmul(B)],
  'diagonal-only': [() => A.matmul(B).diagonalView(), () => A.diagonalView().matmul(B)],
  'diagonal-of-product': [
    () => A.matmul(B).diagonal(),
    () => both(A.matmul(B), (P) => P.diagonal()),
  ],
  'trace-of-product': [
    () => A.matmul(B).trace(lazy),
    () => both(A.matmul(B), (P) => P.trace(lazy)),
  ],
  'rotate-trace': [
    () => A.matmul(B).matmul(A.T).trace(lazy),
    () => U.T.matmul(A).matmul(V).trace(lazy),
  ],
  'sum-of-product': [() => A.matmul(B).sum(lazy), () => withNaN.matmul(B).sum(lazy)],
  'sampled-product': [() => S.hadamard(U.matmul(V.T)), () => A.hadamard(U.matmul(V.T))],
  'part-of-sum': [
    () => U.matmul(V.T).sub(A).diagonal(),
    () => withNaN.matmul(B).add(A).trace(lazy),
  ],
  'gram-product': [() => A.T.matmul(A), () => A.matmul(A)],
  'symmetric-product': [() => B.matmul(symmetric).matmul(B.T), () => B.matmul(A).matmul(B.T)],
  'triangular-product': [() => B.matmul(L.T), () => L.add(B).matmul(C)],
  'fuse-into-product': [
    () => C.scale(2).sub(A.matmul(B).scale(3)),
    () => both(A.matmul(B), (P) => P.add(C)),
  ],
  'add-transpose': [() => A.matmul(B.T).add(B.matmul(A.T)), () => A.matmul(B.T).sub(B.matmul(A.T))],
  'fuse-conjugate': [() => Z.H.matmul(Z), () => Z.H.add(Z)],
  'fuse-elementwise': [() => A.hadamard(B).add(C), () => both(A.hadamard(B), (P) => P.add(C))],
  'fuse-reduction': [
    () => A.sub(B).norm('fro', lazy),
    () => both(A.sub(B), (P) => P.norm('fro', lazy)),
  ],
};

describe('rules', () => {
  it('are all tested here', () => expect(Object.keys(cases).sort()).toEqual(documentedRules()));

  it.each(Object.entries(cases))('%s', (rule, [fires, mustNot]) => {
    const rulesOf = (build, options?) => plan([build()].flat(), options).rules;
    expect(rulesOf(fires)).toContain(rule);
    expect(rulesOf(mustNot)).not.toContain(rule);
    expect(rulesOf(fires, { optimize: false })).toEqual([]);
    expectAsWritten(fires);
    expectAsWritten(mustNot);
  });

  it('give the same values without WebAssembly', () => {
    configure({ wasm: false });
    try {
      for (const [fires] of Object.values(cases)) expectAsWritten(fires);
    } finally {
      configure({ wasm: true });
    }
  });
});

describe('guesses', () => {
  it('fall back when a symmetric matrix with a positive diagonal is not definite', () => {
    const M = fromFunction(n, n, (i, j) =>
      i === j ? 1 : 3 * Number((i ^ 1) === j) + Math.cos(i + j) / 99,
    );
    const build = () => B.T.matmul(M.inverse()).matmul(B);
    expect(build().plan().rules).toContain('half-solve');
    expectAsWritten(build);
  });

  it.each([
    ['finite', () => A.abs()],
    ['infinite', () => L.abs()],
  ])('check a computed operand that turns out %s', (_, positive) => {
    const build = () => positive().log().matmul(B).matmul(x);
    expect(kernelsOf(build())).toEqual(['fused', 'checkFinite', 'gemv', 'gemv']);
    expectAsWritten(build);
  });

  it('do not hide a singular matrix behind a zero', () => {
    expect(() => O.inverse().matmul(O).eval()).toThrow(/singular/);
  });

  it('scale by a dense diagonal only while the computed operand is finite', () => {
    const D = A.diagonalView().toFormat('dense').eval();
    for (const positive of [A.abs(), L.abs()]) {
      expect(kernelsOf(D.matmul(positive.log()))).toEqual(['fused', 'scaleRows']);
      expectAsWritten(() => D.matmul(positive.log()));
      expectAsWritten(() => positive.log().matmul(D));
    }
  });

  it('spread a NaN through the stored zeros of a triangle', () => {
    expectAsWritten(() => L.matmul(withNaN));
    expect(L.matmul(withNaN).eval().get(0, 4)).toBeNaN();
  });
});

describe('a fused reduction', () => {
  const shapes = [
    [1, 1],
    [3, 700],
    [700, 3],
    [70, 1500],
  ];

  it.each(shapes)('of %i×%i equals the plain one', (rows, cols) => {
    const [F, G] = [general(rows, cols), general(cols, rows)];
    for (const method of ['sum', 'min', 'max']) {
      for (const options of [lazy, { axis: 0 }, { axis: 1 }])
        expectAsWritten(() => F.sub(G.T)[method](options));
    }
    for (const kind of ['fro', 1, Infinity]) expectAsWritten(() => F.sub(G.T).norm(kind, lazy));
  });

  it.each([1e200, 1e-200, 0, NaN, Infinity])('takes a norm at the scale %d', (scale) => {
    expectAsWritten(() => A.scale(scale).norm('fro', lazy));
  });
});

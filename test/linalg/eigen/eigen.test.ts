import { matrix, ShapeError } from 'matplan';
import { describe, expect, it } from 'vitest';
import {
  adjoint,
  at,
  build,
  cases,
  diagonal,
  dtypes,
  engines,
  expectClose,
  expectOrthonormal,
  multiply,
  norm,
  of,
  random,
  scaled,
  spectra,
  toMatrix,
  unitary,
} from '../../support/decompositions.js';

const square = (n) => [[n, n]];

function hermitianPart(a) {
  const mirror = adjoint(a);
  const mean = (part) => a[part].map((value, i) => (value + mirror[part][i]) / 2);
  return { ...a, re: mean('re'), im: mean('im') };
}

function checkPairs(A, { values, vectors }, evaluate, label) {
  const [a, w, v] = [A, values, vectors].map((result) => of(evaluate(result)));
  expectClose(multiply(a, v), multiply(v, diagonal(w)), norm(a) * norm(v), a.rows, A.dtype, label);
  expect(
    w.re.every((value, i) => i === 0 || value >= w.re[i - 1]),
    label,
  ).toBe(true);
  return { a, w, v };
}

function checkEigh(A, evaluate, label) {
  const { a, w, v } = checkPairs(A, A.eigh(), evaluate, label);
  expectClose(multiply(v, diagonal(w), adjoint(v)), a, norm(a), a.rows, A.dtype, label);
  expectOrthonormal(v, A.dtype, label);
  expectClose(of(evaluate(A.eigvalsh())), w, norm(a), a.rows, A.dtype, `${label}: values only`);
  return w;
}

describe.each(engines)('Hermitian eigenvalues on %s', (name, evaluate, sizes) => {
  it.each(dtypes)('meet the residual and orthogonality bounds in %s', (dtype) => {
    for (const [label, A] of cases(sizes, dtype, square)) {
      checkEigh(toMatrix(hermitianPart(of(A)), dtype), evaluate, label);
    }
  });

  it.each(Object.entries(spectra))('are found when %s', (label, value) => {
    const order = name === 'wasm' ? 130 : 30;
    const expected = build(order, 1, (i) => -value(i, order));
    const q = unitary(order, 'float64', 3);
    const A = toMatrix(multiply(q, diagonal(expected), adjoint(q)));
    expectClose(checkEigh(A, evaluate, label), expected, 3, order, 'float64', label);
  });

  it('separates the close pairs of glued Wilkinson matrices', () => {
    const coupling = (i) => (i % 21 === 0 ? 1e-9 : 1);
    const glued = build(84, 84, (i, j) => {
      if (i === j) return Math.abs((i % 21) - 10);
      return Math.abs(i - j) === 1 ? coupling(Math.max(i, j)) : 0;
    });
    checkEigh(toMatrix(glued), evaluate, 'glued');
  });

  it('refuses a matrix that is not Hermitian', () => {
    const A = matrix([
      [1, 2],
      [3, 4],
    ]).named('A');
    expect(() => evaluate(A.eigvalsh())).toThrow(/symmetric.*\(1, 0\) of A \(2×2\).*eig\(\)/);
    const B = matrix([[{ re: 1, im: 1 }]], { dtype: 'complex128' });
    expect(() => evaluate(B.eigh().vectors)).toThrow(ShapeError);
  });
});

describe.each(engines)('general eigenvalues on %s', (_, evaluate, sizes) => {
  const valuesOf = (A) => evaluate(A.eigvals()).toArray().flat();

  function checkEig(A, label) {
    const { w, v } = checkPairs(A, A.eig(), evaluate, label);
    const lengths = multiply(adjoint(v), v);
    for (let i = 0; i < v.cols; i++) expect(at(lengths, i, i).re, label).toBeCloseTo(1, 12);
    return w;
  }

  it.each(['float64', 'float32'])('meet the residual bound in %s', (dtype) => {
    for (const [label, A] of cases(sizes, dtype, square)) checkEig(A, label);
  });

  it('come in exact conjugate pairs, add up to the trace, and are the same without vectors', () => {
    const a = random(70, 70, 'float64');
    const w = checkEig(toMatrix(a), 'random');
    w.im.forEach((im, i) => im < 0 && expect(at(w, i + 1, 0)).toEqual({ re: w.re[i], im: -im }));
    const trace = a.re.reduce((sum, value, i) => sum + (i % 71 ? 0 : value), 0);
    expect(w.re.reduce((sum, value) => sum + value)).toBeCloseTo(trace, 11);
    expectClose(of(evaluate(toMatrix(a).eigvals())), w, norm(a), 70, 'float64', 'values only');
  });

  it.each([3, 4, 40])('of a cyclic shift of order %i are the roots of 1', (order) => {
    const A = toMatrix(build(order, order, (i, j) => Number(i === (j + 1) % order)));
    checkEig(A, 'cyclic');
    const turns = valuesOf(A).map(({ re, im }) => {
      expect(Math.hypot(re, im)).toBeCloseTo(1, 13);
      return ((Math.atan2(im, re) / (2 * Math.PI)) * order + order + 0.5) % order;
    });
    turns.sort((a, b) => a - b).forEach((turn, i) => expect(turn).toBeCloseTo(i + 0.5, 12));
  });

  it('of a defective matrix are as good as they can be', () => {
    const A = matrix([
      [2, 0, 0],
      [-1, -1, 9],
      [0, -1, 5],
    ]);
    const errors = valuesOf(A).map(({ re, im }) => Math.hypot(re - 2, im));
    expect(errors).toHaveLength(3);
    expect(Math.max(...errors)).toBeLessThan(1e-5);
    checkEig(A, 'defective');
  });

  it('of a permuted Jordan block are exact, and its vectors finite', () => {
    const place = (i) => (7 * i) % 40;
    const jordan = build(40, 40, (i, j) => (i === j ? 2 : Number(place(i) === place(j) + 1)));
    expect([...checkEig(toMatrix(jordan), 'Jordan').re]).toEqual(new Array(40).fill(2));
  });

  it('of repeated rotations have vectors', () => {
    const entry = (i, j) => (i >> 1 === j >> 1 ? j - i : Number(j === i + 2));
    checkEig(toMatrix(build(12, 12, entry)), 'rotations');
  });

  it('keep small residuals where balancing would spoil the vectors', () => {
    const exponents = random(31, 31, 'float64', 2);
    const size = (i, j) => (i > j + 1 ? 0 : 1e-40 ** Math.abs(at(exponents, i, j).re));
    checkEig(toMatrix(scaled(random(31, 31, 'float64'), size)), 'uneven Hessenberg');
    checkEig(toMatrix(build(40, 40, (i, j) => Number(i <= j + 1))), 'Hessenberg of ones');
  });

  it('survive a wild diagonal similarity, by balancing', () => {
    const a = random(12, 12, 'float64');
    const wild = toMatrix(scaled(a, (i, j) => 2 ** (80 * (i - j))));
    const expected = of(evaluate(toMatrix(a).eigvals()));
    expectClose(checkEig(wild, 'wild'), expected, 10 * norm(a), 12, 'float64', 'wild');
  });
});

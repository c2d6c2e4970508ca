import { compile, diag, eye, fromFunction, matrix, ones, OptionError, ShapeError } from 'matplan';
import { describe, expect, it } from 'vitest';
import { EPSILON, expectWithin, kernelsOf } from '../support/expect.js';
import * as oracle from '../support/oracle.js';
import { expectAsWritten, general } from '../support/planned.js';

const n = 48;
const [B, x] = [general(n), general(n, 1)];

describe('a cached plan', () => {
  it('is not reused once a property it relied on is gone', () => {
    const L = general(n).lower().eval();
    const product = () => L.matmul(B);
    expect(kernelsOf(product())).toEqual(['trmm']);
    L.set(0, n - 1, 5);
    expect(kernelsOf(product())).toEqual(['gemm']);
    expectAsWritten(product);
  });

  it('is not reused for data that is not finite', () => {
    const A = general(n);
    const chain = () => A.matmul(B).matmul(x);
    expect(kernelsOf(chain())).toEqual(['gemv', 'gemv']);
    A.set(1, 1, Infinity);
    expect(kernelsOf(chain())).toEqual(['gemm', 'gemv']);
  });

  it('follows changes to lent data', () => {
    const values = eye(n).toTypedArray();
    const lent = matrix(values, { shape: [n, n], copy: false });
    expect(lent.matmul(B).toArray()).toEqual(B.toArray());
    values.fill(1);
    expect(lent.matmul(B).allClose(ones(n, n).matmul(B))).toBe(true);
  });

  it('reads the scalars and names of each run', () => {
    for (const [name, factor] of [
      ['F', 2],
      ['G', 3],
    ] as const) {
      const scaled = general(n).named(name).matmul(B).scale(factor);
      expect(scaled.explain()).toContain(`${name}·A·${factor}`);
      expectAsWritten(() => B.matmul(B).scale(factor));
    }
  });
});

describe('a pending matrix', () => {
  it('is factored once, however often it is solved with', () => {
    const M = B.matmul(B.T).add(eye(n));
    M.solve(x).eval();
    expect(kernelsOf(M.solve(ones(n, 1)))).toEqual(['cholSolve']);
    expect(kernelsOf(M.T.inverse().matmul(x))).toEqual(['cholSolve']);
  });

  it('is decomposed once, even if it is a view', () => {
    const { U, V } = general(n, 20).T.svd();
    U.eval();
    expect(kernelsOf(V).filter((kernel) => /svd/i.test(kernel))).toEqual([]);
  });
});

describe.each(['float64', 'float32'])('small %s formulas', (dtype) => {
  it.each([
    [1, 1, 1],
    [4, 4, 4],
    [3, 7, 5],
    [8, 0, 8],
    [16, 16, 16],
    [32, 9, 31],
  ])('run directly at %i×%i×%i', (rows, depth, cols) => {
    const operands = [
      [rows, depth],
      [depth, cols],
      [cols, rows],
    ].map(([r, c]) => fromFunction(r, c, (i, j) => Math.sin(i * c + j + r), { dtype }));
    const formula = (F, G, H) => F.matmul(G).scale(2).sub(H.T.hadamard(H.T).neg().div(4)).add(1);
    const [f, g, h] = operands.map(oracle.of);
    const expected = oracle.zip(
      oracle.multiply(f, g),
      oracle.transpose(h),
      (p, q) => 2 * p + (q * q) / 4 + 1,
    );
    const bound = 20 * (depth + 1) * EPSILON[dtype];
    const first = formula(...operands).eval();
    expectWithin(compile(formula)(...operands), expected, bound);
    expectWithin(first, expected, bound);
  });
});

describe('compile', () => {
  it('records once for each set of shapes, dtypes and formats', () => {
    let recordings = 0;
    const apply = compile((A, v) => (recordings++, A.matmul(A).matmul(v)));
    const operands = [
      [B, x],
      [general(n), general(n, 1)],
      [B, B],
      [diag(x), x],
      [B, x],
    ];
    for (const [A, v] of operands) {
      const result = apply(A, v);
      expect(result.format).toBe('dense');
      expect(result.allClose(A.matmul(A.matmul(v)))).toBe(true);
    }
    expect(recordings).toBe(3);
  });

  it('plans again when the data loses a property', () => {
    const solve = compile((A, b) => A.inverse().matmul(b));
    const regular = B.add(eye(n).scale(3));
    for (const A of [regular.lower(), regular.matmul(regular.T), regular])
      expect(A.matmul(solve(A, x)).allClose(x)).toBe(true);
  });

  it('does not confuse arguments that were equal when it recorded', () => {
    const subtract = compile((F, G) => F.matmul(F.T).sub(G.matmul(G.T)).exp());
    expect(subtract(B, B).allClose(ones(n, n))).toBe(true);
    expect(subtract(B, B.scale(2)).allClose(B.matmul(B.T).scale(-3).exp())).toBe(true);
  });

  it('returns arrays and records, and nests', () => {
    const twice = compile((A) => [A.scale(2), A]);
    const named = compile((A) => ({ doubled: twice(A)[0], total: A.sum({ lazy: true }) }));
    const { doubled, total } = named(matrix([[1, 2]]));
    expect([doubled.toArray(), total.toArray()]).toEqual([[[2, 4]], [[3]]]);
    expect(twice(matrix([[5]])).map((result) => result.get(0, 0))).toEqual([10, 5]);
  });

  it('computes what no argument enters once, with the values it had then', () => {
    const F = general(n);
    const constant = F.matmul(B);
    const apply = compile((v) => constant.matmul(v).add(F.matmul(v)));
    const before = apply(x);
    expect(constant.format).toBe('dense');
    F.set(0, 0, 99);
    expect(apply(x).toArray()).toEqual(before.toArray());
  });

  it('refuses a body that reads its arguments, and what is not a matrix', () => {
    expect(() => compile((A) => A.scale(A.sum()))(B)).toThrow(OptionError);
    expect(() => compile((A) => A.scale(A.get(0, 0)))(matrix([[1]]))).toThrow(/lazy: true/);
    expect(() => compile(() => 3)()).toThrow(/needs a matrix/);
    expect(() => compile((A) => A)(3)).toThrow(/needs a matrix/);
    expect(() => compile(3)).toThrow(/takes a function/);
    expect(() => compile((A) => A.matmul(A))(x)).toThrow(ShapeError);
  });
});

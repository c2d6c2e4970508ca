import {
  configure,
  DTypeError,
  eye,
  matrix,
  ones,
  randn,
  vector,
  where,
  type Matrix,
} from 'matplan';
import { afterEach, describe, expect, expectTypeOf, it } from 'vitest';
import { kernelsOf } from '../support/expect.js';

const flat = (A) => A.toArray().flat();
const sample = (rows, cols, seed, dtype: 'float64' | 'float32' = 'float64') =>
  randn(rows, cols, { seed, dtype }).scale(4).round().eval();

afterEach(() => void configure({ wasm: true }));

describe.each([
  [true, 'float64'],
  [true, 'float32'],
  [false, 'float64'],
] as const)('with wasm %s, in %s', (wasm, dtype) => {
  it('treats NaN and Infinity as NumPy does', () => {
    configure({ wasm });
    // Long enough for the planner to choose SIMD.
    const repeated = (values) => Array.from({ length: 2000 }, () => values).flat();
    const a = vector(repeated([NaN, 1, NaN, Infinity, -1]), { dtype });
    const b = vector(repeated([1, NaN, NaN, Infinity, Infinity]), { dtype });
    const expected = {
      maximum: [NaN, NaN, NaN, Infinity, Infinity],
      minimum: [NaN, NaN, NaN, Infinity, -1],
      pow: [NaN, 1, NaN, Infinity, 1],
      gt: [0, 0, 0, 0, 0],
      ge: [0, 0, 0, 1, 0],
      lt: [0, 0, 0, 0, 1],
      le: [0, 0, 0, 1, 1],
      eq: [0, 0, 0, 1, 0],
      ne: [1, 1, 1, 0, 1],
    };
    for (const [name, values] of Object.entries(expected))
      expect(flat(a[name](b)), name).toEqual(repeated(values));
    expect(flat(a.clip(0, 2))).toEqual(repeated([NaN, 1, NaN, 2, 0]));
    expect(flat(where(a.eq(a), a, 7))).toEqual(repeated([7, 1, 7, Infinity, -1]));
    expect(flat(where(a, b, 7))).toEqual(flat(b));
    expect(a.all()).toBe(true);
  });

  it('raises to any power, to within a few roundings', () => {
    configure({ wasm });
    const special = [
      0,
      -0,
      1,
      -1,
      2,
      -2,
      10,
      0.3,
      -0.3,
      1.0001,
      3,
      -3,
      0.5,
      27.5,
      1e-30,
      1e30,
      5e-324,
      1e300,
      Infinity,
      -Infinity,
      NaN,
    ];
    const x = vector([...special, ...flat(randn(60, 1, { seed: 1 }).scale(3).exp())], { dtype });
    const round = dtype === 'float32' ? Math.fround : Number;
    const epsilon = dtype === 'float32' ? 2 ** -23 : 2 ** -52;
    const powers = x.pow(x.T).toArray();
    const values = flat(x);
    const wrong = values.flatMap((a, i) =>
      values.flatMap((p, j) => {
        const expected = round(a === 1 || (a === -1 && Math.abs(p) === Infinity) ? 1 : a ** p);
        const error = Math.abs(powers[i][j] / expected - 1);
        const isExact =
          Number.isInteger(expected) &&
          expected < 2 ** 40 &&
          Number.isInteger(a) &&
          Number.isInteger(p);
        const allowed = isExact ? 0 : epsilon * (2 + Math.min(Math.abs(p), 1000) / 4);
        return Object.is(powers[i][j], expected) || error <= allowed
          ? []
          : [`${a}^${p} = ${powers[i][j]}`];
      }),
    );
    expect(wrong).toEqual([]);
  });

  it.each([
    [1, 3001],
    [3001, 1],
    [4000, 3],
    [3500, 10],
    [101, 127],
    [67, 300],
    [35, 1027],
  ])('stores and reduces a chain of %i×%i in blocks', (rows, cols) => {
    configure({ wasm });
    const [row, col] = [sample(1, cols, 1, dtype), sample(rows, 1, 2, dtype)];
    const [r, c] = [flat(row), flat(col)];
    const operands = [
      sample(rows, cols, 3, dtype),
      sample(cols, rows, 4, dtype).T,
      sample(rows, cols + 2, 5, dtype).slice([0, rows], [1, cols + 1]),
    ];
    for (const X of operands) {
      const chain = () => where(X.gt(col), X.sub(row), col).maximum(-3).add(9);
      const entries = X.scale(1)
        .toArray()
        .map((line, i) => line.map((x, j) => Math.max(x > c[i] ? x - r[j] : c[i], -3) + 9));
      expect(flat(chain()).join()).toBe(entries.join());
      const lines = [r.map((_, j) => entries.map((line) => line[j])), entries];
      const sum = (values) => values.reduce((total, x) => total + x, 0);
      expect(chain().sum()).toBe(sum(entries.flat()));
      for (const axis of [0, 1] as const) {
        expect(flat(chain().sum({ axis })).join()).toBe(lines[axis].map(sum).join());
        expect(flat(chain().min({ axis })).join()).toBe(
          lines[axis].map((line) => Math.min(...line)).join(),
        );
        const errors = flat(chain().norm({ axis })).map((x, i) =>
          Math.abs(x / Math.hypot(...lines[axis][i]) - 1),
        );
        expect(Math.max(...errors)).toBeLessThan(dtype === 'float32' ? 1e-6 : 1e-12);
      }
    }
  });
});

describe('fusion', () => {
  const [X, G, row] = [sample(2000, 10, 1), sample(2000, 10, 2), sample(1, 10, 3)];
  const X32 = X.astype('float32').eval();

  it('keeps a comparison in the pass that reads it', () => {
    const H = X.add(row);
    expect(kernelsOf(G.hadamard(X.gt(0)))).toEqual(['fused']);
    expect(kernelsOf(where(H.gt(0), H, 0))).toEqual(['fused']);
    expect(kernelsOf(X.gt(0).sum({ lazy: true }))).toEqual(['fusedReduce']);
    expect(kernelsOf(X.gt(0).hadamard(G.lt(1)).nnz({ lazy: true }))).toEqual(['fusedReduce']);
    expect(kernelsOf(X32.gt(0).sum({ lazy: true }))).toEqual(['fusedReduce', 'cast']);
    expect(kernelsOf(X.gt(0).T.matmul(G))).toEqual(['gt', 'gemm']);
  });

  it('reads a stored mask transposed without a copy', () => {
    const product = X.gt(0).eval().T.matmul(G);
    expect(kernelsOf(product)).toEqual(['cast', 'gemm']);
    expect(product.equals(X.gt(0).T.matmul(G))).toBe(true);
  });

  it('stores only the result of a standardisation', () => {
    const centred = X.sub(X.mean({ axis: 0 }));
    const { steps } = centred.div(centred.pow(2).mean({ axis: 0 }).sqrt()).plan();
    expect(steps.filter(({ shape }) => shape[0] === X.rows)).toHaveLength(1);
  });

  it('computes only the rows that are read', () => {
    const softmax = X.exp().div(X.exp().sum({ axis: 1 }));
    expect(softmax.row(5).sum()).toBeCloseTo(1, 14);
    expect(X.hadamard(G.col(0).exp()).row(5).plan().flops).toBeLessThan(100);
  });

  it('counts past 255, pending or evaluated', () => {
    const count = flat(X).filter((x) => x > 0).length;
    for (const mask of [() => X.gt(0), () => X32.gt(0), () => X.gt(0).eval()])
      expect([mask().sum(), mask().nnz(), mask().find().rows]).toEqual([count, count, count]);
  });

  it('keeps float32 beside scalars and masks', () => {
    const result = where(X.gt(0), X32, 0.1)
      .hadamard(X.lt(3))
      .clip(0, X32.max({ lazy: true }))
      .pow(1.5);
    expectTypeOf(result).toEqualTypeOf<Matrix<'float32'>>();
    expect(result.dtype).toBe('float32');
  });
});

it('never makes a large sparse matrix dense', () => {
  const n = 200_000;
  const S = eye(n).scale(3).toFormat('csr').eval();
  const line = ones(n, 1).scale(2);
  const results = [
    S.hadamard(line),
    S.div(line.T),
    S.pow(1.5),
    S.clip(-1, 1),
    S.gt(0),
    where(S.gt(0), line, 0),
  ];
  expect(results.map((result) => result.nnz())).toEqual(results.map(() => n));
  expect([S.any(), S.all(), S.find().at(-1)]).toEqual([true, false, n * n - 1]);
});

it('refuses an option that any() would ignore', () => {
  expect(() => eye(2).any({ axis: 0, keepdims: true })).toThrow(/keepdims/);
});

it('compares integers with any number', () => {
  for (const dtype of ['uint8', 'int32', 'uint64', 'bigint'] as const) {
    const x = vector([0, 1, 200], { dtype });
    expect([x.gt(-1), x.lt(0.5), x.lt(300), x.le(NaN)].map((mask) => flat(mask).join(''))).toEqual([
      '111',
      '100',
      '111',
      '000',
    ]);
  }
  expect(
    vector([2n ** 62n + 1n], { dtype: 'int64' })
      .gt(2n ** 62n)
      .all(),
  ).toBe(true);
});

it('takes complex powers, and refuses to order complex numbers', () => {
  const z = matrix([[-4, 0]], { dtype: 'complex128' });
  const [root, zero] = flat(z.pow(1.5));
  expect(Math.hypot(root.re, root.im + 8)).toBeLessThan(1e-14);
  expect(zero).toEqual({ re: 0, im: 0 });
  expect(() => z.gt(0)).toThrow(DTypeError);
  expect(() => z.lt(0)).toThrow(/^lt needs/);
  expect(() => z.clip(0, 1)).toThrow(/^clip needs/);
});

import {
  defineElementType,
  doubleDouble,
  DTypeError,
  eye,
  matrix,
  ones,
  rational,
  sparse,
  vector,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import * as oracle from '../support/oracle.js';
import { seededRandom } from '../support/random.js';

const minPlus = defineElementType({
  name: 'minPlus',
  zero: Infinity,
  one: 0,
  add: (a, b) => Math.min(a, b),
  mul: (a, b) => a + b,
  toNumber: (a) => a,
  laws: { semiring: true, commutative: true },
});

class Quaternion {
  constructor(
    readonly w,
    readonly x = 0,
    readonly y = 0,
    readonly z = 0,
  ) {}
}

const quaternionOperations = {
  name: 'quaternion',
  zero: new Quaternion(0),
  one: new Quaternion(1),
  from: (value) => (typeof value === 'number' ? new Quaternion(value) : undefined),
  add: (a, b) => new Quaternion(a.w + b.w, a.x + b.x, a.y + b.y, a.z + b.z),
  sub: (a, b) => new Quaternion(a.w - b.w, a.x - b.x, a.y - b.y, a.z - b.z),
  mul: (a, b) =>
    new Quaternion(
      0 + a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
      0 + a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
      0 + a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
      0 + a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    ),
  conj: (a) => new Quaternion(a.w, 0 - a.x, 0 - a.y, 0 - a.z),
  equals: (a, b) => a.w === b.w && a.x === b.x && a.y === b.y && a.z === b.z,
};

/** Matrices as plain arrays, with the method names of the real ones and no planner. */
function plain(a, operations) {
  const { zero, add, sub, mul, conj = (x) => x } = operations;
  const wrap = (result) => plain(result, operations);
  const sum = (terms) => terms.reduce((total, term) => add(total, term), zero);
  return {
    a,
    toArray: () => a.data,
    get T() {
      return wrap(oracle.transpose(a));
    },
    get H() {
      return wrap(oracle.map(oracle.transpose(a), conj));
    },
    add: (b) => wrap(oracle.zip(a, b.a, add)),
    sub: (b) => wrap(oracle.zip(a, b.a, sub)),
    hadamard: (b) => wrap(oracle.zip(a, b.a, mul)),
    scale: (factor) => wrap(oracle.map(a, (x) => mul(x, factor))),
    matmul: (b) =>
      wrap(
        oracle.build(a.rows, b.a.cols, (i, j) =>
          sum(a.data[i].map((x, k) => mul(x, b.a.data[k][j]))),
        ),
      ),
    col: (j) => wrap(oracle.build(a.rows, 1, (i) => a.data[i][j])),
    diagonal: () => wrap(oracle.build(a.rows, 1, (i) => a.data[i][i])),
    diagonalView: () => wrap(oracle.map(a, (x, i, j) => (i === j ? x : zero))),
  };
}

const formulas = [
  (A, B) => A.matmul(B).T,
  (A, B) => A.T.matmul(B.T),
  (A, B) => A.matmul(B).H,
  (A) => A.T.matmul(A),
  (A) => A.matmul(A.H),
  (A, B) => A.matmul(B.T).add(B.matmul(A.T)),
  (A, B, C) => A.matmul(B).matmul(C.col(1)),
  (A, B, C) => A.matmul(B).add(A.matmul(C)),
  (A, B, C) => A.matmul(B).add(C.matmul(A)),
  (A, B, C) => A.sub(B.matmul(C)).matmul(C.col(0)),
  (A, B) => A.matmul(B).diagonal(),
  (A, B) => A.hadamard(B).sub(B.hadamard(A)),
  (A, B, C) => A.hadamard(B.matmul(C.T)),
  (A, B) => A.diagonalView().matmul(B).matmul(A.diagonalView()),
  (A, B, C, s) => A.scale(s).matmul(B).add(C),
  (A, B, _, s) => A.matmul(B.scale(s)).scale(s).T,
];

describe('the planner keeps to the declared laws', () => {
  const random = seededRandom(3);
  const small = () => random.below(5) - 2;
  // Products associate neither way and distribute over nothing, but zero still annihilates.
  const lawless = {
    name: 'lawless',
    zero: 0,
    one: 1,
    add: (a, b) => (a + b) % 101,
    sub: (a, b) => (a - b + 101) % 101,
    mul: (a, b) => (a * b * b) % 101,
  };
  const cases = [
    [
      'a product that does not commute',
      { ...quaternionOperations, laws: { semiring: true } },
      () => new Quaternion(small(), small(), small(), small()),
    ],
    ['no laws at all', lawless, () => random.below(101)],
  ];

  describe.each(cases)('with %s', (_, operations, draw) => {
    const dtype = defineElementType(operations);
    it.each(['dense', 'csr', 'csc'])('on %s matrices', (format) => {
      const entry = () => (random.below(3) ? draw() : operations.zero);
      const tables = [0, 1, 2].map(() => oracle.build(12, 12, entry));
      const scalar = draw();
      for (const formula of formulas) {
        const actual = formula(
          ...tables.map(({ data }) => matrix(data, { dtype, format })),
          scalar,
        );
        const expected = formula(...tables.map((table) => plain(table, operations)), scalar);
        expect(actual.toArray(), String(formula)).toEqual(expected.toArray());
      }
    });
  });

  it('reorders a chain only in a semiring', () => {
    const flops = (laws) => {
      const dtype = defineElementType({ ...quaternionOperations, laws });
      const [A, B, x] = [20, 20, 1].map((cols) => ones(20, cols, { dtype }).eval());
      return A.matmul(B).matmul(x).plan().flops;
    };
    expect(flops({ semiring: true })).toBe(2 * 2 * 20 ** 2);
    expect(flops({})).toBe(2 * 20 ** 3 + 2 * 20 ** 2);
  });
});

describe('min-plus', () => {
  it.each(['dense', 'csr'])('finds what Floyd-Warshall finds, from a %s matrix', (format) => {
    const random = seededRandom(8);
    const { data } = oracle.build(25, 25, () => (random.below(12) ? Infinity : random.below(9)));
    const legs = matrix(data, { dtype: minPlus, format }).add(eye(25, 25, { dtype: minPlus }));
    const shortest = data.map((row, i) => row.map((length, j) => (i === j ? 0 : length)));
    for (let via = 0; via < 25; via++) {
      for (const row of shortest)
        row.forEach((length, j) => (row[j] = Math.min(length, row[via] + shortest[via][j])));
    }
    expect(legs.power(24).toArray()).toEqual(shortest);
  });

  it('keeps a stored 0, and takes the least of repeated entries', () => {
    const A = sparse(
      { shape: [1, 3], rows: [0, 0, 0], cols: [0, 1, 1], values: [0, 5, 3] },
      { dtype: minPlus },
    );
    expect(A.toArray()).toEqual([[0, 3, Infinity]]);
    expect(A.nnz()).toBe(2);
  });

  it('casts the same values whatever the format', () => {
    expect(eye(2).astype(minPlus).toArray()).toEqual([
      [1, 0],
      [0, 1],
    ]);
    expect(eye(2, 2, { dtype: minPlus }).astype('float64').toArray()).toEqual([
      [0, Infinity],
      [Infinity, 0],
    ]);
  });

  it('does not mix with numbers, whose 0 and 1 mean something else', () => {
    expect(() => ones(2, 2, { dtype: minPlus }).add(eye(2))).toThrow(/no common dtype/);
  });
});

describe('a missing operation', () => {
  const A = ones(2, 2, { dtype: minPlus });

  it.each([
    ['sub', () => A.sub(A)],
    ['neg', () => A.neg()],
    ['div', () => A.div(2)],
    ['sqrt', () => A.sqrt()],
    ['abs', () => A.abs()],
  ])('is named by the call that needs %s', (operation, call) => {
    expect(call).toThrow(DTypeError);
    expect(call).toThrow(`needs "${operation}", which minPlus does not have`);
  });

  it('stops an inverse', () => {
    expect(() => A.inverse().eval()).toThrow(DTypeError);
  });

  it('is no obstacle to holding and moving elements', () => {
    const dtype = defineElementType({ name: 'text', zero: '', one: '1' });
    const words = matrix(
      [
        ['a', ''],
        ['c', 'd'],
      ],
      { dtype },
    );
    expect(words.T.toFormat('csr').toArray()).toEqual([
      ['a', 'c'],
      ['', 'd'],
    ]);
    expect(() => words.matmul(words)).toThrow('matmul needs "add"');
    expect(() => words.astype('float64')).toThrow(/"toNumber"/);
    expect(() => ones(1, 1).astype(dtype)).toThrow(/"from"/);
  });
});

describe('defineElementType', () => {
  const quaternion = defineElementType(quaternionOperations);

  it('gives a dtype that matrices and plans report', () => {
    const A = ones(2, 2, { dtype: quaternion });
    expect(A.dtype).toBe(quaternion);
    expect(A.matmul(A).plan().steps.at(-1).dtype).toBe('quaternion');
  });

  it('converts with from(), and refuses what that refuses', () => {
    const sum = vector([new Quaternion(0, 1)], { dtype: quaternion })
      .add(vector([2]))
      .neg();
    expect(sum.get(0, 0)).toEqual(new Quaternion(-2, -1));
    expect(() => vector([{ w: 1 }], { dtype: quaternion })).toThrow(DTypeError);
    expect(() => quaternion.of('1')).toThrow(DTypeError);
    const residue = defineElementType({ name: 'mod7', zero: 0, one: 1, from: (a) => a % 7 });
    expect(residue.of(9)).toBe(2);
  });

  it('keeps two types of one name apart', () => {
    const sums = [Math.min, Math.max].map((add) => {
      const dtype = defineElementType({ name: 'twin', zero: NaN, one: 1, add });
      return vector([1], { dtype })
        .add(vector([2], { dtype }))
        .get(0, 0);
    });
    expect(sums).toEqual([1, 2]);
    expect(() => ones(1, 1, { dtype: rational }).add(ones(1, 1, { dtype: doubleDouble }))).toThrow(
      DTypeError,
    );
  });

  it.each([
    [undefined, /needs a name/],
    [{ name: 'x', zero: 0 }, /a zero and a one/],
    [{ name: 'x', zero: 0, one: 1, add: 5 }, /"add" of x must be a function/],
    [{ name: 'x', zero: 0, one: 1, laws: { associative: true } }, /no law "associative"/],
    [{ name: 'x', zero: 0, one: 1, epsilon: -1 }, /epsilon/],
    [{ name: 'x', zero: {}, one: {}, div: (a) => a }, /needs "equals"/],
  ])('refuses the definition %j', (definition, message) => {
    expect(() => defineElementType(definition)).toThrow(message);
  });
});

import {
  diag,
  DTypeError,
  fromCompressedArrays,
  IndexError,
  matrix,
  OptionError,
  ShapeError,
  sparse,
} from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../support/backends.js';
import { seededRandom } from '../support/random.js';
import {
  complexOf,
  expectEntries,
  formatsFor,
  randomMatrix,
  sparseFormats,
} from '../support/sparse.js';

const example = () =>
  matrix([
    [1, 0, 2],
    [0, 0, 3],
    [4, 5, 6],
  ]);

describe.each(['generic', 'workers'])('conversions, %s', (backend) => {
  const run = cpuBackends[backend];

  it.each(['float64', 'float32', 'complex128', 'bigint'])(
    'lose nothing of %s between any two formats',
    (dtype) => {
      const random = seededRandom(1);
      for (const [rows, cols] of [
        [9, 9],
        [4, 11],
        [11, 1],
        [0, 0],
        [0, 3],
      ]) {
        const A = randomMatrix(random, rows, cols, 0.3, dtype, 'dense');
        const formats = ['dense', ...formatsFor(A)];
        for (const from of formats) {
          const source = run(A.toFormat(from));
          for (const to of formats) {
            const converted = run(source.toFormat(to));
            expect(converted.format).toBe(to);
            expectEntries(converted, complexOf(A));
            expectEntries(run(source.T.toFormat(to)).T, complexOf(A));
          }
        }
      }
    },
  );

  it('keep a tiny entry and a NaN', () => {
    const formats = ['dense', 'diagonal', ...sparseFormats];
    for (const from of formats) {
      for (const to of formats) {
        const A = run(run(diag([1e-16, NaN]).toFormat(from)).toFormat(to));
        expect(A.toArray()).toEqual([
          [1e-16, 0],
          [0, NaN],
        ]);
      }
    }
  });
});

describe('formats', () => {
  it('refuse what they cannot hold', () => {
    expect(() => matrix([[1, 2]]).toFormat('msr')).toThrow(/msr format needs a square matrix/);
    expect(() => example().toFormat('diagonal').eval()).toThrow(ShapeError);
    expect(() => example().compress('dense')).toThrow(OptionError);
  });

  it('are changed in place by compress() and uncompress()', () => {
    const A = example().named('A');
    const before = A.scale(2);
    expect(A.compress()).toBe(A);
    expect([
      A.format,
      A.compress('msc').format,
      A.compress().format,
      A.uncompress().format,
    ]).toEqual(['csr', 'msc', 'msc', 'coo']);
    expect(A.toArray()).toEqual(example().toArray());
    expect(A.matmul(A).explain()).toContain('A·A');
    expect(before.eval().format).toBe('dense');
  });

  it.each(sparseFormats)('%s answers get() for every entry', (format) => {
    const A = example().toFormat(format).eval();
    example()
      .toArray()
      .forEach((row, i) => row.forEach((value, j) => expect(A.get(i, j)).toBe(value)));
  });
});

describe('triplets', () => {
  it('come out in order after scattered edits of COO', () => {
    const order = 1000000;
    const random = seededRandom(3);
    const A = sparse({ shape: [order, order], rows: [], cols: [], values: [] }, { format: 'coo' });
    const expected = new Map();
    for (let edit = 0; edit < 50000; edit++) {
      const [row, col, value] = [
        3331 * random.below(300),
        1999 * random.below(500),
        random.below(4),
      ];
      A.set(row, col, value + A.get(row, col) * (value % 2));
      expected.set(row * order + col, value + (expected.get(row * order + col) ?? 0) * (value % 2));
    }
    const { rows, cols, values } = A.toTriplets();
    const entries = [...expected].filter(([, value]) => value !== 0).sort(([a], [b]) => a - b);
    expect(Array.from(values, (value, i) => [rows[i] * order + cols[i], value]).join()).toBe(
      entries.join(),
    );
    expect(A.format).toBe('coo');
  });

  it('are summed where they repeat', () => {
    const A = sparse({
      shape: [2, 3],
      rows: [0, 1, 0, 1, 0],
      cols: [1, 2, 1, 2, 1],
      values: [1, 1, 1, 1, 1],
    });
    expect(A.toTriplets()).toEqual({
      shape: [2, 3],
      rows: Int32Array.of(0, 1),
      cols: Int32Array.of(1, 2),
      values: Float64Array.of(3, 2),
    });
  });

  it('are put in order, however wide the matrix', () => {
    const last = 2 ** 31 - 3;
    const A = sparse({
      shape: [2, last + 1],
      rows: [1, 1, 0, 1],
      cols: [last, 70000, 5, 65535],
      values: [1, 2, 3, 4],
    });
    expect([...A.toTriplets().cols]).toEqual([5, 65535, 70000, last]);
    expect([...A.toTriplets().values]).toEqual([3, 4, 2, 1]);
  });
});

describe('raw arrays', () => {
  it('have the documented layout', () => {
    const layout = (format) => {
      const { starts, indices, values } = example().toCompressedArrays(format);
      return [starts, indices, values].map((array) => array.join(' '));
    };
    expect(layout('csr')).toEqual(['0 2 3 6', '0 2 2 0 1 2', '1 2 3 4 5 6']);
    expect(layout('csc')).toEqual(['0 2 3 6', '0 2 2 0 1 2', '1 4 5 2 3 6']);
    expect(layout('msr')).toEqual(['0 1 2 4', '2 2 0 1', '1 0 6 2 3 4 5']);
    expect(layout('msc')).toEqual(['0 1 2 4', '2 2 0 1', '1 0 6 4 5 2 3']);
  });

  it.each(['float64', 'complex128', 'int64'])('of %s go out and come back, as copies', (dtype) => {
    const A = randomMatrix(seededRandom(2), 7, 7, 0.4, dtype, 'csr');
    const expected = complexOf(A);
    expectEntries(sparse(A.toTriplets(), { dtype }), expected);
    for (const format of ['csr', 'csc', 'msr', 'msc']) {
      const arrays = A.toCompressedArrays(format);
      const B = fromCompressedArrays(arrays, { dtype });
      arrays.indices.fill(0);
      expect(B.format).toBe(format);
      expectEntries(B, expected);
      expectEntries(A, expected);
    }
  });

  const good = {
    format: 'csr',
    shape: [2, 3],
    starts: [0, 3, 3],
    indices: [2, 0, 2],
    values: [1, 2, 3],
  };

  it('may be out of order and repeat', () => {
    expect(fromCompressedArrays(good).toArray()).toEqual([
      [2, 0, 4],
      [0, 0, 0],
    ]);
  });

  it.each([
    [{ format: 'coo' }, OptionError, /must be one of csr/],
    [{ format: 'msr' }, ShapeError, /square/],
    [{ shape: [2, -1] }, ShapeError, /whole numbers/],
    [{ starts: [0, 3] }, ShapeError, /starts needs 3 items/],
    [{ starts: [1, 3, 3] }, IndexError, /starts\[0\] is 1/],
    [{ starts: [0, 4, 3] }, IndexError, /starts\[1\] is 4/],
    [{ starts: [0, 1, 2] }, IndexError, /starts\[2\] is 2/],
    [{ indices: [0, 1, 3] }, IndexError, /no column 3/],
    [{ indices: [0, 1, 1.5] }, IndexError, /no column 1.5/],
    [{ indices: undefined }, DTypeError, /indices must be an array/],
    [{ values: [1, 2] }, ShapeError, /values needs 3 items/],
    [{ values: [1, 2, '3'] }, DTypeError, /"3"/],
  ])('are refused with %j', (change, Kind, message) => {
    expect(() => fromCompressedArrays({ ...good, ...change })).toThrow(Kind);
    expect(() => fromCompressedArrays({ ...good, ...change })).toThrow(message);
  });
});

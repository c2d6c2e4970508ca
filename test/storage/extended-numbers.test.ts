import { build } from 'esbuild';
import { doubleDouble, DTypeError, matrix, rational, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { describeWithScipy, runPython } from '../support/python.js';
import { seededRandom } from '../support/random.js';
import { projectRoot } from '../support/script.js';

const texts = (A) => A.toArray().flat().map(String);
const random = seededRandom(11);

describe('rational', () => {
  it('reads texts, bigints and numbers exactly, in lowest terms', () => {
    const A = vector(['-6/8', '0.1', '1.5e-3', '.5', '2E2', 7n, 0.375, -0, 0.1], {
      dtype: rational,
    });
    expect(texts(A)).toEqual([
      '-3/4',
      '1/10',
      '3/2000',
      '1/2',
      '200',
      '7',
      '3/8',
      '0',
      `3602879701896397/${2n ** 55n}`,
    ]);
  });

  it.each(['', '.', '1/0', '1/2/3', '1,5', '0x10', '1e999999999', NaN, Infinity, null, {}])(
    'refuses %j',
    (value) => {
      expect(() => rational.of(value)).toThrow(DTypeError);
    },
  );

  it('refuses to divide by zero', () => {
    expect(() => vector([1], { dtype: rational }).div(0).eval()).toThrow(/divided by zero/);
  });

  it('rounds as the floats do', () => {
    const values = vector([-2.5, -1.5, -1, -0.75, 0, 0.5, 1.25, 3.5]);
    for (const fn of ['floor', 'ceil', 'round', 'trunc', 'sign', 'abs']) {
      expect(texts(values.astype(rational)[fn]()), fn).toEqual(
        texts(values[fn]().astype(rational)),
      );
    }
  });

  it('converts to the nearest number over the whole range', () => {
    const edges = [
      '4.9e-324',
      '2.4e-324',
      '2.5e-324',
      '1.7976931348623157e308',
      '1.8e308',
      '9007199254740993',
      '-1e400',
    ];
    const drawn = Array.from(
      { length: 300 },
      () => `${random.signed().toFixed(25)}e${random.below(640) - 320}`,
    );
    for (const text of [...edges, ...drawn])
      expect(rational.of(text).toNumber(), text).toBe(Number(text));
  });

  it('casts to integers without passing through a float', () => {
    expect(
      vector([`${10n ** 400n + 7n}/2`], { dtype: rational })
        .astype('bigint')
        .get(0, 0),
    ).toBe(10n ** 400n / 2n + 3n);
  });

  it('inverts the Hilbert matrix exactly', () => {
    const H = matrix(
      [1, 2, 3].map((i) => [0, 1, 2].map((j) => `1/${i + j}`)),
      { dtype: rational },
    );
    expect(texts(H.inverse()).map(Number)).toEqual([9, -36, 30, -36, 192, -180, 30, -180, 180]);
  });
});

describeWithScipy("rational beside Python's fractions", () => {
  it('gives the same sums, products and quotients', () => {
    const draw = () => `${random.pick([-1, 1]) * (1 + random.below(60))}/${1 + random.below(60)}`;
    const [a, b] = [0, 1].map(() => Array.from({ length: 200 }, draw));
    const expected = runPython(`
from fractions import Fraction
for a, b in zip(map(Fraction, ${JSON.stringify(a)}), map(Fraction, ${JSON.stringify(b)})):
    print((a * b + a) / b - b)`);
    const [A, B] = [a, b].map((values) => vector(values, { dtype: rational }));
    expect(texts(A.hadamard(B).add(A).div(B).sub(B))).toEqual(expected.trim().split('\n'));
  });
});

describe('doubleDouble', () => {
  const draw = (scale) =>
    vector(
      Array.from(
        { length: 200 },
        () => `${random.signed().toFixed(40)}e${scale + random.below(5)}`,
      ),
      { dtype: doubleDouble },
    )
      .div(3)
      .eval();
  const relativeError = (actual, exact) =>
    actual.astype(rational).sub(exact).div(exact).astype('float64').norm(Infinity);

  it.each([
    [0, 0],
    [0, -18],
    [299, -1],
    [150, 150],
  ])('is within 2⁻¹⁰³ of exact at sizes 1e%i and 1e%i', (left, right) => {
    const [A, B] = [draw(left), draw(right)];
    const [exactA, exactB] = [A, B].map((X) => X.astype(rational).eval());
    for (const method of ['add', 'sub', 'hadamard', 'div']) {
      expect(relativeError(A[method](B), exactA[method](exactB)), method).toBeLessThan(2 ** -103);
    }
    const root = A.abs().sqrt().astype(rational);
    expect(relativeError(root.hadamard(root), exactA.abs())).toBeLessThan(2 ** -102);
  });

  it('keeps the digits of a text, and prints them', () => {
    expect(String(doubleDouble.of('1/3'))).toBe(`0.${'3'.repeat(31)}`);
    for (const text of [
      '0.1',
      '-1234.5',
      '1.00000000000000000000000001e-20',
      '1e+40',
      '0.00025',
      '0',
    ]) {
      expect(String(doubleDouble.of(text))).toBe(text);
    }
    const root = vector([2], { dtype: doubleDouble }).sqrt();
    expect(root.toString({ header: false, precision: 30 })).toBe(
      '[ 1.41421356237309504880168872421 ]',
    );
    expect(vector(['0.999999'], { dtype: doubleDouble }).toString({ header: false })).toBe('[ 1 ]');
  });

  it('treats Infinity and NaN as float64 does', () => {
    const values = [0, 2, -1, Infinity, -Infinity, NaN, 2 ** 1023];
    const A = vector(values.flatMap((a) => values.map(() => a)));
    const B = vector(values.flatMap(() => values));
    for (const method of ['add', 'sub', 'hadamard', 'div']) {
      const extended = A.astype(doubleDouble)[method](B.astype(doubleDouble));
      expect(texts(extended.astype('float64')), method).toEqual(texts(A[method](B)));
    }
    expect(texts(A.astype(doubleDouble).sqrt().astype('float64'))).toEqual(texts(A.sqrt()));
    expect(() => A.astype(doubleDouble).astype('int32').eval()).toThrow(DTypeError);
  });

  it('casts to and from rational and bigint with all its digits', () => {
    const odd = 2n ** 100n + 1n;
    const A = vector([odd], { dtype: 'bigint' }).astype(rational).astype(doubleDouble);
    expect(A.astype('bigint').get(0, 0)).toBe(odd);
  });
});

it('leaves both types, and the help text, out of a bundle that does not use them', async () => {
  const bundled = async (names) => {
    const { outputFiles } = await build({
      stdin: { contents: `export { ${names} } from './dist/index.js';`, resolveDir: projectRoot },
      bundle: true,
      minify: true,
      write: false,
      logLevel: 'error',
      format: 'esm',
      external: ['node:*', 'koffi', 'webgpu'],
    });
    return ['name:"rational"', 'name:"doubleDouble"', 'See also'].map((mark) =>
      outputFiles[0].text.includes(mark),
    );
  };
  expect(await bundled('matrix')).toEqual([false, false, false]);
  expect(await bundled('rational, doubleDouble, help')).toEqual([true, true, true]);
});

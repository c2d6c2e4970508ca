import { sparse, vector } from 'matplan';
import { describe, expect, it } from 'vitest';
import { cpuBackends } from '../../support/backends.js';
import { EPSILON } from '../../support/expect.js';
import { describeWithScipy, runPython } from '../../support/python.js';
import { seededRandom } from '../../support/random.js';

const exactFunctions = ['abs', 'sign', 'floor', 'ceil', 'trunc', 'sqrt'];
const roundedFunctions =
  'exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh'.split(' ');

const random = seededRandom(4);
const edges = [
  0,
  5e-324,
  1e-310,
  1e-17,
  0.5,
  1,
  1 + 2 ** -52,
  1 - 2 ** -53,
  88.7,
  709.78,
  709.79,
  745.1,
  746,
  1e300,
  Number.MAX_VALUE,
  Infinity,
  NaN,
];
const samples = [
  ...[1, 2, 3, 29, 1000, 204551, 636619].map((turns) => (turns * Math.PI) / 2),
  ...edges.flatMap((value) => [value, -value]),
  ...[1e-3, 1, 5, 40, 740, 2e6].flatMap((scale) =>
    Array.from({ length: 300 }, () => scale * random.signed()),
  ),
  ...Array.from({ length: 501 }, () => 10 ** (310 * random.signed())),
];

describe.each(['generic', 'cpu', 'workers'])('entry-wise functions on %s', (backend) => {
  const run = cpuBackends[backend];

  describe.each([
    ['float64', Number.MIN_VALUE],
    ['float32', 2 ** -149],
  ])('in %s', (dtype, smallest) => {
    it.each([...exactFunctions, ...roundedFunctions])('%s agrees with Math', (fn) => {
      const x = vector(samples, { dtype }).toTypedArray();
      const expected = x.map((value) => Math[fn](value));
      const actual = run(vector(x, { dtype })[fn]()).toTypedArray();
      const isClose = (value, wanted) =>
        roundedFunctions.includes(fn) &&
        wanted !== 0 &&
        Number.isFinite(wanted) &&
        Math.abs(value - wanted) <= Math.max(3 * EPSILON[dtype] * Math.abs(wanted), smallest);
      const wrong = x.filter(
        (_, i) => !Object.is(actual[i], expected[i]) && !isClose(actual[i], expected[i]),
      );
      expect([...wrong]).toEqual([]);
    });
  });

  it('rounds halves to the even integer', () => {
    const values = Array(300)
      .fill([-2.5, -1.5, -0.5, 0.49999999999999994, 0.5, 1.5, 2.5, 2 ** 52 + 1])
      .flat();
    expect([...run(vector(values).round()).toTypedArray()].slice(-8)).toEqual([
      -2,
      -2,
      -0,
      0,
      0,
      2,
      2,
      2 ** 52 + 1,
    ]);
  });

  it('rounds each float32 step of a fused chain', () => {
    const A = vector(Array(2000).fill(1), { dtype: 'float32' });
    expect(run(A.add(2 ** -30).log()).nnz()).toBe(0);
  });
});

it.each([...exactFunctions, ...roundedFunctions])(
  '%s keeps a matrix sparse if it keeps zero',
  (fn) => {
    const S = sparse({ shape: [1, 2], rows: [0], cols: [1], values: [0.5] });
    const result = S[fn]().eval();
    expect(result.format).toBe(Math[fn](0) === 0 ? 'csr' : 'dense');
    expect(result.get(0, 0)).toBe(Math[fn](0));
    expect(result.get(0, 1)).toBeCloseTo(Math[fn](0.5), 14);
  },
);

describeWithScipy('complex functions', () => {
  it("agree with NumPy's, on both sides of the branch cuts", () => {
    const parts = [0, -0, 1e-200, 1e-9, -0.3, 1, -1, 2.5, -30, 400];
    const points = parts
      .flatMap((re) => parts.map((im) => ({ re, im })))
      .filter(({ re, im }) => re || im);
    const names = [
      'sqrt',
      'exp',
      'log',
      'log2',
      'log10',
      'sin',
      'cos',
      'tan',
      'sinh',
      'cosh',
      'tanh',
    ];
    const literal = (value) => (Object.is(value, -0) ? '-0.0' : value);
    const expected = JSON.parse(
      runPython(`
import json, numpy as np
z = np.array([${points.map(({ re, im }) => `complex(${literal(re)}, ${literal(im)})`)}])
results = {name: getattr(np, name)(z) for name in ${JSON.stringify(names)}}
results['sign'] = z / abs(z)
print(json.dumps({name: [[w.real, w.imag] for w in values] for name, values in results.items()}))`),
    );
    for (const [fn, values] of Object.entries(expected)) {
      const z = vector(points, { dtype: 'complex128' });
      const actual = z[fn]().toArray().flat();
      const wrong = points.filter((_, i) => {
        const [re, im] = values[i];
        const error = Math.hypot(actual[i].re - re, actual[i].im - im);
        return !(error <= 8 * EPSILON.float64 * Math.hypot(re, im));
      });
      expect(wrong, fn).toEqual([]);
    }
  });
});

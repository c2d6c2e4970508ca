import {
  configure,
  eye,
  LimitError,
  NonFiniteError,
  ones,
  randn,
  SingularMatrixError,
  sparse,
  vector,
} from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { cpuBackends } from '../../../support/backends.js';
import { kernelsOf } from '../../../support/expect.js';
import { seededRandom } from '../../../support/random.js';
import {
  backwardErrorOf,
  changed,
  grid,
  relativeDifference,
  scattered,
  shuffled,
  transposed,
  triplets,
} from './matrices.js';

const COMPLEX = { dtype: 'complex128' } as const;
const defaults = configure();
afterEach(() => void configure(defaults));

function rightSide(rows, cols, options?) {
  const real = randn(rows, cols, { seed: 7 });
  return options ? real.astype('complex128').scale({ re: 1, im: 2 }).add(1).eval() : real.eval();
}

/** A grid with a constraint, and so a zero on the diagonal, for every third point. */
function saddle(side) {
  const { rows, cols, values, shape } = grid(side);
  const order = shape[0] + Math.floor(shape[0] / 3);
  return triplets(order, order, (add) => {
    rows.forEach((row, i) => add(row, cols[i], values[i]));
    for (let k = 0; shape[0] + k < order; k++) {
      for (const [point, weight] of [
        [3 * k, 1],
        [3 * k + 1, -2],
      ]) {
        add(shape[0] + k, point, weight);
        add(point, shape[0] + k, weight);
      }
    }
  });
}

/** Pivots on its diagonal pass a lenient test, and then each multiplies the last row by five. */
function ring(order) {
  return triplets(order, order, (add) => {
    for (let i = 0; i < order; i++) {
      add(i, i, 1);
      add(i, (i + 1) % order, -5);
      add((i + 1) % order, i, 1e-3);
    }
  });
}

/** Nearly every pivot is delayed, so the factors outgrow their plan. */
function hollowGrid(side) {
  const { rows, cols, shape } = grid(side);
  const random = seededRandom(11);
  return triplets(shape[0], shape[1], (add) =>
    rows.forEach((row, i) => add(row, cols[i], row === cols[i] ? 0 : random.signed())),
  );
}

function arrow(order) {
  return triplets(order, order, (add) => {
    add(0, 0, order);
    for (let i = 1; i < order; i++) {
      add(i, i, 2 + (i % 3));
      add(0, i, 1);
      add(i, 0, -1);
    }
  });
}

function lowerTriangle(order) {
  const random = seededRandom(3);
  return triplets(order, order, (add) => {
    for (let i = 0; i < order; i++) {
      add(i, i, i % 2 ? 3 : -2.5 - random.unit());
      for (let k = 0; k < Math.min(i, 2); k++) add(i, random.below(i), random.signed());
    }
  });
}

function hermitianGrid(side) {
  const { rows, cols, values, shape } = grid(side, { shift: -1 });
  return triplets(shape[0], shape[1], (add) =>
    rows.forEach((row, i) =>
      add(row, cols[i], { re: values[i], im: 0.4 * Math.sign(row - cols[i]) }),
    ),
  );
}

const withBuild = (a) => ({ ...a, build: () => sparse(a) });

const kinds = [
  ['a definite grid', 'sparseCholesky', grid(24)],
  ['a grid that only looks definite', 'sparseCholesky', grid(24, { shift: 2.1 })],
  ['a grid with strong drift', 'sparseLu', grid(24, { drift: 60 })],
  ['a saddle point', 'sparseLu', saddle(21)],
  ['a grid with no diagonal', 'sparseLu', hollowGrid(24)],
  ['a ring that invites growth', 'sparseLu', ring(600)],
  ['an arrow', 'sparseLu', arrow(700)],
  ['scattered entries', 'sparseLu', scattered(500, 500, 3, 1)],
  [
    'a symmetric pattern with no diagonal',
    'sparseLu',
    scattered(400, 400, 2, 2, { isMirrored: true }),
  ],
  ['a lower triangle', 'sparseTriangular', lowerTriangle(500)],
  ['an upper triangle', 'sparseTriangular', withBuild(transposed(lowerTriangle(500)))],
  ['a Hermitian grid', 'sparseCholesky', hermitianGrid(20), COMPLEX],
  [
    'scattered complex entries',
    'sparseLu',
    scattered(300, 300, 3, 4, { isComplex: true }),
    COMPLEX,
  ],
  [
    'a complex symmetric pattern with no diagonal',
    'sparseLu',
    scattered(300, 300, 2, 5, { isComplex: true, isMirrored: true }),
    COMPLEX,
  ],
] as const;

describe.each(kinds)('%s', (_, kernel, a, options = undefined) => {
  const b = rightSide(a.shape[0], 3, options);

  it(`is planned as ${kernel}, whether solved with or inverted`, () => {
    expect(kernelsOf(a.build(options).solve(b))).toEqual([kernel, 'sparseSolve']);
    expect(kernelsOf(a.build(options).inverse().matmul(b))).toEqual([kernel, 'sparseSolve']);
  });

  it.each(Object.entries(cpuBackends).slice(0, 4))('solves both ways on %s', async (_, run) => {
    const A = a.build(options);
    expect(backwardErrorOf(a, await run(A.solve(b)), b)).toBeLessThan(1e-15);
    expect(kernelsOf(A.T.solve(b))).toEqual(['sparseSolve']);
    expect(backwardErrorOf(transposed(a), await run(A.T.solve(b)), b)).toBeLessThan(1e-15);
  });
});

describe('sparse factors', () => {
  it.each([1, 2, 3, 4, 5, 6])('solve random patterns of seed %i', (seed) => {
    const random = seededRandom(seed);
    for (let round = 0; round < 8; round++) {
      const order = 250 + random.below(300);
      const isMirrored = round % 2 === 0;
      const a = scattered(order, order, 2 + random.below(4), 100 * seed + round, { isMirrored });
      const b = rightSide(order, 1);
      expect(backwardErrorOf(a, a.build().solve(b), b)).toBeLessThan(1e-15);
    }
  });

  it('give the same bits on any number of threads', () => {
    for (const a of [grid(70), saddle(60)]) {
      const b = rightSide(a.shape[0], 9);
      const [alone, shared] = (['cpu', 'workers'] as const).map((backend) =>
        a.build().solve(b).eval({ backend }).toTypedArray(),
      );
      expect(alone.every((value, i) => value === shared[i])).toBe(true);
    }
  });

  it('are read by a back end that did not make them', () => {
    const a = saddle(21);
    const [A, b] = [a.build(), rightSide(a.shape[0], 1)];
    A.solve(b).eval();
    expect(backwardErrorOf(a, cpuBackends.generic(A.solve(b)), b)).toBeLessThan(1e-15);
  });

  it('give an inverse', () => {
    const a = scattered(300, 300, 3, 8);
    const inverse = a.build().inverse();
    expect(kernelsOf(inverse)).toEqual(['sparseLu', 'sparseInverse']);
    expect(backwardErrorOf(a, inverse, eye(300))).toBeLessThan(1e-15);
  });

  it('solve in float32', () => {
    const a = grid(24, { drift: 0.5 });
    const b = ones(576, 1, { dtype: 'float32' });
    const x = a.build({ dtype: 'float32' }).solve(b);
    expect(kernelsOf(x)).toContain('sparseLu');
    expect(x.dtype).toBe('float32');
    expect(backwardErrorOf(a, x, b)).toBeLessThan(2 ** -23);
  });

  it.each([0, 0.5])('do not mind the scale of rows and columns, at drift %f', (drift) => {
    const { rows, cols, values } = grid(20, { drift });
    const scales = Array.from({ length: 400 }, (_, i) => (i < 200 ? 1e-120 : 1e-114));
    const scaled = values.map((value, i) => value * (scales[rows[i]] * scales[cols[i]]));
    const A = sparse({ shape: [400, 400], rows, cols, values: scaled });
    const x = A.solve(vector(scales)).hadamard(vector(scales));
    expect(relativeDifference(x, grid(20, { drift }).build().solve(ones(400, 1)))).toBeLessThan(
      1e-12,
    );
  });

  it('keep a large shuffled band sparse', () => {
    const order = 100_000;
    const places = shuffled(order, seededRandom(9));
    const a = triplets(order, order, (add) =>
      places.forEach((row, i) =>
        [-1, 0, 1].forEach((step) => {
          if (i + step >= 0 && i + step < order) add(row, i + step, step ? 1 : 3);
        }),
      ),
    );
    configure({ memoryLimit: 100e6 });
    const b = ones(order, 1);
    expect(backwardErrorOf(a, a.build().solve(b), b)).toBeLessThan(1e-15);
  });
});

describe.each(['generic', 'workers'] as const)('the determinant on %s', (backend) => {
  it.each(kinds)('of %s is the dense one', (_, kernel, a, options = undefined) => {
    const A = a.build(options);
    expect(kernelsOf(A.det({ lazy: true }))).toEqual([kernel, 'sparseDet']);
    const dense = a.build(options).toFormat('dense').eval();
    for (const part of ['logDet', 'detSign']) {
      const expected = dense[part]({ lazy: true }).eval({ optimize: false });
      const actual = cpuBackends[backend](A[part]({ lazy: true }));
      expect(relativeDifference(actual, expected)).toBeLessThan(1e-10);
    }
  });
});

describe.each(['generic', 'workers'] as const)('refusals on %s', (backend) => {
  const run = cpuBackends[backend];
  const solved = (a) => () => run(a.build().solve(ones(a.shape[0], 1)));

  /** Rows that sum to zero. */
  function floating(drift) {
    const a = grid(20, { drift });
    const sums = new Array(400).fill(0);
    a.rows.forEach((row, i) => (sums[row] += a.values[i]));
    return changed(a, (value, row, col) => (row === col ? value - sums[row] : value));
  }

  it.each([
    [
      '[[1, 2], [2, 4]]',
      withBuild({ shape: [2, 2], rows: [0, 0, 1, 1], cols: [0, 1, 0, 1], values: [1, 2, 2, 4] }),
    ],
    ['a semi-definite matrix', floating(0)],
    ['rows that sum to zero', floating(0.3)],
    ['an empty row', changed(grid(20), (value, row) => (row === 77 ? 0 : value))],
    [
      'an empty column',
      changed(scattered(400, 400, 3, 1), (value, _, col) => (col === 5 ? 0 : value)),
    ],
    [
      'a gap in a diagonal',
      changed(lowerTriangle(400), (value, i, j) => (i + j === 0 ? 0 : value)),
    ],
  ])('finds %s singular', (_, a) => {
    expect(solved(a)).toThrow(SingularMatrixError);
  });

  it('gives a singular matrix a determinant of zero', () => {
    const a = changed(grid(20), (value, row) => (row === 77 ? 0 : value));
    expect(run(a.build().det({ lazy: true })).get(0, 0)).toBe(0);
  });

  it.each([NaN, Infinity])('names %f', (bad) => {
    const a = changed(grid(20), (value, row, col) => (row === 3 && col !== 3 ? bad : value));
    expect(solved(a)).toThrow(NonFiniteError);
  });

  it('gives the size of a factor that cannot fit, and loses nothing', () => {
    const a = scattered(20_000, 20_000, 4, 6);
    configure({ memoryLimit: 30e6 });
    expect(solved(a)).toThrow(LimitError);
    expect(solved(a)).toThrow(/20000×20000.* at least [\d.]+ MB, past the limit of 30 MB/);
    expect(solved(grid(20))).not.toThrow();
  });
});

it('can be aborted while it orders', async () => {
  const controller = new AbortController();
  const x = grid(200).build().solve(ones(40_000, 1));
  const running = x.evalAsync({ signal: controller.signal });
  setTimeout(() => controller.abort(new Error('enough')), 0);
  await expect(running).rejects.toThrow('enough');
  expect((await x.evalAsync()).min()).toBeGreaterThan(0);
});

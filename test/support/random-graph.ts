// Random expressions, each built twice: in matplan and by the oracle.
import { matrix } from 'matplan';
import * as oracle from './oracle.js';
import { seededRandom } from './random.js';

/**
 * Returns { actual, expected, scale }, where `scale` bounds the magnitudes met on the way, so that
 * rounding errors are a modest multiple of scale·ε.
 */
export function randomGraph(
  seed,
  { dtype = 'float64', sizes = [0, 1, 2, 3, 5, 9, 17, 34], depth = 4 } = {},
) {
  const random = seededRandom(seed);
  const built = [];
  const size = () => random.pick(sizes);
  const round = dtype === 'float32' ? Math.fround : (value) => value;

  function leaf(rows, cols, diagonalBoost = 0) {
    const density = random.pick([1, 1, 0.3, 0.05]);
    const entry = (i, j) =>
      (random.unit() < density ? random.signed() : 0) + (i === j ? diagonalBoost : 0);
    const expected = oracle.build(rows, cols, (i, j) => round(entry(i, j)));
    const format = random.pick(['dense', 'dense', 'csr', 'csc']);
    const actual = matrix(expected.data.flat(), { shape: [rows, cols], dtype, format });
    return { actual, expected, scale: 1 + diagonalBoost };
  }

  const unary = (a, lazy, plain, growth = 1) => ({
    actual: lazy(a.actual),
    expected: plain(a.expected),
    scale: a.scale * growth,
  });
  const entrywise = (method, fn, combine) => (rows, cols, next) => {
    const [a, b] = [next(rows, cols), next(rows, cols)];
    return {
      actual: a.actual[method](b.actual),
      expected: oracle.zip(a.expected, b.expected, fn),
      scale: combine(a.scale, b.scale),
    };
  };
  const times = (a, b) => ({
    actual: a.actual.matmul(b.actual),
    expected: oracle.multiply(a.expected, b.expected),
    scale: a.scale * b.scale * Math.sqrt(a.expected.cols + 1),
  });
  const regular = (order) => leaf(order, order, order + 1);
  const inverse = (order) =>
    unary(
      regular(order),
      (a) => a.inverse(),
      (a) => oracle.solve(a, oracle.identity(order)),
      1 / (order + 2),
    );
  const product = (rows, cols, next) => {
    const inner = size();
    return times(next(rows, inner), next(inner, cols));
  };

  const makers = [
    product,
    product,
    product,
    entrywise(
      'add',
      (a, b) => a + b,
      (a, b) => a + b,
    ),
    entrywise(
      'sub',
      (a, b) => a - b,
      (a, b) => a + b,
    ),
    entrywise(
      'hadamard',
      (a, b) => a * b,
      (a, b) => a * b,
    ),
    (rows, cols, next) => unary(next(cols, rows), (a) => a.T, oracle.transpose),
    (rows, cols, next) =>
      unary(
        next(rows, cols),
        (a) => a.scale(-1.5),
        (a) => oracle.map(a, (v) => -1.5 * v),
        1.5,
      ),
    (rows, cols, next) =>
      unary(
        next(rows, cols),
        (a) => a.div(4).add(1),
        (a) => oracle.map(a, (v) => v / 4 + 1),
        2,
      ),
    (rows, cols, next) =>
      unary(
        next(rows, cols),
        (a) => a.abs().neg(),
        (a) => oracle.map(a, (v) => -Math.abs(v)),
      ),
    (rows, cols, next) =>
      unary(
        next(rows, cols),
        (a) => a.diagonalView(),
        (a) => oracle.map(a, (v, i, j) => (i === j ? v : 0)),
      ),
    (rows, cols, next) => {
      const [top, left] = [random.below(3), random.below(3)];
      const whole = next(rows + top + random.below(2), cols + left + random.below(2));
      const cut = (a) => oracle.build(rows, cols, (i, j) => a.data[top + i][left + j]);
      return unary(whole, (a) => a.slice([top, top + rows], [left, left + cols]), cut);
    },
    (rows, cols, next) => times(inverse(rows), next(rows, cols)),
    (rows, cols, next) => times(next(rows, cols), inverse(cols)),
    (rows, cols, next) => {
      const a = regular(rows);
      return unary(
        next(rows, cols),
        (b) => a.actual.solve(b),
        (b) => oracle.solve(a.expected, b),
      );
    },
    (rows, cols, next) => {
      const cube = (a) => oracle.multiply(a, oracle.multiply(a, a));
      return times(
        unary(leaf(rows, rows), (a) => a.power(3), cube, rows + 1),
        next(rows, cols),
      );
    },
  ];

  function grow(rows, cols, levels) {
    const reusable = built.filter(
      ({ expected }) => expected.rows === rows && expected.cols === cols,
    );
    if (reusable.length > 0 && random.unit() < 0.25) return random.pick(reusable);
    const made =
      levels === 0 || random.unit() < 0.1
        ? leaf(rows, cols)
        : random.pick(makers)(rows, cols, (r, c) => grow(r, c, levels - 1));
    built.push(made);
    return made;
  }

  return grow(size(), size(), depth);
}

// Random formulas over a small pool of structured operands, so that repeats, symmetry and special
// matrices come up often. The same seed builds the same formula again.
import { defineElementType, diag, eye, fromFunction, zeros } from 'matplan';
import { seededRandom } from './random.js';

/** 2×2 matrices of integers modulo a prime: exact, and they do not commute. */
const PRIME = 10007;
const reduced = (entries) => entries.map((entry) => ((entry % PRIME) + PRIME) % PRIME);
export const blocks = defineElementType({
  name: 'blocks',
  zero: [0, 0, 0, 0],
  one: [1, 0, 0, 1],
  add: (a, b) => reduced(a.map((entry, i) => entry + b[i])),
  neg: (a) => reduced(a.map((entry) => -entry)),
  mul: ([a, b, c, d], [e, f, g, h]) =>
    reduced([a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]),
  equals: (a, b) => a.every((entry, i) => entry === b[i]),
  laws: { semiring: true },
});

function elementsOf(dtype, { signed, below }) {
  if (dtype === blocks) return () => [below(9), below(9), below(9), below(9)];
  if (dtype === 'int32') return () => below(7) - 3;
  if (dtype === 'complex128') return (scale) => ({ re: scale * signed(), im: scale * signed() });
  return (scale) => scale * signed();
}

/**
 * Returns a list of results to evaluate together. `flaw` is 'non-finite' or 'singular', to put
 * such operands in now and then.
 */
export function randomFormula(seed, { dtype = 'float64', flaw = '', sizes = [1, 3, 12, 24] } = {}) {
  const random = seededRandom(seed);
  const element = elementsOf(dtype, random);
  const hasDivision = dtype !== blocks && dtype !== 'int32';
  const isReal = dtype === 'float64' || dtype === 'float32';
  const zero = dtype === blocks ? [0, 0, 0, 0] : 0;
  const chance = (share) => random.unit() < share;
  const dimensions = [random.pick(sizes.slice(-2)), random.pick(sizes)];
  const size = () => random.pick([dimensions[0], ...dimensions]);
  const pool = [];

  function filled(rows, cols, isInside = (_i, _j) => true, format = 'dense') {
    const spoiled = flaw === 'non-finite' && chance(0.2) ? random.below(rows * cols) : -1;
    const entry = (i, j) => {
      if (!isInside(i, j)) return zero;
      if (i * cols + j === spoiled) return random.pick([NaN, Infinity]);
      return element(1 / Math.sqrt(Math.max(rows, cols)));
    };
    return fromFunction(rows, cols, entry, { dtype, format }).eval();
  }

  const asWritten = (matrix) => matrix.eval({ optimize: false });
  const dense = (matrix) => asWritten(matrix.toFormat('dense'));
  const anyShape = [
    filled,
    filled,
    filled,
    (rows, cols) => filled(rows, cols, () => chance(0.15), 'csr'),
    (rows, cols) => filled(rows, cols, (i, j) => i === 0 || j === 0, 'csc'),
    (rows, cols) => (chance(0.3) ? zeros(rows, cols, { dtype }) : filled(rows, cols)),
  ];
  const squareOnly = [
    (n) => filled(n, n, (i, j) => j <= i),
    (n) => filled(n, n, (i, j) => j === i),
    (n) => filled(n, n, (i, j) => Math.abs(i - j) <= 1),
    (n) => asWritten(diag(filled(n, 1))),
    (n) => (chance(0.5) ? eye(n, { dtype }) : dense(eye(n, { dtype }))),
    (n) => asWritten(((A) => A.add(A.T))(filled(n, n))),
  ];

  function rotation(n) {
    const cycle = fromFunction(n, n, (i, j) => Number((i + 1) % n === j), { dtype });
    return cycle.assume('orthogonal');
  }

  function leaf(rows, cols) {
    if (rows !== cols || chance(0.5)) return random.pick(anyShape)(rows, cols);
    return isReal && chance(0.15) ? rotation(rows) : random.pick(squareOnly)(rows);
  }

  /** Well conditioned, unless it is meant to be singular. */
  function regular(n) {
    if (flaw === 'singular' && chance(0.3)) return filled(n, n, (i) => i > 0);
    const shift = eye(n, { dtype }).scale(4);
    const A = filled(n, n);
    const indefinite = (i, j) =>
      i === j ? 1 : Math.abs(i - j) === 1 ? 3 * ((i + j) % 4 === 1) : 0;
    return random.pick([
      () => asWritten(A.add(shift)),
      () => asWritten(A.add(A.T).add(shift)),
      () => A.H.matmul(A).add(shift),
      () => fromFunction(n, n, indefinite, { dtype }),
      () => asWritten(diag(filled(n, 1).add(3))),
      () => (isReal ? rotation(n) : shift),
    ])();
  }

  const product = (rows, cols, next, inner = size()) => next(rows, inner).matmul(next(inner, cols));
  const square = (build) => (rows, cols, next) =>
    rows === cols ? build(rows, next, size()) : product(rows, cols, next);
  const column = (build) => (rows, cols, next) =>
    cols === 1 ? build(rows, next) : product(rows, cols, next);
  const makers = [
    product,
    product,
    product,
    (rows, cols, next) => next(rows, cols).add(next(rows, cols)),
    (rows, cols, next) => next(rows, cols).sub(next(rows, cols)),
    (rows, cols, next) => next(rows, cols).hadamard(next(rows, cols)),
    (rows, cols, next) => next(rows, cols).sub(chance(0.5) ? next(1, cols) : next(rows, 1)),
    (rows, cols, next) => next(rows, cols).hadamard(chance(0.5) ? next(1, cols) : next(rows, 1)),
    (rows, cols, next) => next(cols, rows).T,
    (rows, cols, next) => next(cols, rows).H,
    (rows, cols, next) => next(rows, cols).neg(),
    (rows, cols, next) => next(rows, cols).scale(chance(0.7) ? element(2) : next(1, 1)),
    (rows, cols, next) => next(rows, cols).diagonalView(),
    (rows, cols, next) => next(rows + 2, cols + 1).slice([1, rows + 1], [1, cols + 1]),
    (rows, cols, next) =>
      next(rows, rows)
        .power(2 + random.below(4))
        .matmul(next(rows, cols)),
    (rows, cols, next) =>
      filled(rows, cols, () => chance(0.05), 'csr').hadamard(product(rows, cols, next)),
    (rows, cols, next) => {
      const A = next(rows, rows);
      return A.matmul(next(rows, cols)).sub(A.matmul(next(rows, cols)));
    },
    (rows, cols, next) =>
      next(rows, cols).scale(next(dimensions[0], dimensions[0]).trace({ lazy: true })),
    (rows, cols, next) => next(rows, cols).scale(next(size(), size()).sum({ lazy: true })),
    square((n, next, inner) => ((X) => X.T.matmul(X))(next(inner, n))),
    square((n, next, inner) => ((X) => X.T.matmul(leaf(inner, inner)).matmul(X))(next(inner, n))),
    square((n, next) => ((X) => X.add(X.T))(product(n, n, next))),
    (rows, cols, next) => {
      const [X, M] = [next(dimensions[0] * 2, rows), leaf(rows, rows)];
      return next(rows, cols).scale(X.matmul(M).matmul(X.T).trace({ lazy: true }));
    },
    column((n, next) => next(n, n).diagonal()),
    column((n, next) => next(n, size()).sum({ axis: 1 })),
  ];
  if (hasDivision) {
    makers.push(
      (rows, cols, next) => regular(rows).inverse().matmul(next(rows, cols)),
      (rows, cols, next) => next(rows, cols).matmul(regular(cols).inverse()),
      (rows, cols, next) => regular(rows).T.solve(next(rows, cols)),
      (rows, cols) =>
        regular(rows + cols)
          .inverse()
          .slice([0, rows], [rows, rows + cols]),
      (rows, cols, next) => next(rows, cols).div(4),
      square((n, next, inner) =>
        ((X) => X.T.matmul(regular(inner).inverse()).matmul(X))(next(inner, n)),
      ),
    );
  }
  if (isReal) {
    makers.push((rows, cols, next) => next(rows, cols).tanh());
    makers.push((rows, cols, next) =>
      ((Q) => Q.T.matmul(Q).matmul(next(rows, cols)))(rotation(rows)),
    );
    if (flaw === 'non-finite') makers.push((rows, cols) => filled(rows, cols).log());
  }

  function grow(rows, cols, levels) {
    const fitting = pool.filter((known) => known.rows === rows && known.cols === cols);
    if (fitting.length > 0 && chance(0.3)) return random.pick(fitting);
    const next = (r, c) => grow(r, c, levels - 1);
    const made =
      levels === 0 || chance(0.1) ? leaf(rows, cols) : random.pick(makers)(rows, cols, next);
    pool.push(made);
    return made;
  }

  return Array.from({ length: 1 + random.below(2) }, () => grow(size(), size(), 3));
}

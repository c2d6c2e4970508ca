// Iterative refinement of a least-squares solution x together with its residual r, which solve
//   r + A·x = b,  Aᴴ·r = 0
// (Björck 1967). Both equations' defects need more than working precision. They get about 23 more
// bits from ordinary products: the leading halves of the digits multiply and add up exactly
// (Ozaki, Ogita, Oishi and Rump 2012).
import type { Task } from '../../task.js';
import {
  addMultiple,
  column,
  eachColumn,
  normOf,
  unitScale,
  type Columns,
} from '../householder/columns.js';
import { zeros, type Reflectors, type Workspace } from '../householder/workspace.js';

/** A leading half is a multiple of 2^-24 of its vector's length, so no sum of products is rounded. */
const HALF = 2 ** 24;
const MOST_CORRECTIONS = 4;
/** The next correction would be below the error of the defects. */
const SETTLED = 2 ** -30;

/** A real matrix, as the sum of its leading digits and the rest. */
type Halves = readonly [high: Columns, low: Columns];

/** The same numbers, with the parts of complex entries in rows of their own. */
const asReal = (a: Columns): Columns => ({ ...a, rows: a.rows * a.width, width: 1 });

function* halvesOf(space: Workspace, a: Columns): Task<Halves> {
  const [high, low] = [0, 1].map(() => zeros(space, a.rows, a.cols));
  yield* eachColumn(a, (x, col) => {
    const shift = (1.5 * 2 ** 52) / HALF / unitScale(normOf(x));
    for (let i = 0, at = col * high.stride; i < x.length; i++, at++) {
      high.values[at] = x[i] + shift - shift;
      low.values[at] = x[i] - high.values[at];
    }
  });
  return [high, low];
}

function* transposeOf(space: Workspace, a: Columns): Task<Columns> {
  const copy = zeros(space, a.cols, a.rows);
  const source = { values: a.values, lineStride: 1, entryStride: a.stride };
  yield* space.copy(copy.values, copy.stride, source, a.rows, a.cols, 1);
  return copy;
}

/** A complex a + bi becomes [[a, −b], [b, a]]. */
function realForm(space: Workspace, a: Columns): Columns {
  if (a.width === 1) return a;
  const real = zeros(space, 2 * a.rows, 2 * a.cols);
  for (let col = 0; col < a.cols; col++) {
    column(real, 2 * col).set(column(a, col));
    addMultiple(column(real, 2 * col + 1), column(a, col), 0, 1);
  }
  return real;
}

/** A·X, or Aᵀ·X, as a large part that is exact and a small one that is rounded. */
function* preciseProduct(
  space: Workspace,
  [high, low]: Halves,
  x: Columns,
  isTransposed: boolean,
): Task<Halves> {
  function* times(a: Columns, b: Columns): Task<Columns> {
    const [left, right] = isTransposed ? [yield* transposeOf(space, b), a] : [a, b];
    const c = zeros(space, left.rows, right.cols);
    yield* space.multiply(c, left, right);
    return isTransposed ? yield* transposeOf(space, c) : c;
  }
  const [leading, rest] = yield* halvesOf(space, x);
  const small = yield* times(high, rest);
  addMultiple(small.values, (yield* times(low, x)).values, 1);
  return [yield* times(high, leading), small];
}

/**
 * Overwrites the first rows of B with the least-squares solutions. A has columns of about unit
 * length and full rank, and `qr` is its factorisation.
 */
export function* solveRefined(
  space: Workspace,
  a: Columns,
  qr: Reflectors,
  b: Columns,
): Task<void> {
  const halves = yield* halvesOf(space, realForm(space, a));
  const [r, f] = [0, 1].map(() => zeros(space, a.rows, b.cols, a.width));
  const [x, g] = [0, 1].map(() => zeros(space, a.cols, b.cols, a.width));
  f.values.set(b.values);
  for (let step = 0; ; step++) {
    // With Qᴴ·f = [c; d] and h = inv(Rᴴ)·g, x gains inv(R)·(c − h), and r gains Q·[h; d].
    yield* space.applyQ(qr, f, true);
    yield* space.solveTriangular(qr, g, true);
    yield* eachColumn(g, (h, col) => {
      const c = column(f, col);
      h.forEach((value, i) => ([h[i], c[i]] = [c[i] - value, value]));
    });
    yield* space.solveTriangular(qr, g, false);
    let isSettled = step > 0;
    yield* eachColumn(g, (change, col) => {
      const size = normOf(change);
      if (step === 0 || Number.isFinite(size)) addMultiple(column(x, col), change, 1);
      if (size > SETTLED * normOf(column(x, col))) isSettled = false;
    });
    if (isSettled || step === MOST_CORRECTIONS) break;
    yield* space.applyQ(qr, f);
    addMultiple(r.values, f.values, 1);

    const [exact, small] = yield* preciseProduct(space, halves, asReal(x), false);
    for (let i = 0; i < f.values.length; i++) {
      // b − r is taken with its rounding error (Knuth's two-sum).
      const fitted = b.values[i] - r.values[i];
      const taken = b.values[i] - fitted;
      const lost = b.values[i] - (fitted + taken) + (taken - r.values[i]);
      f.values[i] = fitted - exact.values[i] - small.values[i] + lost;
    }
    const [large, rest] = yield* preciseProduct(space, halves, asReal(r), true);
    g.values.set(large.values.map((value, i) => -value - rest.values[i]));
  }
  yield* eachColumn(x, (solution, col) => column(b, col).set(solution));
}

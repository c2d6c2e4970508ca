// The matrix exponential by scaling, a Padé approximant and squaring (Higham 2005). The scaling
// goes by the norms of powers, so that a large but harmless entry costs no digits (Al-Mohy and
// Higham 2009). A matrix with large entries is balanced first (Ward 1977).
import { BANDS, type Bands } from '../../graph/properties/structure.js';
import { float32, float64 } from '../../storage/builtin-types.js';
import { widthOf } from '../../storage/element-type.js';
import { diagonalOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { denseTraffic } from '../cost.js';
import { bandForm, gatherBand, NO_BANDS } from '../lu/banded.js';
import { lu } from '../lu/lu.js';
import { solverKernel, type Operand, type Routines, type View } from '../solve/routines.js';
import { triangular } from '../solve/triangular.js';
import {
  copied,
  get,
  newMatrix,
  numbersOf,
  entriesOf,
  requireFinite,
  set,
} from '../solve/views.js';
import { applySimilarity, balance } from './balance.js';

/** Degrees, each with θ, the largest norm at which its backward error is below float64's roundoff. */
const LOW_DEGREES = [
  [3, 1.495585217958292e-2],
  [5, 2.53939833006323e-1],
  [7, 9.504178996162932e-1],
];
const TOP_DEGREE = 13;
const TOP_THETA = 5.371920351148152;
/** log₂ of the leading coefficient, (13!)² / (26!·27!), of the top degree's error series. */
const LOG_ERROR_COEFFICIENT = -116.45;
/** Each squaring may double the error. Up to this many, that is not worth any precaution. */
const FEW_SQUARINGS = 6;

function* product(routines: Routines, a: View, b: View): Task<View> {
  const c = newMatrix(routines, { type: a.type, rows: a.rows, cols: b.cols });
  yield* routines.multiply(c, a, b);
  return c;
}

/** target += Σ weights[k]·terms[k] + shift·I */
function accumulate(
  routines: Routines,
  target: View,
  terms: readonly View[],
  weights: readonly number[],
  shift = 0,
): View {
  const sums = numbersOf(routines, target.values);
  terms.forEach((term, k) => {
    const values = numbersOf(routines, term.values);
    const weight = weights[k];
    for (let i = 0; i < sums.length; i++) sums[i] += weight * values[i];
  });
  const step = (target.cols + 1) * widthOf(target.type);
  for (let i = 0; i < sums.length; i += step) sums[i] += shift;
  return target;
}

/** Multiplies A by 2^exponent in place. */
function scale(routines: Routines, a: View, exponent: number): void {
  const values = numbersOf(routines, a.values);
  const factor = 2 ** exponent;
  for (let i = 0; i < values.length && exponent !== 0; i++) values[i] *= factor;
}

function newZeros(routines: Routines, like: View): View {
  const zeros = newMatrix(routines, like);
  numbersOf(routines, zeros.values).fill(0);
  return zeros;
}

/** log₂ of the 1-norm of a power of the matrix of magnitudes, which is found without forming it. */
function* logNorm(routines: Routines, a: View, power = 1): Task<number> {
  const { rows, cols } = a;
  const sizes = newMatrix(routines, { type: float64, rows, cols });
  const magnitudes = numbersOf(routines, sizes.values);
  const values = numbersOf(routines, a.values);
  const isComplex = a.type.kind === 'complex';
  for (let i = 0; i < magnitudes.length; i++) {
    magnitudes[i] = isComplex ? Math.hypot(values[2 * i], values[2 * i + 1]) : Math.abs(values[i]);
  }
  let sums = newMatrix(routines, { type: float64, rows: 1, cols });
  numbersOf(routines, sums.values).fill(1 / rows);
  let logarithm = Math.log2(rows);
  for (let k = 0; k < power; k++) {
    sums = yield* product(routines, sums, sizes);
    const row = numbersOf(routines, sums.values) as Float64Array;
    const largest = row.reduce((most, sum) => Math.max(most, sum), 0);
    logarithm += Math.log2(largest);
    if (largest === 0) break;
    row.forEach((sum, i) => (row[i] = sum / largest));
  }
  return logarithm;
}

/** How often A, with its powers 2, 4 and 6, must be halved for the top degree. */
function* halvingsFor(routines: Routines, a: View, size: number, powers: View[]): Task<number> {
  const theta = Math.log2(TOP_THETA);
  if (size <= theta) return 0;
  const root4 = (yield* logNorm(routines, powers[1])) / 4;
  const root6 = (yield* logNorm(routines, powers[2])) / 6;
  let root = Math.max(root4, root6);
  // Where ‖Aᵏ‖^(1/k) falls this fast, the powers 8 and 10 are worth their two products.
  if (root > theta && root6 < root4 - 1) {
    const root8 = (yield* logNorm(routines, yield* product(routines, powers[1], powers[1]))) / 8;
    const root10 = (yield* logNorm(routines, yield* product(routines, powers[1], powers[2]))) / 10;
    root = Math.min(root, Math.max(root8, root10));
  }
  // Powers that are small only by cancellation would not keep the rounding errors small.
  const terms = 2 * TOP_DEGREE;
  const error = LOG_ERROR_COEFFICIENT + (yield* logNorm(routines, a, terms + 1)) - size;
  return Math.max(0, Math.ceil(root - theta), Math.ceil((error + 53) / terms));
}

/** The polynomial in A² with these coefficients, from at most three powers of A². */
function* evenPolynomial(routines: Routines, powers: View[], weights: number[]): Task<View> {
  let sum = newZeros(routines, powers[0]);
  if (weights.length > 4) {
    sum = yield* product(routines, powers[2], accumulate(routines, sum, powers, weights.slice(4)));
  }
  return accumulate(routines, sum, powers, weights.slice(1), weights[0]);
}

/** The diagonal Padé approximant to exp(A), or to exp(A) − I, from the even `powers` of A. */
function* pade(
  routines: Routines,
  a: View,
  powers: View[],
  degree: number,
  bands: Bands,
  isLessIdentity: boolean,
): Task<View> {
  const weights = [1];
  for (let k = 1; k <= degree; k++) {
    weights.push((weights[k - 1] * (degree - k + 1)) / (k * (2 * degree - k + 1)));
  }
  const ofParity = (parity: number): number[] => weights.filter((_, k) => k % 2 === parity);
  const even = yield* evenPolynomial(routines, powers, ofParity(0));
  const odd = yield* product(routines, a, yield* evenPolynomial(routines, powers, ofParity(1)));
  const denominator = accumulate(routines, yield* copied(routines, even), [odd], [-1]);
  const numerator = accumulate(routines, isLessIdentity ? odd : even, [odd], [1]);
  if (bands.lower && bands.upper) {
    yield* lu.solve(routines, yield* lu.factor(routines, denominator), numerator, false);
  } else {
    const factors = yield* triangular.factor(routines, denominator, bands);
    yield* triangular.solve(routines, factors, numerator, false);
  }
  return numerator;
}

/**
 * Overwrites the diagonal of X with that of exp(2^exponent·A), which is known for a triangular A.
 */
function setExactDiagonal(routines: Routines, x: View, a: View, exponent: number): void {
  const [target, source] = [x, a].map((view) => entriesOf(routines, view));
  const { type } = a;
  const factor = type.accept(2 ** exponent);
  for (let i = 0; i < a.rows; i++) {
    set(target, i, i, type.compute('exp', type.mul(get(source, i, i), factor)));
  }
}

/**
 * Squares F + I so many times, and overwrites F. The slow parts of a stiff matrix would round away
 * beside the ones of I, so each 1 stays apart until its entry has moved well away from it.
 */
function* squareApart(routines: Routines, f: View, spare: View, squarings: number): Task<View> {
  const width = widthOf(f.type);
  const ones = new Uint8Array(f.rows).fill(1);
  for (; ; squarings--) {
    const values = numbersOf(routines, f.values);
    ones.forEach((one, i) => {
      const at = i * (f.cols + 1) * width;
      if (squarings > 0 && Math.abs(values[at]) < 1 / 2) return;
      values[at] += one;
      ones[i] = 0;
    });
    if (squarings === 0) return f;
    // (F + D)² = F² + D·F + F·D + D
    yield* routines.multiply(spare, f, f);
    const squares = numbersOf(routines, spare.values);
    for (let row = 0, at = 0; row < f.rows && ones.includes(1); row++) {
      for (let k = 0; k < f.cols * width; k++, at++) {
        squares[at] += (ones[row] + ones[k >> (width - 1)]) * values[at];
      }
    }
    [f, spare] = [spare, f];
  }
}

/** exp(A) in new memory, for a finite A with these bandwidths. */
function* exponential(routines: Routines, given: View, bands: Bands): Task<View> {
  const a = yield* copied(routines, given);
  let size = yield* logNorm(routines, a);
  const exponents = size > FEW_SQUARINGS ? yield* balance(routines, a) : undefined;
  const isBalanced = exponents?.some(Boolean);
  if (isBalanced) size = yield* logNorm(routines, a);
  // The tenth power must not overflow.
  let squarings = Math.max(0, Math.ceil(size) - (a.type === float32 ? 12 : 100));
  scale(routines, a, -squarings);
  size -= squarings;

  const degree = LOW_DEGREES.find(([, theta]) => 2 ** size <= theta)?.[0] ?? TOP_DEGREE;
  const powers = [yield* product(routines, a, a)];
  while (powers.length < Math.min(3, (degree - 1) / 2)) {
    powers.push(yield* product(routines, powers[powers.length - 1], powers[0]));
  }
  const halvings = yield* halvingsFor(routines, a, size, powers);
  scale(routines, a, -halvings);
  powers.forEach((power, k) => scale(routines, power, -2 * (k + 1) * halvings));

  squarings += halvings;
  const isTriangular = !bands.lower || !bands.upper;
  const isStiff = !isTriangular && squarings > FEW_SQUARINGS;
  let x = yield* pade(routines, a, powers, degree, bands, isStiff);
  if (isStiff) x = yield* squareApart(routines, x, a, squarings);
  for (let spare = a; !isStiff; squarings--) {
    if (isTriangular) setExactDiagonal(routines, x, given, -squarings);
    if (squarings === 0) break;
    yield* routines.multiply(spare, x, x);
    [x, spare] = [spare, x];
  }
  if (exponents && isBalanced) applySimilarity(routines, x, exponents, -1);
  return x;
}

export const exponentialKernel = solverKernel({
  name: 'expm',
  op: 'expm',
  offer(request) {
    const { node, facts } = request;
    const choice = facts.of(BANDS, node.inputs[0]);
    if (choice.lower + choice.upper === 0) {
      const takes = [bandForm(request)];
      return { takes, gives: 'diagonal', flops: node.rows, traffic: 0, pace: 'scalar', choice };
    }
    return {
      takes: ['dense'],
      gives: 'dense',
      // Six products and a solve, and a guess at the number of squarings.
      flops: 20 * node.rows ** 3,
      traffic: 20 * denseTraffic(node),
      pace: 'blocked',
      choice,
    };
  },
  *run({ node, choice: bands }, [operand]: readonly Operand[], routines) {
    const isDiagonal = bands.lower + bands.upper === 0;
    const a = isDiagonal ? yield* gatherBand(routines, operand, NO_BANDS) : (operand as View);
    const stored = isDiagonal ? { ...a, rows: 1 } : a;
    requireFinite('exponentiate', entriesOf(routines, stored), node.inputs[0]);
    if (!isDiagonal) return yield* exponential(routines, a, bands);
    setExactDiagonal(routines, a, a, 0);
    return diagonalOf(node, a.values);
  },
});

// The secular equation  constant + Σ weightᵢ² / (poleᵢ − λ) = 0,  whose roots are the eigenvalues of
// a diagonal matrix plus one of rank one. For singular values, poles and roots enter it squared.
import { at, multiplyAdd, read, sumLanes, write } from '../runtime/simd';
import { copyScaled, dot } from '../vector/real';
import { loadPair, storePair } from './francis';

const MOST_ITERATIONS = 100;

@unmanaged
export class Secular {
  order: i32;
  isSquared: bool;
  constant: f64;
  /** Ascending and distinct. If `isSquared`, the first is zero. */
  poles: usize;
  weights: usize;
  /** NaN for one that was not found. */
  roots: usize;
  /** Row j holds each pole's distance from root j, to full relative accuracy. */
  distances: usize;
  /** Row j is the vector of root j, with the entry for pole i at `places[i]`. */
  vectors: usize;
  places: usize;

  gap(pole: i32, origin: i32): f64 {
    const a = read<f64>(this.poles, pole);
    const b = read<f64>(this.poles, origin);
    return this.isSquared ? (a - b) * (a + b) : a - b;
  }

  row(matrix: usize, root: i32): usize {
    return at<f64>(matrix, root * this.order);
  }

  /** Starts the distances of a root as those from one pole. */
  measureFrom(origin: i32, root: i32): void {
    const gaps = this.row(this.distances, root);
    for (let i = 0; i < this.order; i++) write<f64>(gaps, i, this.gap(i, origin));
  }
}

/** Some terms of the sum at a distance `offset` from the origin: their value and their slope. */
function sumTerms(gaps: usize, weights: usize, from: i32, to: i32, offset: f64): v128 {
  const offsets = f64x2.splat(offset);
  let values = f64x2.splat(0);
  let slopes = values;
  let i = from;
  for (; i + 2 <= to; i += 2) {
    const pair = v128.load(at<f64>(weights, i));
    const ratios = f64x2.div(pair, f64x2.sub(v128.load(at<f64>(gaps, i)), offsets));
    values = multiplyAdd<f64>(ratios, pair, values);
    slopes = multiplyAdd<f64>(ratios, ratios, slopes);
  }
  const weight = i < to ? read<f64>(weights, i) : 0;
  const ratio = i < to ? weight / (read<f64>(gaps, i) - offset) : 0;
  return f64x2(sumLanes<f64>(values) + ratio * weight, sumLanes<f64>(slopes) + ratio * ratio);
}

/**
 * Searches between `low` and `high`, from `offset`. Each step solves a model that keeps the two
 * nearest poles (Li's "middle way", 1993); one that leaves the bracket is replaced by a bisection.
 */
function refineOffset(equation: Secular, root: i32, low: f64, high: f64, offset: f64): f64 {
  const order = equation.order;
  const gaps = equation.row(equation.distances, root);
  const split = min(root + 1, order - 1);
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const before = sumTerms(gaps, equation.weights, 0, split, offset);
    const after = sumTerms(gaps, equation.weights, split, order, offset);
    const valueBefore = f64x2.extract_lane(before, 0);
    const valueAfter = f64x2.extract_lane(after, 0);
    const value = equation.constant + valueBefore + valueAfter;
    const noise = f64.EPSILON * (equation.constant + abs(valueBefore) + abs(valueAfter));
    if (value < 0) low = offset;
    else high = offset;
    if (abs(value) <= 2 * noise || high - low <= 2 * f64.EPSILON * abs(offset)) return offset;

    const slopeBefore = f64x2.extract_lane(before, 1);
    const slopeAfter = f64x2.extract_lane(after, 1);
    const toLower = read<f64>(gaps, split - 1) - offset;
    const toUpper = read<f64>(gaps, split) - offset;
    const a = (toLower + toUpper) * value - toLower * toUpper * (slopeBefore + slopeAfter);
    const b = toLower * toUpper * value;
    const c = value - toLower * slopeBefore - toUpper * slopeAfter;
    const radical = sqrt(abs(a * a - 4 * b * c)) * (root == split ? -1 : 1);
    const step = a * radical <= 0 ? (a - radical) / (2 * c) : (2 * b) / (a + radical);
    if (abs(step) <= f64.EPSILON * abs(offset)) return offset;
    offset += step;
    if (!(low < offset && offset < high)) {
      // A root can lie many orders of magnitude nearer to its pole than the bracket's other end.
      offset = low * high == 0 ? (low + high) / 16 : copysign(sqrt(low * high), low);
    }
  }
  return NaN;
}

/**
 * Finds one root (LAPACK laed4, lasd4) and writes its row of `distances`. The root is sought as an
 * offset from the nearer pole, so that the distances suffer no cancellation.
 */
export function findRoot(equation: Secular, root: i32): void {
  const order = equation.order;
  const weights = equation.weights;
  const gaps = equation.row(equation.distances, root);
  let origin = root;
  let offset: f64;
  equation.measureFrom(origin, root);
  if (root + 1 == order) {
    offset = dot<f64>(weights, weights, order) / equation.constant;
    if (order > 1) offset = refineOffset(equation, root, 0, 2 * offset, offset);
  } else {
    const gap = read<f64>(gaps, root + 1);
    if (f64x2.extract_lane(sumTerms(gaps, weights, 0, order, gap / 2), 0) < -equation.constant) {
      equation.measureFrom(++origin, root);
      offset = refineOffset(equation, root, -gap, 0, -gap / 2);
    } else {
      offset = refineOffset(equation, root, 0, gap, gap / 2);
    }
  }
  for (let i = 0; i < order; i++) write<f64>(gaps, i, read<f64>(gaps, i) - offset);
  const pole = read<f64>(equation.poles, origin);
  write<f64>(equation.roots, root, equation.isSquared ? sqrt(pole * pole + offset) : pole + offset);
}

/**
 * Overwrites two weights with those for which the computed roots are exact, which makes the vectors
 * orthogonal (Gu and Eisenstat, 1995). A last weight fills both lanes.
 */
export function recomputeWeights(equation: Secular, pair: i32): void {
  const order = equation.order;
  const pole = 2 * pair;
  const second = (<usize>(pole + 1 < order)) << 3;
  const poles = loadPair(at<f64>(equation.poles, pole), second);
  const ones = f64x2.splat(1);
  let products = ones;
  for (let root = 0; root < order; root++) {
    const other = v128.load64_splat(at<f64>(equation.poles, root));
    let gaps = f64x2.sub(poles, other);
    if (equation.isSquared) gaps = f64x2.mul(gaps, f64x2.add(poles, other));
    const divisors = v128.bitselect(ones, gaps, f64x2.eq(poles, other));
    const distances = loadPair(at<f64>(equation.distances, root * order + pole), second);
    products = f64x2.mul(products, f64x2.div(distances, divisors));
  }
  const weights = at<f64>(equation.weights, pole);
  const sizes = f64x2.sqrt(f64x2.abs(products));
  storePair(weights, second, v128.bitselect(loadPair(weights, second), sizes, f64x2.splat(-0.0)));
}

function normalize(x: usize, count: i32): void {
  copyScaled<f64>(x, 1 / sqrt(dot<f64>(x, x, count)), x, count);
}

/**
 * Writes one root's unit vector. If `isSquared`, the left singular vector overwrites its distances.
 */
export function formVectors(equation: Secular, root: i32): void {
  const order = equation.order;
  const distances = equation.row(equation.distances, root);
  const vector = equation.row(equation.vectors, root);
  for (let i = 0; i < order; i++) {
    const entry = read<f64>(equation.weights, i) / read<f64>(distances, i);
    write<f64>(vector, read<i32>(equation.places, i), entry);
  }
  if (equation.isSquared) {
    for (let i = 0; i < order; i++) {
      const place = read<i32>(equation.places, i);
      const entry = i == 0 ? -1 : read<f64>(equation.poles, i) * read<f64>(vector, place);
      write<f64>(distances, place, entry);
    }
    normalize(distances, order);
  }
  normalize(vector, order);
}

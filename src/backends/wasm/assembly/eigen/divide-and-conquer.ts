// Divide and conquer for the eigenvectors of a symmetric tridiagonal matrix (Cuppen, 1981) and the
// singular vectors of an upper bidiagonal one (Gu and Eisenstat, 1995). Vectors are held as rows.
import { copyRun } from '../householder/reflector';
import { gemm } from '../matmul/gemm';
import { allocate, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, read, write } from '../runtime/simd';
import { findRoot, formVectors, recomputeWeights, Secular } from './secular';

/** In which half of the columns a vector may have entries. Vectors are grouped in this order. */
const FIRST_HALF = 0;
const BOTH_HALVES = 1;
const SECOND_HALF = 2;
/** The vector is already final. */
const DEFLATED = 3;
/** A block with no entry above this counts as diagonal. The whole matrix is zero or far larger. */
const NEGLIGIBLE_SCALE = 1e-280;

@unmanaged
class Problem {
  order: i32;
  diagonal: usize;
  offDiagonal: usize;
  right: usize;
  /** Zero for an eigenproblem. */
  left: usize;
  stride: i32;
  /** The depth in the tree of the merges in hand. */
  level: i32;
}

/** One vector of either half. */
@unmanaged
class Term {
  value: f64;
  weight: f64;
  row: i32;
  group: i32;
  place: i32;
}

/** Joins two solved halves. Rows and columns count from the corner of the first. */
@unmanaged
class Merge extends Secular {
  size: i32;
  /** The first column of the second half. */
  split: i32;
  /** Right vectors have one more entry where a bidiagonal block has one more column than rows. */
  rightLength: i32;
  right: usize;
  left: usize;
  stride: i32;
  /** In ascending order of value. */
  terms: usize;
  firstMixed: i32;
  endOfMixed: i32;

  term(index: i32): Term {
    return changetype<Term>(this.terms + <usize>index * 32);
  }

  vector(vectors: usize, row: i32): usize {
    return at<f64>(vectors, row * this.stride);
  }
}

function rotate(x: usize, y: usize, count: i32, cosine: f64, sine: f64): void {
  for (let i = 0; i < count; i++) {
    const held = read<f64>(x, i);
    write<f64>(x, i, cosine * held + sine * read<f64>(y, i));
    write<f64>(y, i, cosine * read<f64>(y, i) - sine * held);
  }
}

/** A Givens rotation of two vectors, which moves the weight of the one in `row` to `kept`. */
function rotateWeightInto(merge: Merge, kept: Term, row: i32, weight: f64): void {
  const largest = max(abs(kept.weight), abs(weight));
  if (largest == 0) return;
  let cosine = kept.weight / largest;
  let sine = weight / largest;
  const length = sqrt(cosine * cosine + sine * sine);
  cosine /= length;
  sine /= length;
  kept.weight = largest * length;
  const right = merge.right;
  rotate(merge.vector(right, kept.row), merge.vector(right, row), merge.rightLength, cosine, sine);
  if (!merge.isSquared || row == merge.size) return;
  const left = merge.left;
  rotate(merge.vector(left, kept.row), merge.vector(left, row), merge.size, cosine, sine);
}

/** `before` and `after` are the entries that couple the halves. Returns the problem's scale. */
function collectTerms(merge: Merge, values: usize, before: f64, after: f64): f64 {
  const split = merge.split;
  let scale = max(abs(before), abs(after));
  for (let row = 0; row < merge.size; row++) {
    const isCoupling = merge.isSquared && row == split - 1;
    const value = isCoupling ? 0 : read<f64>(values, row);
    let index = row;
    while (index > 0 && (isCoupling || merge.term(index - 1).value > value)) index--;
    const term = merge.term(index);
    const address = changetype<usize>(term);
    copyRun(address + 32, address, 4 * (row - index));
    const edge = at<f64>(merge.vector(merge.right, row), split);
    term.value = value;
    term.weight = row < split ? before * read<f64>(edge, -1) : after * load<f64>(edge);
    term.row = row;
    term.group = isCoupling ? BOTH_HALVES : row < split ? FIRST_HALF : SECOND_HALF;
    scale = max(scale, abs(value));
  }
  if (merge.rightLength > merge.size) {
    const weight = after * read<f64>(merge.vector(merge.right, merge.size), split);
    rotateWeightInto(merge, merge.term(0), merge.size, weight);
  }
  return scale;
}

/**
 * Deflation (LAPACK laed2, lasd2): sets aside each term whose weight is negligible, or can be
 * rotated onto that of an equal value.
 */
function deflate(merge: Merge, tolerance: f64): void {
  let kept = -1;
  for (let i = 0; i < merge.size; i++) {
    const term = merge.term(i);
    const last = merge.term(kept);
    if (merge.isSquared && i == 0) {
      if (abs(term.weight) < tolerance) term.weight = tolerance;
      kept = 0;
    } else if (abs(term.weight) <= tolerance) {
      term.group = DEFLATED;
    } else if (kept >= <i32>merge.isSquared && term.value - last.value <= tolerance) {
      rotateWeightInto(merge, last, term.row, term.weight);
      if (last.group != term.group) last.group = BOTH_HALVES;
      term.group = DEFLATED;
    } else {
      if (merge.isSquared) term.value = max(term.value, tolerance);
      kept = i;
    }
  }
}

/** Gives each term its row in the result, and sets up the equation of those that remain. */
function placeTerms(merge: Merge, values: usize, scale: f64): void {
  let place = 0;
  for (let group = FIRST_HALF; group <= DEFLATED; group++) {
    if (group == BOTH_HALVES) merge.firstMixed = place;
    if (group == SECOND_HALF) merge.endOfMixed = place;
    for (let i = 0; i < merge.size; i++) {
      if (merge.term(i).group == group) merge.term(i).place = place++;
    }
  }
  let order = 0;
  for (let i = 0; i < merge.size; i++) {
    const term = merge.term(i);
    write<f64>(values, term.place, term.value);
    if (term.group == DEFLATED) continue;
    write<f64>(merge.poles, order, term.value / scale);
    write<f64>(merge.weights, order, term.weight / scale);
    write<i32>(merge.places, order++, term.place);
  }
  merge.order = order;
}

/** Replaces the halves' vectors by their combinations, skipping the blocks of zeros. */
function combine(merge: Merge, vectors: usize, length: i32, factors: usize): void {
  const order = merge.order;
  const old = allocate<f64>(merge.size, length);
  for (let i = 0; i < merge.size; i++) {
    const term = merge.term(i);
    copyRun(at<f64>(old, term.place * length), merge.vector(vectors, term.row), length);
  }
  for (let row = order; row < merge.size; row++) {
    copyRun(merge.vector(vectors, row), at<f64>(old, row * length), length);
  }
  for (let half = 0; half < 2; half++) {
    const col = half * merge.split;
    const first = half * merge.firstMixed;
    gemm<f64>(
      at<f64>(vectors, col),
      merge.stride,
      at<f64>(factors, first),
      order,
      1,
      at<f64>(old, first * length + col),
      length,
      1,
      order,
      (half ? length : merge.split) - col,
      (half ? order : merge.endOfMixed) - first,
      1,
      0,
    );
  }
  release(old);
}

/** Solves the secular equation and updates the vectors (LAPACK laed3, lasd3). */
function solveMerge(merge: Merge, values: usize, scale: f64): void {
  const order = merge.order;
  const work = 20.0 * order * order;
  merge.roots = values;
  merge.distances = allocate<f64>(2 * order, order);
  merge.vectors = at<f64>(merge.distances, order * order);
  parallelFor<Secular>(order, work, merge, findRoot);
  parallelFor<Secular>((order + 1) / 2, work / 4, merge, recomputeWeights);
  parallelFor<Secular>(order, work / 4, merge, formVectors);
  for (let i = 0; i < order; i++) write<f64>(values, i, scale * read<f64>(values, i));
  combine(merge, merge.right, merge.rightLength, merge.vectors);
  if (merge.isSquared) combine(merge, merge.left, merge.size, merge.distances);
  release(merge.distances);
}

/**
 * Merges two solved halves (LAPACK laed1, lasd1). They meet after `middle`; in a bidiagonal matrix,
 * that row belongs to neither.
 */
function mergeHalves(problem: Problem, first: i32, middle: i32, end: i32): void {
  const isSvd = problem.left != 0;
  const size = end - first;
  const corner = first * (problem.stride + 1);
  const merge = create<Merge>();
  merge.isSquared = isSvd;
  merge.size = size;
  merge.split = middle + 1 - first;
  merge.rightLength = size + <i32>(isSvd && end < problem.order);
  merge.right = at<f64>(problem.right, corner);
  merge.left = at<f64>(problem.left, corner);
  merge.stride = problem.stride;
  merge.terms = allocate<f64>(size, 7);
  merge.poles = at<f64>(merge.terms, 4 * size);
  merge.weights = at<f64>(merge.poles, size);
  merge.places = at<f64>(merge.weights, size);

  const values = at<f64>(problem.diagonal, first);
  const after = middle + 1 < problem.order ? read<f64>(problem.offDiagonal, middle) : 0;
  const before = isSvd ? read<f64>(problem.diagonal, middle) : after;
  const scale = collectTerms(merge, values, before, after);
  if (scale > NEGLIGIBLE_SCALE) {
    merge.constant = isSvd ? 1 : after / scale;
    deflate(merge, 4 * f64.EPSILON * scale);
    placeTerms(merge, values, scale);
    solveMerge(merge, values, scale);
  }
  release(merge.terms);
  destroy(merge);
}

/** The bits of `node` lead down from the root of the tree. */
function mergeNode(problem: Problem, node: i32): void {
  const isSvd = problem.left != 0;
  let first = 0;
  let end = problem.order;
  for (let level = problem.level; end - first > <i32>!isSvd; level--) {
    const middle = (first + end - 1) / 2;
    if (level == 0) return mergeHalves(problem, first, middle, end);
    if ((node >> (level - 1)) & 1) first = middle + 1;
    else end = middle + <i32>!isSvd;
  }
}

/**
 * LAPACK stedc, or bdsdc if there is a `left`. Overwrites the diagonal with the unsorted values,
 * and `right` and `left`, which start as the identity, with the vectors. `offDiagonal` must have no
 * negative entries.
 */
export function divideAndConquer(
  order: i32,
  diagonal: usize,
  offDiagonal: usize,
  right: usize,
  left: usize,
  stride: i32,
): void {
  const problem = create<Problem>();
  problem.order = order;
  problem.diagonal = diagonal;
  problem.offDiagonal = offDiagonal;
  problem.right = right;
  problem.left = left;
  problem.stride = stride;
  // A tridiagonal matrix is a diagonal one plus a matrix of rank one for each coupling.
  for (let i = 0; left == 0 && i + 1 < order; i++) {
    const pair = at<f64>(diagonal, i);
    v128.store(pair, f64x2.sub(v128.load(pair), f64x2.splat(read<f64>(offDiagonal, i))));
  }
  for (problem.level = 32 - clz(order); problem.level >= 0; problem.level--) {
    const nodes = 1 << problem.level;
    // Near the root the threads share each merge; further down each takes whole merges.
    const work = nodes < availableThreads() ? 0 : 1000.0 * order;
    parallelFor<Problem>(nodes, work, problem, mergeNode);
  }
  destroy(problem);
}

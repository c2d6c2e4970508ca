// The inner loop of the QR algorithm (Francis, 1961): reflectors of three entries chase a bulge
// down a column-major Hessenberg matrix. The driver, linalg/eigen/schur.ts, keeps the matrix small
// enough for the cache.
import { makeReflector } from '../householder/reflector';
import { pass, passFirst, runLoop, spareArgument, usesNative } from '../runtime/native';
import { CHASE_BULGE } from '../runtime/native-codes';
import { at, multiplyAdd, read, write } from '../runtime/simd';
import { timesI } from '../vector/complex';

/** A reflector is made without rescaling if its sum of squares is above this. */
const SMALLEST_SQUARES = 1e-180;

/** Two numbers that lie `step` bytes apart, as one vector. */
export function loadPair(x: usize, step: usize): v128 {
  return v128.load64_lane(x + step, v128.load64_zero(x), 1);
}

export function storePair(x: usize, step: usize, pair: v128): void {
  v128.store64_lane(x, pair, 0);
  v128.store64_lane(x + step, pair, 1);
}

/**
 * Reflects `count` real triples, two at a time. A triple has its members at 0, `gap` and `farGap`
 * bytes, and the triples lie `step` bytes apart.
 */
function reflectTriples(
  x: usize,
  gap: usize,
  farGap: usize,
  step: usize,
  count: i32,
  v: usize,
): void {
  const v0 = v128.load64_splat(v);
  const v1 = v128.load64_splat(v, 8);
  const v2 = v128.load64_splat(v, 16);
  const n0 = f64x2.neg(v0);
  const n1 = f64x2.neg(v1);
  const n2 = f64x2.neg(v2);
  if (step == 8) {
    for (; count >= 2; count -= 2, x += 16) {
      const x0 = v128.load(x);
      const x1 = v128.load(x + gap);
      const x2 = v128.load(x + farGap);
      const sum = multiplyAdd<f64>(n2, x2, multiplyAdd<f64>(n1, x1, f64x2.mul(n0, x0)));
      v128.store(x + farGap, multiplyAdd<f64>(sum, v2, x2));
      v128.store(x + gap, multiplyAdd<f64>(sum, v1, x1));
      v128.store(x, multiplyAdd<f64>(sum, v0, x0));
    }
  }
  for (; count > 0; count -= 2, x += 2 * step) {
    // A last triple fills both lanes.
    if (count == 1) step = 0;
    const x0 = loadPair(x, step);
    const x1 = loadPair(x + gap, step);
    const x2 = loadPair(x + farGap, step);
    const sum = multiplyAdd<f64>(n2, x2, multiplyAdd<f64>(n1, x1, f64x2.mul(n0, x0)));
    storePair(x + farGap, step, multiplyAdd<f64>(sum, v2, x2));
    storePair(x + gap, step, multiplyAdd<f64>(sum, v1, x1));
    storePair(x, step, multiplyAdd<f64>(sum, v0, x0));
  }
}

/** The same for complex triples. Those that are part of a row are reflected along conj(v). */
function reflectComplexTriples(
  x: usize,
  gap: usize,
  farGap: usize,
  step: usize,
  count: i32,
  v: usize,
): void {
  const sign = f64x2.splat(step == 16 ? 1 : -1);
  const re0 = v128.load64_splat(v);
  const im0 = v128.load64_splat(v, 8);
  const re1 = v128.load64_splat(v, 16);
  const im1 = v128.load64_splat(v, 24);
  const re2 = v128.load64_splat(v, 32);
  const im2 = v128.load64_splat(v, 40);
  // Multiplying the swapped parts by this multiplies the number by ±i.
  const turn = timesI(sign);
  for (; count > 0; count--, x += step) {
    const x0 = v128.load(x);
    const x1 = v128.load(x + gap);
    const x2 = v128.load(x + farGap);
    const byReal = multiplyAdd<f64>(re2, x2, multiplyAdd<f64>(re1, x1, f64x2.mul(re0, x0)));
    const byImaginary = multiplyAdd<f64>(im2, x2, multiplyAdd<f64>(im1, x1, f64x2.mul(im0, x0)));
    const dot = multiplyAdd<f64>(turn, f64x2.shuffle(byImaginary, byImaginary, 1, 0), byReal);
    const turned = f64x2.mul(turn, f64x2.shuffle(dot, dot, 1, 0));
    const sum = f64x2.neg(dot);
    v128.store(x + farGap, multiplyAdd<f64>(turned, im2, multiplyAdd<f64>(sum, re2, x2)));
    v128.store(x + gap, multiplyAdd<f64>(turned, im1, multiplyAdd<f64>(sum, re1, x1)));
    v128.store(x, multiplyAdd<f64>(turned, im0, multiplyAdd<f64>(sum, re0, x0)));
  }
}

/** Overwrites x, three entries, with its reflector's v. Returns the entry that is left of x. */
function toReflector(x: usize, width: i32): v128 {
  const first = load<f64>(x);
  const tailSquares = read<f64>(x, 1) * read<f64>(x, 1) + read<f64>(x, 2) * read<f64>(x, 2);
  if (width == 1 && tailSquares > SMALLEST_SQUARES) {
    const norm = copysign(sqrt(first * first + tailSquares), first);
    const scale = 1 / sqrt(norm * (norm + first));
    store<f64>(x, (norm + first) * scale);
    write<f64>(x, 1, read<f64>(x, 1) * scale);
    write<f64>(x, 2, read<f64>(x, 2) * scale);
    return f64x2.splat(-norm);
  }
  const head = at<f64>(x, 6);
  makeReflector(x, 3 * width, width, head);
  const left = v128.load(x);
  for (let i = 0; i < width; i++) write<f64>(x, i, read<f64>(head, i));
  return left;
}

/** `Workspace.chaseBulge` has the contract. H and Z have one stride and order. */
export function chaseBulge(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  width: i32,
  v: usize,
  from: i32,
  to: i32,
  end: i32,
  isNew: bool,
  ahead: i32,
): void {
  const line = (<usize>stride) << 3;
  const entry = (<usize>width) << 3;
  const reflect = width == 1 ? reflectTriples : reflectComplexTriples;
  const top = ahead < order ? from : 0;
  for (let k = from; k < to; k++, isNew = false) {
    if (usesNative<f64>() && width == 1 && !isNew && k < min(to, end - 2) - 1) {
      // The addon takes the plain steps, and leaves the others to this loop.
      passFirst(h, z, spareArgument());
      pass(3, stride, order, k, min(to, end - 2), top, 3 + 2 * ahead);
      runLoop(CHASE_BULGE, sizeof<f64>(), 0);
      k = load<i32>(spareArgument());
      if (k == to) return;
    }
    // The last reflector has two entries, and there may be no third line.
    const last = min(2, end - k - 1);
    const length = (last + 1) * width;
    const bulge = h + (k - 1) * line + k * entry;
    for (let i = 0; i < 3 * width; i++) {
      if (i >= length) write<f64>(v, i, 0);
      else if (!isNew) {
        write<f64>(v, i, read<f64>(bulge, i));
        write<f64>(bulge, i, 0);
      }
    }
    const left = toReflector(v, width);
    if (!isNew) storePair(bulge, entry - 8, width == 1 ? f64x2.shuffle(left, left, 0, 0) : left);
    const col = max(0, k - <i32>isNew);
    reflect(h + col * line + k * entry, entry, last * entry, line, order - col, v);
    reflect(h + k * line, line, last * line, entry, min(order, k + 4), v);
    const rows = min(order, k + 3 + 2 * ahead) - top;
    if (z) reflect(z + k * line + top * entry, line, last * line, entry, rows, v);
  }
}

// One double-shift QR step on a column-major Hessenberg matrix (Francis, 1961). The bulge is chased
// through a small window, and the threads then apply its reflectors to the rest.
import { copyRun, makeReflector } from '../householder/reflector';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, multiplyAdd, read, write } from '../runtime/simd';
import { clear } from '../vector/real';

/** Positions that the bulge moves before the rows and columns outside its window are updated. */
const CHASE_STEPS = 32;
/** Rows or columns in one task of that update. */
const CHASE_TASK_LINES = 64;

/** Reflectors of three entries, each one place further down than the last. */
@unmanaged
class BulgeChase {
  h: usize;
  z: usize;
  stride: i32;
  /** The rows and columns of H that are kept up to date. */
  top: i32;
  order: i32;
  end: i32;
  first: i32;
  count: i32;
  reflectors: usize;
}

/**
 * Reflects `count` triples. The members of one lie `gap` bytes apart, and the triples `step` bytes.
 */
function reflectTriples(x: usize, gap: usize, step: usize, count: i32, v: usize): void {
  const v0 = v128.load64_splat(v);
  const v1 = v128.load64_splat(v, 8);
  const v2 = v128.load64_splat(v, 16);
  // The last reflector has two entries, and there may be no third line.
  const farGap = read<f64>(v, 2) == 0 ? gap : 2 * gap;
  for (; step == 8 && count >= 2; count -= 2, x += 16) {
    const x0 = v128.load(x);
    const x1 = v128.load(x + gap);
    const x2 = v128.load(x + farGap);
    const sum = f64x2.neg(multiplyAdd<f64>(v2, x2, multiplyAdd<f64>(v1, x1, f64x2.mul(v0, x0))));
    v128.store(x + farGap, multiplyAdd<f64>(sum, v2, x2));
    v128.store(x + gap, multiplyAdd<f64>(sum, v1, x1));
    v128.store(x, multiplyAdd<f64>(sum, v0, x0));
  }
  const w0 = load<f64>(v);
  const w1 = load<f64>(v, 8);
  const w2 = load<f64>(v, 16);
  for (; count > 0; count--, x += step) {
    const x0 = load<f64>(x);
    const x1 = load<f64>(x + gap);
    const x2 = load<f64>(x + farGap);
    const sum = w0 * x0 + w1 * x1 + w2 * x2;
    store<f64>(x + farGap, x2 - sum * w2);
    store<f64>(x + gap, x1 - sum * w1);
    store<f64>(x, x0 - sum * w0);
  }
}

/** One past the rows and columns that the chase's reflectors mix. */
function windowEnd(chase: BulgeChase): i32 {
  return min(chase.end, chase.first + chase.count + 2);
}

/** Applies the window's reflectors to one task's rows of Z, and to its rows and columns of H. */
function applyOutsideWindow(chase: BulgeChase, task: i32): void {
  const line = (<usize>chase.stride) << 3;
  const from = chase.top + task * CHASE_TASK_LINES;
  const to = min(chase.order, from + CHASE_TASK_LINES);
  const firstCol = max(from, windowEnd(chase));
  for (let i = 0; i < chase.count; i++) {
    const v = at<f64>(chase.reflectors, 3 * i);
    const k = chase.first + i;
    const rows = k * chase.stride + from;
    reflectTriples(at<f64>(chase.h, rows), line, 8, min(to, chase.first) - from, v);
    reflectTriples(at<f64>(chase.h, firstCol * chase.stride + k), 8, line, to - firstCol, v);
    if (chase.z) reflectTriples(at<f64>(chase.z, rows), line, 8, to - from, v);
  }
}

/** Moves the bulge through the window. `x` is the column that the first reflector clears. */
function chaseBulge(chase: BulgeChase, x: usize): usize {
  const line = (<usize>chase.stride) << 3;
  for (let i = 0; i < chase.count; i++) {
    const v = at<f64>(chase.reflectors, 3 * i);
    const k = chase.first + i;
    const length = min(3, chase.end - k);
    write<f64>(v, 2, 0);
    makeReflector(x, length, 1, v);
    copyRun(v + 8, x + 8, length - 1);
    clear<f64>(x + 8, length - 1);
    const column = at<f64>(chase.h, k * chase.stride);
    reflectTriples(at<f64>(column, k), 8, line, windowEnd(chase) - k, v);
    reflectTriples(at<f64>(column, chase.first), line, 8, min(chase.end, k + 4) - chase.first, v);
    x = at<f64>(column, k + 1);
  }
  return x;
}

/**
 * Chases one bulge from `first` to `end` (the inner loop of LAPACK lahqr). `bulge` is the shift
 * polynomial's first column. Overwrites it, H and Z; without Z, only that block of H is updated.
 */
export function francisStep(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  first: i32,
  end: i32,
  bulge: usize,
): void {
  const chase = create<BulgeChase>();
  chase.h = h;
  chase.z = z;
  chase.stride = stride;
  chase.top = z ? 0 : first;
  chase.order = z ? order : end;
  chase.end = end;
  chase.reflectors = allocate<f64>(3, CHASE_STEPS);
  const lines = chase.order - chase.top;
  for (chase.first = first; chase.first + 1 < end; chase.first += CHASE_STEPS) {
    chase.count = min(CHASE_STEPS, end - 1 - chase.first);
    bulge = chaseBulge(chase, bulge);
    const work = 12.0 * lines * chase.count;
    parallelFor<BulgeChase>(divideUp(lines, CHASE_TASK_LINES), work, chase, applyOutsideWindow);
  }
  release(chase.reflectors);
  destroy(chase);
}

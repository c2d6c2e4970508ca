// One double-shift QR sweep over a Hessenberg matrix that is held column by column (Francis, 1961).
import { copyRun, makeReflector } from '../householder/reflector';
import { CHASE_STEPS, CHASE_TASK_LINES } from '../householder/tuning';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, multiplyAdd, read, write } from '../runtime/simd';
import { clear } from '../vector/real';

/** Reflectors of three entries, each one place further down than the last. */
@unmanaged
class Chain {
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

/** Reflects `count` triples whose members lie `gap` bytes apart, as do neighbouring triples by `step`. */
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

/** One past the rows and columns that the chain's reflectors mix. */
function windowEnd(chain: Chain): i32 {
  return min(chain.end, chain.first + chain.count + 2);
}

/** Applies the chain outside its window: to some rows of Z, and to those rows or columns of H. */
function applyChain(chain: Chain, task: i32): void {
  const line = (<usize>chain.stride) << 3;
  const from = chain.top + task * CHASE_TASK_LINES;
  const to = min(chain.order, from + CHASE_TASK_LINES);
  const firstCol = max(from, windowEnd(chain));
  for (let i = 0; i < chain.count; i++) {
    const v = at<f64>(chain.reflectors, 3 * i);
    const k = chain.first + i;
    const rows = k * chain.stride + from;
    reflectTriples(at<f64>(chain.h, rows), line, 8, min(to, chain.first) - from, v);
    reflectTriples(at<f64>(chain.h, firstCol * chain.stride + k), 8, line, to - firstCol, v);
    if (chain.z) reflectTriples(at<f64>(chain.z, rows), line, 8, to - from, v);
  }
}

/** Moves the bulge through the window. `x` is the column that the first reflector clears. */
function chaseBulge(chain: Chain, x: usize): usize {
  const line = (<usize>chain.stride) << 3;
  for (let i = 0; i < chain.count; i++) {
    const v = at<f64>(chain.reflectors, 3 * i);
    const k = chain.first + i;
    const length = min(3, chain.end - k);
    write<f64>(v, 2, 0);
    makeReflector(x, length, 1, v);
    copyRun(v + 8, x + 8, length - 1);
    clear<f64>(x + 8, length - 1);
    const column = at<f64>(chain.h, k * chain.stride);
    reflectTriples(at<f64>(column, k), 8, line, windowEnd(chain) - k, v);
    reflectTriples(at<f64>(column, chain.first), line, 8, min(chain.end, k + 4) - chain.first, v);
    x = at<f64>(column, k + 1);
  }
  return x;
}

/** Sweeps the block from `first` to `end`. Without Z, the rest of H is left as it is. */
export function sweep(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  first: i32,
  end: i32,
  bulge: usize,
): void {
  const chain = create<Chain>();
  chain.h = h;
  chain.z = z;
  chain.stride = stride;
  chain.top = z ? 0 : first;
  chain.order = z ? order : end;
  chain.end = end;
  chain.reflectors = allocate<f64>(3, CHASE_STEPS);
  const lines = chain.order - chain.top;
  for (chain.first = first; chain.first + 1 < end; chain.first += CHASE_STEPS) {
    chain.count = min(CHASE_STEPS, end - 1 - chain.first);
    bulge = chaseBulge(chain, bulge);
    const work = 12.0 * lines * chain.count;
    parallelFor<Chain>(divideUp(lines, CHASE_TASK_LINES), work, chain, applyChain);
  }
  release(chain.reflectors);
  destroy(chain);
}

// The records of compressed and dense operands, and arithmetic on one element: f64, f32, or a v128
// that holds a complex number.
import { at, lanes, multiplyAdd, read } from '../runtime/simd';

/** Compressed lines: the rows of CSR or MSR, or the columns of CSC or MSC taken as its transpose. */
@unmanaged
export class Csr {
  rows: i32;
  starts: usize;
  indices: usize;
  values: usize;
  cols: i32;
  /** Where the diagonal is held apart; 0 if it is among the other entries. */
  diagonal: usize;

  start(row: i32): i32 {
    return read<i32>(this.starts, row);
  }

  index(entry: i32): i32 {
    return read<i32>(this.indices, entry);
  }

  /** The first entry of a row whose index is at least `index`. */
  firstEntryFrom(row: i32, index: i32): i32 {
    let low = this.start(row);
    let high = this.start(row + 1);
    if (low == high || this.index(low) >= index) return low;
    if (this.index(high - 1) < index) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.index(middle) < index) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The entries before a row. Counting each row as one more spreads out runs of empty rows. */
  loadBefore(row: i32): i64 {
    return this.starts ? <i64>(this.start(row) - this.start(0)) + row : row;
  }

  /** The first row of part `part` of `parts`, cut so that each has about as many entries. */
  firstRowOfPart(part: i32, parts: i32): i32 {
    const goal = (this.loadBefore(this.rows) * part) / parts;
    let low = 0;
    let high = this.rows;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.loadBefore(middle) < goal) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** A dense matrix by its strides. */
@unmanaged
export class View {
  address: usize;
  rowStride: i32;
  colStride: i32;
}

export function zero<T>(): T {
  if (isVector<T>()) return <T>f64x2.splat(0);
  else return <T>0;
}

export function isZero<T>(a: T): bool {
  if (isVector<T>()) return !v128.any_true(f64x2.ne(<v128>a, f64x2.splat(0)));
  else return a == 0;
}

export function plus<T>(a: T, b: T): T {
  if (isVector<T>()) return <T>f64x2.add(<v128>a, <v128>b);
  else return a + b;
}

export function negated<T>(a: T): T {
  if (isVector<T>()) return <T>f64x2.neg(<v128>a);
  else return -a;
}

export function times<T>(a: T, b: T): T {
  if (isVector<T>()) {
    const re = f64x2.extract_lane(<v128>a, 0);
    const im = f64x2.extract_lane(<v128>a, 1);
    const swapped = v128.shuffle<f64>(<v128>b, <v128>b, 1, 0);
    return <T>f64x2.add(f64x2.mul(f64x2.splat(re), <v128>b), f64x2.mul(f64x2(-im, im), swapped));
  } else {
    return a * b;
  }
}

/** factor·x + sum, for the 16 bytes of elements in `x`. */
export function scaledSum<T>(factor: T, x: v128, sum: v128): v128 {
  if (isVector<T>()) return f64x2.add(times<v128>(<v128>factor, x), sum);
  else return multiplyAdd<T>(v128.splat<T>(factor), x, sum);
}

/** Whether a zero is stored in the rows from `first` up to `end`. */
export function hasZero<T>(lines: Csr, first: i32, end: i32): bool {
  const values = lines.values;
  const stop = lines.start(end);
  let entry = lines.start(first);
  if (!isVector<T>()) {
    let zeros = i32x4.splat(0);
    for (; entry + lanes<T>() <= stop; entry += lanes<T>()) {
      zeros = v128.or(zeros, v128.eq<T>(v128.load(at<T>(values, entry)), i32x4.splat(0)));
    }
    if (v128.any_true(zeros)) return true;
  }
  for (; entry < stop; entry++) if (isZero<T>(read<T>(values, entry))) return true;
  return false;
}

import { read } from '../runtime/simd';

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

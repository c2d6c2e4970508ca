import { read } from '../runtime/simd';

@unmanaged
export class Csr {
  rows: i32;
  starts: usize;
  indices: usize;
  values: usize;

  start(row: i32): i32 {
    return read<i32>(this.starts, row);
  }

  index(entry: i32): i32 {
    return read<i32>(this.indices, entry);
  }

  /** The first row of part `part` of `parts`, cut so that each has about as many entries. */
  firstRowOfPart(part: i32, parts: i32): i32 {
    // Counting each row as an entry too keeps runs of empty rows from landing in one part.
    const goal = ((<i64>this.start(this.rows) + this.rows) * part) / parts;
    let low = 0;
    let high = this.rows;
    while (low < high) {
      const middle = low + (high - low) / 2;
      if (<i64>this.start(middle) + middle < goal) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

import type { Values } from './element-type.js';
import type { Compressed, Typed } from './storage.js';

/** The first `count` elements, in a buffer of their own unless they fill this one. */
function truncated(values: Values, capacity: number, count: number): Values {
  if (count === capacity) return values;
  return values.slice(0, count * (values.length / capacity));
}

/** Builds CSR or CSC line by line from entries given in order. Zeros are left out. */
export class CompressedBuilder {
  private readonly starts: Int32Array;
  private readonly indices: Int32Array;
  private readonly values: Values;
  private line = 0;
  private count = 0;

  constructor(
    private readonly format: 'csr' | 'csc',
    private readonly typed: Typed,
    capacity: number,
  ) {
    this.starts = new Int32Array((format === 'csr' ? typed.rows : typed.cols) + 1);
    this.indices = new Int32Array(capacity);
    this.values = typed.type.allocate(capacity);
  }

  push(index: number, value: unknown): void {
    if (this.typed.type.isZero(value)) return;
    this.indices[this.count] = index;
    this.typed.type.write(this.values, this.count++, value);
  }

  endLine(): void {
    this.starts[++this.line] = this.count;
  }

  finish(): Compressed {
    const { format, starts, count } = this;
    const { type, rows, cols } = this.typed;
    const capacity = this.indices.length;
    const indices = count === capacity ? this.indices : this.indices.slice(0, count);
    const values = truncated(this.values, capacity, count);
    return { format, type, rows, cols, starts, indices, values };
  }
}

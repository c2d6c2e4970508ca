import type { Values } from './element-type.js';
import { slabArray, slabValues } from './slabs.js';
import type { Compressed, Typed } from './storage.js';

/** Without the room that its arrays have past the last entry. */
export function trimmed(roomy: Compressed): Compressed {
  const { starts, indices, values } = roomy;
  const count = starts[starts.length - 1];
  if (count === indices.length) return roomy;
  const width = values.length / indices.length;
  return { ...roomy, indices: indices.slice(0, count), values: values.slice(0, count * width) };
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
    this.indices = slabArray(Int32Array, capacity);
    this.values = slabValues(typed.type, capacity);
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
    const { format, starts, indices, values } = this;
    const { type, rows, cols } = this.typed;
    return trimmed({ format, type, rows, cols, starts, indices, values });
  }
}

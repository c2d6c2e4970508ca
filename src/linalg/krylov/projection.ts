// The small symmetric matrix T of a Lanczos run, for which A·V = V·T + β·v·eᵀ.
import { indices, rotate, type Columns } from '../householder/columns.js';

/** The eigenvalues of a small symmetric matrix, and its eigenvectors end to end. */
export type Diagonalize = (
  matrix: Float64Array,
  order: number,
) => { values: Float64Array; vectors: Float64Array };

export interface RitzPair {
  readonly value: number;
  /** Its vector's coefficients in V. */
  readonly weights: Float64Array;
  readonly residual: number;
}

export function zeroColumns(rows: number, cols: number, width = 1): Columns {
  const stride = rows * width;
  return { rows, cols, width, stride, values: new Float64Array(stride * cols) };
}

export class Projection {
  /** The vectors in V. */
  order = 0;
  /** β */
  weight = 0;
  private readonly entries: Float64Array;

  constructor(private readonly room: number) {
    this.entries = new Float64Array(room * room);
  }

  /** Adds a row and a column. */
  extend(entryAt: (index: number) => number, weight: number): void {
    const { entries, room } = this;
    const last = this.order++;
    for (let i = 0; i <= last; i++)
      entries[i * room + last] = entries[last * room + i] = entryAt(i);
    this.weight = weight;
  }

  /** For a V that now holds the vectors of these pairs. */
  restart(kept: readonly RitzPair[]): void {
    this.entries.fill(0);
    kept.forEach(({ value }, i) => (this.entries[i * (this.room + 1)] = value));
    this.order = kept.length;
  }

  ritzPairs(diagonalize: Diagonalize): RitzPair[] {
    const { values, vectors } = diagonalize(this.corner(this.order).values, this.order);
    return indices(this.order).map((i) => {
      const weights = vectors.subarray(i * this.order, (i + 1) * this.order);
      return {
        value: values[i],
        weights,
        residual: Math.abs(this.weight * weights[this.order - 1]),
      };
    });
  }

  /**
   * A QR step with a shift of zero, which multiplies the Krylov space by A at the price of one vector
   * (Meerbergen and Spence, 1997). Returns the new V and v as combinations of the old V and v.
   */
  shiftByZero(): Float64Array {
    const { order, entries, room } = this;
    // Rotating the columns of [T, β·e] gives Rᵀ.
    const [lower, q] = [this.corner(order + 1), zeroColumns(order + 1, order + 1)];
    lower.values[order * order + order - 1] = this.weight;
    for (let i = 0; i <= order; i++) q.values[i * (order + 2)] = 1;
    for (let row = 0; row < order; row++) {
      for (let col = order - 1; col >= row; col--) {
        const [kept, removed] = [col, col + 1].map((at) => lower.values[at * order + row]);
        const length = Math.hypot(kept, removed);
        if (removed !== 0)
          for (const a of [lower, q]) rotate(a, col, kept / length, removed / length);
      }
    }
    this.order--;
    for (let i = 0; i < this.order; i++) {
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let k = i; k < order; k++)
          sum += lower.values[i * order + k] * q.values[j * q.stride + k];
        entries[i * room + j] = entries[j * room + i] = sum;
      }
    }
    return q.values.subarray(0, order * q.stride);
  }

  /** A copy of T, with zeros in any further columns. */
  private corner(cols: number): Columns {
    const { order, entries, room } = this;
    const copy = zeroColumns(order, cols);
    for (let i = 0; i < order; i++)
      copy.values.set(entries.subarray(i * room, i * room + order), i * order);
    return copy;
  }
}

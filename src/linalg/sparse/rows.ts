// The real form in which every sparse matrix is factored, and its products with vectors.
import type { FloatArray } from '../../storage/element-type.js';
import type { Workspace } from './workspace.js';

/** Compressed rows. */
export interface Rows {
  readonly rows: number;
  readonly cols: number;
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly values: FloatArray;
}

/** `width` is the number of reals in an element. */
export interface Operand extends Rows {
  readonly width: number;
}

export interface Scales {
  readonly rowScales: Float64Array;
  readonly colScales: Float64Array;
}

/** A real matrix whose entries have the operand's magnitudes, with either sign. */
export function magnitudesOf(space: Workspace, a: Operand): Rows {
  if (a.width === 1) return a;
  const values = space.reals(a.starts[a.rows]);
  for (let i = 0; i < values.length; i++) {
    values[i] = Math.hypot(a.values[2 * i], a.values[2 * i + 1]);
  }
  return { ...a, values };
}

function countNonZeros({ rows, starts, values, width }: Operand): number {
  let count = 0;
  for (let i = 0; i < starts[rows] * width; i++) if (values[i] !== 0) count++;
  return count;
}

/** The scaled matrix in float64, without stored zeros. Complex a + bi becomes [[a, −b], [b, a]]. */
export function realForm(space: Workspace, a: Operand, { rowScales, colScales }: Scales): Rows {
  const { width } = a;
  const starts = space.ints(a.rows * width + 1);
  const indices = space.ints(countNonZeros(a) * width);
  const values = space.reals(indices.length);
  const shift = width - 1;
  let count = (starts[0] = 0);
  for (let line = 0; line < a.rows * width; line++) {
    const row = line >> shift;
    const rowPart = line & shift;
    const end = a.starts[row + 1] << shift;
    for (let i = a.starts[row] << shift; i < end; i++) {
      const value = a.values[i ^ rowPart];
      if (value === 0) continue;
      const col = a.indices[i >> shift];
      const colPart = i & shift;
      indices[count] = (col << shift) + colPart;
      values[count++] = (colPart > rowPart ? -value : value) * rowScales[row] * colScales[col];
    }
    starts[line + 1] = count;
  }
  return { rows: a.rows * width, cols: a.cols * width, starts, indices, values };
}

/** Adds sign·A·x, or sign·Aᵀ·x, to y, for each pair of the vectors that x and y hold end to end. */
export function addProducts(
  y: Float64Array,
  sign: number,
  { rows, cols, starts, indices, values }: Rows,
  x: Float64Array,
  transposed: boolean,
): void {
  const count = x.length / (transposed ? rows : cols);
  for (let vector = 0; vector < count; vector++) {
    const firstCol = vector * cols;
    for (let row = 0, line = vector * rows; row < rows; row++, line++) {
      const end = starts[row + 1];
      if (transposed) {
        const factor = sign * x[line];
        for (let i = starts[row]; i < end; i++) y[firstCol + indices[i]] += factor * values[i];
      } else {
        let sum = 0;
        for (let i = starts[row]; i < end; i++) sum += values[i] * x[firstCol + indices[i]];
        y[line] += sign * sum;
      }
    }
  }
}

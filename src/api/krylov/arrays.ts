// Between the flat arrays of an iteration and matrices.
import { apply, cast } from '../../graph/build.js';
import { leaf, type Node } from '../../graph/node.js';
import { fixSigns } from '../../linalg/householder/back-transform.js';
import type { Columns } from '../../linalg/householder/columns.js';
import type { DType } from '../../storage/dtype.js';
import { widthOf, type ElementType } from '../../storage/element-type.js';
import { transposedGeometry } from '../../storage/geometry.js';
import { denseOf, type Dense } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { nodeOf } from '../matrix/core.js';
import { Matrix } from '../matrix/matrix.js';
import { valueOf } from '../run.js';

/** A matrix's entries row by row, as float64 or complex128. The array must not be changed. */
export function entriesOf(node: Node, type: ElementType): Float64Array {
  const width = widthOf(type);
  const { values, offset, rows, cols, rowStride, colStride } = valueOf(
    node.layout === 'dense'
      ? cast(node, type)
      : apply('toFormat', [cast(node, type)], { format: 'dense' }),
  ) as Dense<Float64Array>;
  if ((rows === 1 || rowStride === cols) && (cols === 1 || colStride === 1)) {
    return values.subarray(offset * width, (offset + rows * cols) * width);
  }
  const entries = new Float64Array(rows * cols * width);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const from = (offset + row * rowStride + col * colStride) * width;
      for (let part = 0; part < width; part++) entries[at++] = values[from + part];
    }
  }
  return entries;
}

/** A matrix's columns, end to end. The array must not be changed. */
export function columnsOf(matrix: Matrix<DType>): Float64Array {
  const node = nodeOf('columnsOf', matrix);
  const value = valueOf(node) as Dense;
  return entriesOf(leaf({ ...value, ...transposedGeometry(value) } as Dense), node.type);
}

/** A copy that may be changed. */
export function copiedColumns<D extends DType>(matrix: Matrix<D>): Columns {
  const { rows, cols, type } = nodeOf('copiedColumns', matrix);
  const width = widthOf(type);
  return { values: columnsOf(matrix).slice(), rows, cols, width, stride: rows * width };
}

/** Takes over row-major entries. */
export function matrixOf<D extends DType = 'float64'>(
  type: ElementType,
  rows: number,
  cols: number,
  entries: Float64Array,
): Matrix<D> {
  return new Matrix(leaf(denseOf({ type, rows, cols }, entries)));
}

export function joined(vectors: readonly Float64Array[], width: number): Columns {
  const stride = vectors[0].length;
  const values = new Float64Array(stride * vectors.length);
  vectors.forEach((vector, col) => values.set(vector, col * stride));
  return { values, width, stride, rows: stride / width, cols: vectors.length };
}

export function fromColumns<D extends DType>(
  type: ElementType,
  { values, rows, cols, width, stride }: Columns,
): Matrix<D> {
  const entries = new Float64Array(rows * cols * width);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      for (let part = 0; part < width; part++)
        entries[at++] = values[col * stride + row * width + part];
    }
  }
  return matrixOf(type, rows, cols, entries);
}

/** Eigenvectors as the columns of a matrix, with the signs that `eigh()` and `eig()` would give. */
export function* eigenvectorMatrix<D extends DType>(
  type: ElementType,
  vectors: readonly Float64Array[],
): Task<Matrix<D>> {
  const columns = joined(vectors, widthOf(type));
  yield* fixSigns(columns);
  return fromColumns(type, columns);
}

import { apply } from '../../graph/build.js';
import { recordOf, type MatrixRecord } from '../../io/plain/record.js';
import type { ArrayOf, DType, ElementOf } from '../../storage/dtype.js';
import type { FloatArray } from '../../storage/element-type.js';
import { requireRoomFor } from '../../storage/room.js';
import type { Dense } from '../../storage/storage.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';

/** What an array takes besides its elements. */
const ARRAY_BYTES = 48;

function numbersOfRow(values: FloatArray, start: number, count: number): number[] {
  const row = new Array<number>(count);
  for (let i = 0; i < count; i++) row[i] = values[start + i];
  return row;
}

function elementsOfRow({ type, values, cols }: Dense, start: number): unknown[] {
  const row = new Array<unknown>(cols);
  for (let i = 0; i < cols; i++) row[i] = type.read(values, start + i);
  return row;
}

function nestedRows(dense: Dense): unknown[][] {
  const { type, rows, cols, values } = dense;
  const nested: unknown[][] = [];
  for (let row = 0; row < rows; row++) {
    nested.push(
      type.kind === 'float'
        ? numbersOfRow(values as FloatArray, row * cols, cols)
        : elementsOfRow(dense, row * cols),
    );
  }
  return nested;
}

/** Reading a matrix whole. */
export abstract class MatrixReading<D extends DType> extends MatrixCore<D> {
  /**
   * A copy of the entries, as an array of rows.
   *
   * @example
   * eye(2).toArray(); // [[1, 0], [0, 1]]
   */
  toArray(): ElementOf<D>[][] {
    requireRoomFor('toArray', this, this.rows * (ARRAY_BYTES + 8 * this.cols));
    return nestedRows(this.asDense()) as ElementOf<D>[][];
  }

  /**
   * The entries in one flat, row-major array. With `copy: false` it may be the matrix's own
   * storage, which must then not be written to; later edits of the matrix leave it alone.
   */
  toTypedArray(options?: { copy?: boolean }): ArrayOf<D> {
    const dense = this.asDense();
    const mustCopy = dense === this.held.value && options?.copy !== false;
    return (mustCopy ? dense.values.slice() : dense.values) as ArrayOf<D>;
  }

  /** The versioned form that `JSON.stringify` writes and `fromData()` reads. */
  toJSON(): MatrixRecord {
    return recordOf(valueOf(this.share()), true);
  }

  private asDense(): Dense {
    const node = this.share();
    const value = valueOf(node);
    if (value.format === 'dense') return value;
    return valueOf(apply('toFormat', [node], { format: 'dense' })) as Dense;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixReading<D> {}
}

import { ShapeError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import { CompressedBuilder } from '../../storage/compressed-builder.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import type { Values } from '../../storage/element-type.js';
import { withRoom } from '../../storage/room.js';
import { bytesIn, type Typed } from '../../storage/storage.js';
import { checkedInteger, checkedList, checkedShape, isList } from '../arguments.js';
import { columnFromList } from '../blocks.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './basic.js';

interface Band {
  readonly offset: number;
  readonly length: number;
  readonly values: Values;
  /** 0 for a constant. */
  readonly stride: number;
}

function bandOf({ type, rows, cols }: Typed, offset: number, given: unknown): Band {
  checkedInteger('banded', 'an offset', offset);
  const length = Math.max(
    0,
    offset < 0 ? Math.min(rows + offset, cols) : Math.min(rows, cols - offset),
  );
  if (isList(given) && given.length !== length) {
    throw new ShapeError(
      `banded: diagonal ${offset} of a ${rows}×${cols} matrix has ${length} entries, but got ${given.length}.`,
    );
  }
  const { values } = columnFromList('banded', type, isList(given) ? given : [given]);
  return { offset, length, values, stride: isList(given) ? 1 : 0 };
}

/**
 * A sparse matrix from its diagonals. Offset 0 is the main diagonal, 1 the one above it and -1 the
 * one below. Each diagonal is a list of its entries, or one value for all of them.
 *
 * @example
 * banded(4, 4, [-1, 0, 1], [-1, 2, -1]); // second differences
 * banded(3, 3, [0, 1], [[1, 2, 3], [4, 5]]);
 */
export function banded<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  offsets: ArrayLike<number>,
  diagonals: ArrayLike<InputOf<NoInfer<D>> | ArrayLike<InputOf<NoInfer<D>>>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const type = typeFrom(options);
  const typed = { type, ...checkedShape('banded', rows, cols) };
  const { length } = checkedList('banded', offsets, 'the offsets');
  if (checkedList('banded', diagonals, 'the diagonals').length !== length) {
    throw new ShapeError(
      `banded: ${length} offsets need as many diagonals, not ${diagonals.length}.`,
    );
  }
  const bands = Array.from(offsets, (offset, i) => bandOf(typed, offset, diagonals[i]));
  bands.sort((a, b) => a.offset - b.offset);
  const repeated = bands.find(({ offset }, i) => offset === bands[i + 1]?.offset);
  if (repeated) throw new ShapeError(`banded: diagonal ${repeated.offset} is given twice.`);

  const entries = bands.reduce((sum, band) => sum + band.length, 0);
  const bytes = bytesIn('csr', typed, entries);
  const builder = withRoom(
    'banded',
    typed,
    bytes,
    () => new CompressedBuilder('csr', typed, entries),
  );
  for (let row = 0; row < rows; row++) {
    for (const { offset, values, stride } of bands) {
      const col = row + offset;
      if (col >= 0 && col < cols) builder.push(col, type.read(values, Math.min(row, col) * stride));
    }
    builder.endLine();
  }
  return built(leaf(builder.finish()), options);
}

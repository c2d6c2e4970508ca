import { DTypeError, IndexError, ShapeError } from '../../errors.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import { diagonalRoom } from '../../storage/entries.js';
import { isByRows } from '../../storage/storage.js';
import { checkedIndex, checkedShape, shown } from '../arguments.js';
import { compressedFormats, type CompressedArrays } from '../matrix/formats.js';
import type { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import type { BuildOptions } from './basic.js';
import { sparse } from './from-values.js';

const OPERATION = 'fromCompressedArrays';

function requireLength(name: string, list: unknown, length?: number, why = ''): void {
  if (!Array.isArray(list) && !(ArrayBuffer.isView(list) && 'length' in list)) {
    throw new DTypeError(
      `${OPERATION}: ${name} must be an array or a typed array, but is ${shown(list)}.`,
    );
  }
  if (length === undefined || list.length === length) return;
  throw new ShapeError(
    `${OPERATION}: ${name} needs ${length} items, ${why}, but has ${String(list.length)}.`,
  );
}

function requireAscending(starts: ArrayLike<number>, count: number): void {
  for (let line = 0; line < starts.length; line++) {
    const least = line === starts.length - 1 ? count : line === 0 ? 0 : starts[line - 1];
    const start = starts[line];
    if (Number.isInteger(start) && start >= least && start <= (line === 0 ? 0 : count)) continue;
    throw new IndexError(
      `${OPERATION}: starts must rise from 0 to ${count}, the number of indices, but starts[${line}] is ${shown(start)}.`,
    );
  }
}

/**
 * A sparse matrix from the arrays of a compressed format, which are checked and copied. A line's
 * indices may come in any order, and repeats are summed.
 *
 * @example
 * fromCompressedArrays({ format: 'csr', shape: [2, 3], starts: [0, 1, 2], indices: [1, 2], values: [3, 2] });
 */
export function fromCompressedArrays<D extends DType = 'float64'>(
  arrays: CompressedArrays<ArrayLike<InputOf<NoInfer<D>>>, ArrayLike<number>>,
  options: BuildOptions<D> = {},
): Matrix<D> {
  const format = requireOneOf(`${OPERATION}: the format`, arrays?.format, compressedFormats);
  const { shape, starts, indices, values } = arrays;
  const { rows, cols } = checkedShape(OPERATION, shape?.[0], shape?.[1]);
  const room = diagonalRoom({ format, rows });
  if (format.startsWith('m') && rows !== cols) {
    throw new ShapeError(
      `${OPERATION}: the ${format} format needs a square shape, not ${rows}×${cols}.`,
    );
  }
  const byRows = isByRows(format);
  const [lineCount, lineLength] = byRows ? [rows, cols] : [cols, rows];
  requireLength(
    'starts',
    starts,
    lineCount + 1,
    `one more than the ${byRows ? 'rows' : 'columns'}`,
  );
  requireLength('indices', indices);
  const why = `${room > 0 ? 'the diagonal and then ' : ''}one for each index`;
  requireLength('values', values, room + indices.length, why);
  requireAscending(starts, indices.length);

  const lines = new Int32Array(values.length);
  const places = new Int32Array(values.length);
  for (let line = 0; line < lineCount; line++) {
    if (room > 0) lines[line] = places[line] = line;
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      lines[room + entry] = line;
      places[room + entry] = checkedIndex(
        OPERATION,
        byRows ? 'column' : 'row',
        indices[entry],
        lineLength,
      );
    }
  }
  const triplets = { shape, rows: byRows ? lines : places, cols: byRows ? places : lines, values };
  return sparse<D>(triplets, {
    ...options,
    format: options.format ?? format,
  });
}

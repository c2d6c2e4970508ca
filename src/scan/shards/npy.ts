// The rows of a .npy file. In the usual case they go from the file straight into the block.
import { ParseError } from '../../errors.js';
import { NO_BYTES } from '../../io/bytes/bytes.js';
import { gunzipping, isGzip } from '../../io/bytes/gzip.js';
import { requireBytes } from '../../io/limits.js';
import {
  denseFromNpy,
  elementsOf,
  NPY_HEADER_BYTES,
  npyArray,
  npyShape,
  readNpyHeader,
  requireNpyLength,
  type NpyHeader,
} from '../../io/numpy/npy.js';
import type { TypedArray } from '../../storage/element-type.js';
import type { Dense, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { bytesAt, changedFile, Decoded, type Bytes, type OpenFile } from './file.js';
import { inPieces, type RowReader, type ShardFormat } from './shard.js';

interface NpyFile extends Typed {
  readonly header: NpyHeader;
  readonly bytes: Bytes;
}

function* openNpy(file: OpenFile): Task<NpyFile> {
  const bytes = isGzip(yield* bytesAt(file, 0, 2))
    ? new Decoded(file, (output) => gunzipping(output, undefined, () => Infinity))
    : file;
  const header = readNpyHeader(yield* bytesAt(bytes, 0, NPY_HEADER_BYTES));
  if (bytes === file) requireNpyLength(header, file.stats.size);
  const { type } = elementsOf(npyArray(header, NO_BYTES));
  return { type, ...npyShape(header.shape), header, bytes };
}

/** `position` counts from the start of the data. */
function* fill({ header, bytes }: NpyFile, target: Uint8Array, position: number): Task<void> {
  const start = header.dataStart + position;
  const count = yield* bytes.read(target, start);
  if (count < target.length) requireNpyLength(header, start + count);
  if (!(bytes instanceof Decoded) || position + count < header.dataBytes) return;
  // Only at its end does gzip data show its checksum.
  const extra = yield* bytesAt(bytes, start + count, 1);
  if (extra.length > 0) throw new ParseError('The file holds more than its .npy header declares.');
}

function* decodedRows(npy: NpyFile, start: number, count: number): Task<Dense> {
  const { header, rows, cols } = npy;
  const entryBytes = header.dataBytes / (rows * cols);
  const data = new Uint8Array(count * cols * entryBytes);
  if (header.isColumnMajor) {
    const length = count * entryBytes;
    for (let col = 0; col < cols; col++) {
      const column = data.subarray(col * length, (col + 1) * length);
      yield* fill(npy, column, (col * rows + start) * entryBytes);
    }
  } else {
    yield* fill(npy, data, start * cols * entryBytes);
  }
  return denseFromNpy({ ...npyArray(header, data), shape: [count, cols] });
}

function rowReader(npy: NpyFile): RowReader {
  const { header, type, rows, cols } = npy;
  const isByColumns = header.isColumnMajor && cols > 1;
  if (isByColumns && npy.bytes instanceof Decoded) {
    // Every row has a part near the end of the data, which cannot be reached without all the rest.
    requireBytes('A gzipped array in Fortran order is read whole, and', header.dataBytes);
    return inPieces([0, rows], () => decodedRows(npy, 0, rows));
  }
  const rowBytes = cols * type.bytes;
  const isAsStored = !isByColumns && !header.swappedBytes && header.dataBytes === rows * rowBytes;
  return function* (start, room) {
    if (!isAsStored || room.type !== type) return yield* decodedRows(npy, start, room.rows);
    const { buffer, byteOffset } = room.values as TypedArray;
    const target = new Uint8Array(
      buffer,
      byteOffset + room.offset * type.bytes,
      room.rows * rowBytes,
    );
    yield* fill(npy, target, start * rowBytes);
    return room;
  };
}

export const npyFormat: ShardFormat = {
  options: [],
  survey: openNpy,
  *open(file, shard, _, { cols }) {
    const npy = yield* openNpy(file);
    if (npy.rows !== shard.rows || npy.cols !== cols) throw changedFile('it has another shape');
    return rowReader(npy);
  },
};

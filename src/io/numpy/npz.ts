// NumPy's .npz format, a zip archive of .npy files, and the arrays of scipy.sparse.save_npz in it.
import { unzipSync, zipSync, type UnzipFileFilter } from 'fflate';
import { LimitError, MatplanError, ParseError } from '../../errors.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import { toCompressed } from '../../storage/convert.js';
import type { TypedArray } from '../../storage/element-type.js';
import type { Compressed, Storage, Typed } from '../../storage/storage.js';
import { formatBytes } from '../../units.js';
import { crc32, viewOf } from '../bytes/bytes.js';
import { quoted, textOf } from '../bytes/encoding.js';
import { checkedSparse, checkedShape, lineOfEachEntry } from '../entries.js';
import { requireBytes } from '../limits.js';
import { asCompressed } from '../stored.js';
import {
  denseFromNpy,
  elementsOf,
  npyBytes,
  npyOf,
  npyOfValues,
  readNpyArray,
  type NpyArray,
} from './npy.js';

export interface Archive {
  readonly names: readonly string[];
  read(name: string): NpyArray;
}

type Places = [rows: ArrayLike<number>, cols: ArrayLike<number>];

export function isSparseArchive({ names }: Archive): boolean {
  return ['format', 'shape', 'data'].every((name) => names.includes(name));
}

/** A column-major array as if it had been saved row by row. */
function rowMajor(array: NpyArray): NpyArray {
  const { shape, data, isColumnMajor } = array;
  if (!isColumnMajor || shape.length < 2) return array;
  const count = shape.reduce((product, length) => product * length, 1);
  const size = data.length / count;
  const reordered = new Uint8Array(data.length);
  for (let target = 0; target < count; target++) {
    let rest = target;
    let source = 0;
    for (const length of shape.toReversed()) {
      source = source * length + (rest % length);
      rest = Math.floor(rest / length);
    }
    reordered.set(data.subarray(source * size, (source + 1) * size), target * size);
  }
  return { ...array, data: reordered, isColumnMajor: false };
}

function integers(archive: Archive, name: string): Float64Array {
  return Float64Array.from(
    elementsOf(rowMajor(archive.read(name))).values as ArrayLike<number | bigint>,
    Number,
  );
}

/** SciPy's compressed formats may have room for more entries than their last pointer counts. */
function usedIndices(archive: Archive): Float64Array {
  return integers(archive, 'indices').subarray(0, integers(archive, 'indptr').at(-1));
}

function withoutSpare(archive: Archive, array: NpyArray): NpyArray {
  const [room, ...block] = array.shape;
  const used = archive.names.includes('indptr')
    ? (integers(archive, 'indptr').at(-1) ?? room)
    : room;
  if (!(Number.isInteger(used) && used >= 0 && used < room)) return array;
  const data = array.data.subarray(0, (array.data.length / room) * used);
  return { ...array, shape: [used, ...block], data };
}

function blockPlaces(archive: Archive, rows: number, dataShape: readonly number[]): Places {
  const [blocks, height = 1, width = 1] = dataShape;
  const blockCols = usedIndices(archive);
  const blockRows = lineOfEachEntry(integers(archive, 'indptr'), rows / height, blockCols.length);
  const entries = new Float64Array(blocks * height * width);
  const blockOf = (i: number): number => Math.floor(i / (height * width));
  return [
    entries.map((_, i) => blockRows[blockOf(i)] * height + (Math.floor(i / width) % height)),
    entries.map((_, i) => blockCols[blockOf(i)] * width + (i % width)),
  ];
}

/** Diagonals are padded to one length; the padding is zeroed and put at (0, 0). */
function diagonalPlaces(
  archive: Archive,
  { type, rows, cols }: Typed,
  values: TypedArray,
  [diagonals, length]: readonly number[],
): Places {
  const offsets = integers(archive, 'offsets');
  if (offsets.length !== diagonals || length === undefined)
    throw new ParseError('The offsets do not match the diagonals.');
  const places = [
    new Float64Array(diagonals * length),
    new Float64Array(diagonals * length),
  ] as const;
  for (let i = 0; i < diagonals * length; i++) {
    const col = i % length;
    const row = col - offsets[Math.floor(i / length)];
    if (row < 0 || row >= rows || col >= cols) {
      type.write(values, i, type.zero);
    } else {
      places[0][i] = row;
      places[1][i] = col;
    }
  }
  return [...places];
}

export function sparseFromArchive(archive: Archive): Storage {
  const format = textOf(archive.read('format').data).replaceAll('\0', '');
  const data = withoutSpare(archive, rowMajor(archive.read('data')));
  const { type, values, count } = elementsOf(data);
  const shape = [...integers(archive, 'shape')];
  const typed = { type, ...checkedShape(shape) };
  const compressed = (lines: number): Places => [
    lineOfEachEntry(integers(archive, 'indptr'), lines, count),
    usedIndices(archive),
  ];

  let places: Places;
  if (format === 'csr' && shape.length === 2) {
    places = compressed(typed.rows);
  } else if (format === 'csr' || format === 'csc') {
    const [cols, rows] = compressed(typed.cols);
    places = [rows, cols];
  } else if (format === 'coo' && archive.names.includes('coords')) {
    const coords = integers(archive, 'coords');
    places = [
      coords.subarray(0, count),
      shape.length === 2 ? coords.subarray(count) : new Int32Array(count),
    ];
  } else if (format === 'coo') {
    places = [integers(archive, 'row'), integers(archive, 'col')];
  } else if (format === 'bsr' && data.shape.length === 3) {
    places = blockPlaces(archive, typed.rows, data.shape);
  } else if (format === 'dia') {
    places = diagonalPlaces(archive, typed, values as TypedArray, data.shape);
  } else {
    throw new ParseError(
      `SciPy's sparse format ${quoted(format)} is unknown. Save the matrix as CSR.`,
    );
  }
  if (format !== 'csc') return checkedSparse(typed, ...places, values, count);
  return toCompressed(checkedSparse(typed, ...places, values, count, format), format);
}

export function archiveOfSparse({
  format,
  type,
  rows,
  cols,
  starts,
  indices,
  values,
}: Compressed): Record<string, Uint8Array> {
  const int32 = elementTypeOf('int32');
  return {
    format: npyBytes('S3', [], new TextEncoder().encode(format)),
    shape: npyOfValues(elementTypeOf('int64'), [2], BigInt64Array.of(BigInt(rows), BigInt(cols))),
    data: npyOfValues(type, [indices.length], values),
    indices: npyOfValues(int32, [indices.length], indices),
    indptr: npyOfValues(int32, [starts.length], starts),
  };
}

const DIRECTORY_ENTRY = 0x02014b50;
const CRC_OFFSET = 16;
const SUFFIX = '.npy';

function unzip(bytes: Uint8Array, filter: UnzipFileFilter): Record<string, Uint8Array> {
  try {
    return unzipSync(bytes, { filter });
  } catch (error) {
    if (error instanceof MatplanError) throw error;
    throw new ParseError(
      `This is not a .npz file, or it is damaged (${(error as Error).message}).`,
    );
  }
}

/** The checksums in the directory at the archive's end, in the order of its entries. */
function listedChecksums(bytes: Uint8Array, count: number): number[] {
  const view = viewOf(bytes);
  const checksums: number[] = [];
  for (let at = bytes.length - CRC_OFFSET - 4; at >= 0 && checksums.length < count; at--) {
    if (view.getUint32(at, true) === DIRECTORY_ENTRY)
      checksums.push(view.getUint32(at + CRC_OFFSET, true));
  }
  return checksums.reverse();
}

function openArchive(bytes: Uint8Array, maxBytes = Infinity): Archive {
  const files: { name: string; originalSize: number }[] = [];
  unzip(bytes, (file) => files.push(file) < 0);
  const checksums = listedChecksums(bytes, files.length);
  let expanded = 0;
  const arrays = new Map<string, NpyArray>();
  return {
    names: files
      .filter(({ name }) => name.endsWith(SUFFIX))
      .map(({ name }) => name.slice(0, -SUFFIX.length)),
    read(wanted) {
      const known = arrays.get(wanted);
      if (known) return known;
      const index = files.findIndex(({ name }) => name === wanted + SUFFIX);
      if (index < 0)
        throw new ParseError(
          `The archive has no array ${quoted(wanted)}; it has ${this.names.map(quoted).join(', ') || 'none'}.`,
        );
      expanded += files[index].originalSize;
      requireBytes('The archive', expanded);
      if (expanded > maxBytes)
        throw new LimitError(`The archive expands past maxBytes, ${formatBytes(maxBytes)}.`);
      let position = 0;
      const content = unzip(bytes, () => position++ === index)[wanted + SUFFIX];
      if (crc32(content) !== checksums[index])
        throw new ParseError(`The array ${quoted(wanted)} is damaged: its checksum is wrong.`);
      const array = readNpyArray(content);
      arrays.set(wanted, array);
      return array;
    },
  };
}

export function readNpz(
  bytes: Uint8Array,
  name: string | undefined,
  maxBytes: number | undefined,
): Storage {
  const archive = openArchive(bytes, maxBytes);
  if (name === undefined && isSparseArchive(archive)) return sparseFromArchive(archive);
  if (name === undefined && archive.names.length > 1) {
    throw new ParseError(
      `The archive holds ${archive.names.map(quoted).join(', ')}. Pass { name } to choose one.`,
    );
  }
  return denseFromNpy(archive.read(name ?? archive.names[0] ?? 'arr_0'));
}

function zip(arrays: Readonly<Record<string, Uint8Array>>): Uint8Array {
  const files = Object.entries(arrays).map(([name, content]) => [name + SUFFIX, content] as const);
  // A fixed date makes equal matrices give equal files.
  return zipSync(Object.fromEntries(files), { level: 1, mtime: new Date(1980, 0, 2) });
}

export function npzOfOne(storage: Storage): Uint8Array {
  return zip(
    storage.format === 'dense' ? { arr_0: npyOf(storage) } : archiveOfSparse(asCompressed(storage)),
  );
}

export function npzOfMany(storages: readonly (readonly [string, Storage])[]): Uint8Array {
  return zip(Object.fromEntries(storages.map(([name, storage]) => [name, npyOf(storage)])));
}

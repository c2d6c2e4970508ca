import { convert } from '../../storage/convert.js';
import type { Complex } from '../../storage/dtype.js';
import { entryAt, storedCount } from '../../storage/entries.js';
import type { Compressed, Storage } from '../../storage/storage.js';
import { formatReal, requireBuiltin } from '../numbers.js';

function formatValue(value: unknown): string {
  if (typeof value !== 'object') return formatReal(value as number | bigint);
  const { re, im } = value as Complex;
  return `${formatReal(re)} ${formatReal(im)}`;
}

/** Few programs know `unsigned-integer`, so it is kept for values that overflow the others' int64. */
function fieldOf({ type, values }: Storage): string {
  const isUnsigned = values instanceof BigUint64Array && values.some((value) => value >= 2n ** 63n);
  if (isUnsigned) return 'unsigned-integer';
  return type.kind === 'float' ? 'real' : type.kind;
}

/** Dense storage is written as an array, any other by coordinates. */
export function* marketLines(storage: Storage, comment: string | undefined): Generator<string> {
  const { type, rows, cols, format } = storage;
  requireBuiltin(type, 'Matrix Market');
  const field = fieldOf(storage);
  yield `%%MatrixMarket matrix ${format === 'dense' ? 'array' : 'coordinate'} ${field} general`;
  for (const line of comment?.split(/\r\n|[\n\r]/) ?? []) yield `% ${line}`;

  if (format === 'dense') {
    yield `${rows} ${cols}`;
    for (let i = 0; i < rows * cols; i++)
      yield formatValue(entryAt(storage, i % rows, Math.floor(i / rows)));
    return;
  }
  const listed = format === 'csr' || format === 'csc' ? storage : convert(storage, 'coo');
  yield `${rows} ${cols} ${storedCount(listed)}`;
  const lineAt = (row: number, col: number, entry: number): string =>
    `${row + 1} ${col + 1} ${formatValue(type.read(listed.values, entry))}`;
  if (listed.format === 'coo') {
    for (const [entry, row] of listed.rowIndices.entries()) {
      yield lineAt(row, listed.colIndices[entry], entry);
    }
    return;
  }
  const { starts, indices } = listed as Compressed;
  for (let line = 0; line < starts.length - 1; line++) {
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const index = indices[entry];
      yield format === 'csr' ? lineAt(line, index, entry) : lineAt(index, line, entry);
    }
  }
}

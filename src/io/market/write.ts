import type { Complex } from '../../storage/dtype.js';
import { entryAt } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import { formatReal, requireBuiltin } from '../numbers.js';
import { asCompressed } from '../stored.js';

function formatValue(value: unknown): string {
  if (typeof value !== 'object') return formatReal(value as number | bigint);
  const { re, im } = value as Complex;
  return `${formatReal(re)} ${formatReal(im)}`;
}

/** Dense storage is written as an array, any other by coordinates. */
export function* marketLines(storage: Storage, comment: string | undefined): Generator<string> {
  const { type, rows, cols, format } = storage;
  requireBuiltin(type, 'Matrix Market');
  const field = type.kind === 'float' ? 'real' : type.kind;
  yield `%%MatrixMarket matrix ${format === 'dense' ? 'array' : 'coordinate'} ${field} general`;
  for (const line of comment?.split(/\r\n|[\n\r]/) ?? []) yield `% ${line}`;

  if (format === 'dense') {
    yield `${rows} ${cols}`;
    for (let i = 0; i < rows * cols; i++)
      yield formatValue(entryAt(storage, i % rows, Math.floor(i / rows)));
    return;
  }
  const compressed = asCompressed(storage);
  const { starts, indices, values } = compressed;
  yield `${rows} ${cols} ${indices.length}`;
  for (let line = 1; line < starts.length; line++) {
    for (let entry = starts[line - 1]; entry < starts[line]; entry++) {
      const index = indices[entry] + 1;
      const place = compressed.format === 'csr' ? `${line} ${index}` : `${index} ${line}`;
      yield `${place} ${formatValue(type.read(values, entry))}`;
    }
  }
}

import { DTypeError, ParseError } from '../../errors.js';
import { collecting, type Sink } from '../../io/bytes/bytes.js';
import { decoding, textOf } from '../../io/bytes/encoding.js';
import { gunzipping } from '../../io/bytes/gzip.js';
import { requireTextSize } from '../../io/limits.js';
import {
  mathjsData,
  ndarrayData,
  storageOfForeign,
  type NdarrayData,
} from '../../io/plain/foreign.js';
import { recordOf, storageOfRecord, type MatrixRecord } from '../../io/plain/record.js';
import { isArrowTable, readArrow } from '../../io/tables/arrow.js';
import type { DType } from '../../storage/dtype.js';
import type { Storage } from '../../storage/storage.js';
import { shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { matrixOf, requireKnown, storageOf, wantedType, type ReadOptions } from './reading.js';
import { requestOf, TABLE_OPTIONS, tableOf, type TableOptions } from './table.js';

function storageOfData(given: object, options: ReadOptions): Storage {
  const { toJSON } = given as { toJSON?: unknown };
  const data = typeof toJSON === 'function' ? (toJSON.call(given) as object) : given;
  const wanted = wantedType(options);
  return 'matplan' in data
    ? storageOfRecord(data as MatrixRecord, wanted)
    : storageOfForeign(data, wanted);
}

function parseJson(text: string): object {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    const { message } = cause as Error;
    const position = Number(/position (\d+)/.exec(message)?.[1] ?? NaN);
    const line = Number.isNaN(position) ? undefined : text.slice(0, position).split('\n').length;
    throw new ParseError(`this is not JSON (${message}).`, line, { cause });
  }
  if (typeof json === 'object' && json !== null) return json;
  throw new ParseError('the file holds no matrix.', 1);
}

export function jsonReader(options: ReadOptions): Sink<Storage> {
  const whole = collecting(requireTextSize, (bytes) =>
    storageOfData(parseJson(textOf(bytes)), options),
  );
  return gunzipping(decoding(whole), options.maxBytes, () => Infinity);
}

/**
 * A matrix from plain data: what `toData()` or `toJSON()` gave, an ml-matrix or mathjs matrix or
 * its JSON, an ndarray, or an Arrow table. Only a table takes `columns` and the options that go with it.
 *
 * @example
 * fromData(JSON.parse(JSON.stringify(eye(2))));
 */
export function fromData<D extends DType = 'float64'>(
  data: object,
  options: Omit<TableOptions<D>, 'maxBytes'> = {},
): Matrix<D> {
  if (typeof data !== 'object' || data === null)
    throw new DTypeError(`fromData takes an object, not ${shown(data)}.`);
  const isTable = isArrowTable(data);
  requireKnown('fromData', options, isTable ? TABLE_OPTIONS : ['dtype', 'format']);
  if (isTable) return tableOf(readArrow(data, requestOf(options)), options).matrix;
  return matrixOf(storageOfData(data, options), options);
}

/** A copy of a matrix as plain data with typed arrays, which crosses `postMessage`. */
export function toData(matrix: Matrix<DType>): MatrixRecord;
/** A matrix as mathjs's JSON form, for `JSON.parse(JSON.stringify(data), math.reviver)`. */
export function toData(matrix: Matrix<DType>, library: 'mathjs'): object;
/** A matrix as the arguments of `ndarray()`. */
export function toData(matrix: Matrix<DType>, library: 'ndarray'): NdarrayData;
export function toData(matrix: Matrix<DType>, library?: 'mathjs' | 'ndarray'): object {
  const storage = storageOf('toData', matrix);
  if (library === undefined) return recordOf(storage, false);
  return requireOneOf('toData: the library', library, ['mathjs', 'ndarray']) === 'mathjs'
    ? mathjsData(storage)
    : ndarrayData(storage);
}

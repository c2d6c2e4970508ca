// matplan's own plain form: as JSON, and with typed arrays for postMessage. docs/files.md specifies it.
import { DTypeError, ParseError } from '../../errors.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import { convert } from '../../storage/convert.js';
import type { BuiltinDType, Complex } from '../../storage/dtype.js';
import { widthOf, type ElementType, type Values } from '../../storage/element-type.js';
import { denseOf, diagonalOf, formats, type Format, type Storage } from '../../storage/storage.js';
import { checkedSparse, checkedShape, lineOfEachEntry } from '../entries.js';
import { requireDeclaredSize } from '../limits.js';
import { asCompressed } from '../stored.js';
import { elementFrom } from '../value-list.js';

const VERSION = 1;
const SPECIAL_NUMBERS = ['NaN', 'Infinity', '-Infinity', '-0'];

/** A matrix as plain data. */
export interface MatrixRecord {
  /** The version of this form. */
  matplan: number;
  /** The name of the element type. */
  dtype: string;
  /** The format to restore. */
  format: Format;
  /** `[rows, cols]` */
  shape: [number, number];
  /** The stored values: row by row, or for `csc` column by column. */
  values: ArrayLike<unknown>;
  /** In a sparse format, where each row (for `csc`, each column) starts, and then the total. */
  starts?: ArrayLike<number>;
  /** In a sparse format, each value's column (for `csc`, its row). */
  indices?: ArrayLike<number>;
}

function encodeNumber(value: number | bigint): unknown {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

function encode(type: ElementType, value: unknown): unknown {
  if (type.kind === 'complex')
    return [(value as Complex).re, (value as Complex).im].map(encodeNumber);
  if (type.kind !== 'custom') return encodeNumber(value as number | bigint);
  if (type.encode) return type.encode(value);
  throw new DTypeError(
    `${type.name} elements cannot be stored. Give defineElementType an encode and a decode function.`,
  );
}

function decodeNumber(json: unknown): number | bigint | undefined {
  if (typeof json !== 'string') return typeof json === 'number' ? json : undefined;
  if (SPECIAL_NUMBERS.includes(json)) return Number(json);
  return /^-?\d+$/.test(json) ? BigInt(json) : undefined;
}

function decode(type: ElementType, json: unknown): unknown {
  if (type.kind === 'custom') return type.decode?.(json);
  if (!Array.isArray(json)) return elementFrom(type, decodeNumber(json));
  const [re, im] = json.map(decodeNumber);
  return json.length === 2 && typeof re === 'number' && typeof im === 'number'
    ? elementFrom(type, { re, im })
    : undefined;
}

export function recordOf(storage: Storage, isJson: boolean): MatrixRecord {
  const { type, rows, cols, format } = storage;
  const stored =
    storage.format === 'dense' || storage.format === 'diagonal' ? storage : asCompressed(storage);
  const length = stored.values.length / widthOf(type);
  const values =
    isJson || Array.isArray(stored.values)
      ? Array.from({ length }, (_, i) => encode(type, type.read(stored.values, i)))
      : stored.values.slice();
  const record: MatrixRecord = {
    matplan: VERSION,
    dtype: type.name,
    format,
    shape: [rows, cols],
    values,
  };
  if (!('starts' in stored)) return record;
  const copy = (indices: Int32Array): ArrayLike<number> =>
    isJson ? Array.from(indices) : indices.slice();
  return { ...record, starts: copy(stored.starts), indices: copy(stored.indices) };
}

export function checkedArray(field: string, value: unknown): ArrayLike<number> {
  if (Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value))
    return value as ArrayLike<number>;
  throw new ParseError(`The field "${field}" must be an array.`);
}

function valuesOf(type: ElementType, given: ArrayLike<unknown>): [values: Values, count: number] {
  if (!Array.isArray(given) && given.constructor === type.allocate(0).constructor) {
    return [(given as Values).slice(), given.length / widthOf(type)];
  }
  const values = type.allocate(given.length);
  for (let i = 0; i < given.length; i++) {
    const element = decode(type, given[i]);
    if (element === undefined) throw new ParseError(`values[${i}] is not a ${type.name} value.`);
    type.write(values, i, element);
  }
  return [values, given.length];
}

function storedType({ dtype }: MatrixRecord, wanted: ElementType | undefined): ElementType {
  if (typeof dtype !== 'string') throw new ParseError('The field "dtype" must be a name.');
  if (wanted?.name === dtype) return wanted;
  try {
    return elementTypeOf(dtype as BuiltinDType);
  } catch (cause) {
    throw new ParseError(
      `The elements have the type ${JSON.stringify(dtype)}, which is not built in. Pass that type as { dtype }.`,
      undefined,
      { cause },
    );
  }
}

export function storageOfRecord(record: MatrixRecord, wanted: ElementType | undefined): Storage {
  if (typeof record.matplan !== 'number')
    throw new ParseError('The field "matplan" must be a version number.');
  if (record.matplan !== VERSION) {
    throw new ParseError(
      `This release reads version ${VERSION} of matplan's plain form, and the field "matplan" names another. Upgrade matplan.`,
    );
  }
  const { format } = record;
  if (!formats.includes(format))
    throw new ParseError(`The field "format" must be one of ${formats.join(', ')}.`);
  const typed = { type: storedType(record, wanted), ...checkedShape(record.shape) };
  const [values, count] = valuesOf(typed.type, checkedArray('values', record.values));

  if (format === 'dense' || format === 'diagonal') {
    requireDeclaredSize(typed, format === 'dense' ? undefined : count);
    const expected =
      format === 'dense' ? typed.rows * typed.cols : Math.min(typed.rows, typed.cols);
    if (count !== expected)
      throw new ParseError(`The shape calls for ${expected} values, but there are ${count}.`);
    return format === 'dense' ? denseOf(typed, values) : diagonalOf(typed, values);
  }
  const lines = lineOfEachEntry(
    checkedArray('starts', record.starts),
    format === 'csc' ? typed.cols : typed.rows,
    count,
  );
  const indices = checkedArray('indices', record.indices);
  const [rows, cols] = format === 'csc' ? [indices, lines] : [lines, indices];
  const sorted = checkedSparse(typed, rows, cols, values, count, format);
  return format === 'csr' ? sorted : convert(sorted, format);
}

// The plain data of ml-matrix, mathjs and ndarray, known by its shape alone.
import { DTypeError, ParseError } from '../../errors.js';
import { complex128, float32, float64 } from '../../storage/builtin-types.js';
import { toCompressed, toDense } from '../../storage/convert.js';
import type { Complex } from '../../storage/dtype.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import { entryAt } from '../../storage/entries.js';
import { denseOf, type Dense, type Storage } from '../../storage/storage.js';
import { checkedSparse, checkedShape, lineOfEachEntry } from '../entries.js';
import { requireDeclaredSize } from '../limits.js';
import { requireBuiltin } from '../numbers.js';
import { elementFrom } from '../value-list.js';
import { checkedArray } from './record.js';

type Fields = Readonly<Record<string, unknown>>;

/** The arguments of `ndarray(data, shape, stride, offset)`. */
export interface NdarrayData {
  /** The entries, row by row. */
  data: ArrayLike<unknown>;
  /** `[rows, cols]` */
  shape: [number, number];
  /** `[cols, 1]` */
  stride: [number, number];
  /** Always 0. */
  offset: number;
}

function isComplex(value: unknown): value is Complex {
  return typeof value === 'object' && value !== null && 're' in value && 'im' in value;
}

function valuesFrom(
  items: readonly unknown[],
  wanted: ElementType | undefined,
): [ElementType, Values] {
  const type = wanted ?? (items.some(isComplex) ? complex128 : float64);
  const values = type.allocate(items.length);
  items.forEach((item, i) => {
    const isExact = typeof item !== 'bigint' || wanted || Number.isSafeInteger(Number(item));
    const element = isExact ? elementFrom(type, item) : undefined;
    if (element === undefined)
      throw new DTypeError(
        `fromData: value ${i} is not a ${type.name} value. Convert it, or pass a dtype.`,
      );
    type.write(values, i, element);
  });
  return [type, values];
}

function denseFrom(
  shape: unknown,
  entry: (row: number, col: number) => unknown,
  wanted: ElementType | undefined,
): Dense {
  const { rows, cols } = checkedShape(shape);
  requireDeclaredSize({ type: wanted ?? float64, rows, cols });
  const items = Array.from({ length: rows * cols }, (_, i) =>
    entry(Math.floor(i / cols), i % cols),
  );
  const [type, values] = valuesFrom(items, wanted);
  return denseOf({ type, rows, cols }, values);
}

function fromNested(nested: ArrayLike<unknown>, wanted: ElementType | undefined): Dense {
  const isFlat = nested.length > 0 && (typeof nested[0] !== 'object' || isComplex(nested[0]));
  const rows = Array.from(nested, (row) => (isFlat ? [row] : checkedArray('row', row)));
  const cols = rows[0]?.length ?? 0;
  if (rows.some(({ length }) => length !== cols))
    throw new ParseError('The rows differ in length.');
  return denseFrom([rows.length, cols], (row, col) => rows[row][col], wanted);
}

function fromMathjsSparse(
  { size, values, index, ptr }: Fields,
  wanted: ElementType | undefined,
): Storage {
  const shape = checkedShape(size);
  const rows = checkedArray('index', index);
  // A pattern matrix has no values.
  const items = values ? Array.from(checkedArray('values', values)) : Array.from(rows, () => 1);
  const [type, stored] = valuesFrom(items, wanted);
  const cols = lineOfEachEntry(checkedArray('ptr', ptr), shape.cols, items.length);
  return checkedSparse({ type, ...shape }, rows, cols, stored, items.length);
}

function fromNdarray(
  { data, shape, stride, offset = 0 }: Fields,
  wanted: ElementType | undefined,
): Dense {
  const items = checkedArray('data', data);
  const [rowStride, colStride = 0] =
    stride === undefined
      ? [checkedShape(shape).cols, 1]
      : Array.from(checkedArray('stride', stride));
  const type = wanted ?? (items instanceof Float32Array ? float32 : undefined);
  return denseFrom(
    shape,
    (row, col) => items[Number(offset) + row * rowStride + col * colStride],
    type,
  );
}

export function storageOfForeign(data: object, wanted: ElementType | undefined): Storage {
  if (Array.isArray(data)) return fromNested(data, wanted);
  const fields = data as Fields;
  if (fields.mathjs === 'SparseMatrix') return fromMathjsSparse(fields, wanted);
  if (fields.mathjs === 'DenseMatrix') return fromNested(checkedArray('data', fields.data), wanted);
  if ('data' in fields && 'shape' in fields) return fromNdarray(fields, wanted);
  throw new ParseError('This is not the data of a matplan, ml-matrix, mathjs or ndarray matrix.');
}

export function mathjsData(storage: Storage): object {
  const { type, rows, cols } = storage;
  requireBuiltin(type, 'mathjs');
  const plain = (value: unknown): unknown =>
    isComplex(value) ? { mathjs: 'Complex', ...value } : value;
  if (storage.format === 'dense') {
    const row = (i: number): unknown[] =>
      Array.from({ length: cols }, (_, j) => plain(entryAt(storage, i, j)));
    return {
      mathjs: 'DenseMatrix',
      data: Array.from({ length: rows }, (_, i) => row(i)),
      size: [rows, cols],
    };
  }
  const { starts, indices, values } = toCompressed(storage, 'csc');
  return {
    mathjs: 'SparseMatrix',
    values: Array.from(indices, (_, i) => plain(type.read(values, i))),
    index: Array.from(indices),
    ptr: Array.from(starts),
    size: [rows, cols],
  };
}

export function ndarrayData(storage: Storage): NdarrayData {
  const { type, rows, cols } = storage;
  if (type.kind === 'complex')
    throw new DTypeError(
      'An ndarray holds no complex numbers. Convert real() and imag() one by one.',
    );
  requireDeclaredSize(storage);
  return { data: toDense(storage).values, shape: [rows, cols], stride: [cols, 1], offset: 0 };
}

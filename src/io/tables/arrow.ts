// An Arrow table or record batch, known by its shape alone.
import type { StoredTable } from './columns.js';
import { ColumnGatherer, type ColumnRequest, type TypedColumn } from './typed-columns.js';

interface ArrowType {
  readonly typeId: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly dictionary?: ArrowType;
}

interface ArrowVector extends Iterable<unknown> {
  readonly nullCount: number;
  toArray(): ArrayLike<unknown>;
}

export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { name: string; type: ArrowType }[] };
  getChildAt(index: number): ArrowVector;
}

// The numbers of the format's own schema.
const INT = 2;
const FLOAT = 3;
const BOOL = 6;
const DECIMAL = 7;
/** Text of three kinds, dates, times and timestamps. */
const LABELS = [5, 20, 24, 8, 9, 10];
const HALF = 0;
const DOUBLE = 2;

export function isArrowTable(data: object): data is ArrowTable {
  const { schema, numRows, getChildAt } = data as Partial<ArrowTable>;
  return (
    typeof getChildAt === 'function' && typeof numRows === 'number' && Array.isArray(schema?.fields)
  );
}

function contentOf(type: ArrowType): TypedColumn['holds'] {
  const { typeId, precision } = type.dictionary ?? type;
  if (typeId === FLOAT) return precision === DOUBLE ? 'number' : 'float32';
  if ([INT, BOOL, DECIMAL].includes(typeId)) return 'number';
  return LABELS.includes(typeId) ? 'label' : 'other';
}

function cellsOf(vector: ArrowVector, type: ArrowType): ArrayLike<unknown> {
  // `toArray` shows the raw bits of a half float, and hides nulls.
  const isPlain = type.typeId === INT || (type.typeId === FLOAT && type.precision !== HALF);
  if (isPlain && vector.nullCount === 0) return vector.toArray();
  const { typeId, scale = 0 } = type.dictionary ?? type;
  const isUnscaled = (cell: unknown): boolean =>
    typeId === DECIMAL && cell !== null && typeof cell !== 'number';
  return Array.from(vector, (cell) =>
    isUnscaled(cell) ? Number(`${String(cell)}e${-scale}`) : cell,
  );
}

export function readArrow(table: ArrowTable, request: ColumnRequest): StoredTable {
  const { fields } = table.schema;
  const columns = fields.map(({ name, type }) => ({
    name,
    holds: contentOf(type),
    isIndex: name === '__index_level_0__',
  }));
  const gatherer = new ColumnGatherer(columns, table.numRows, request);
  for (const place of new Set(gatherer.places))
    gatherer.add(place, 0, cellsOf(table.getChildAt(place), fields[place].type));
  return gatherer.finish();
}

// What the readers of tables share: their options, and the form of their result.
import { OptionError } from '../../errors.js';
import type { ColumnOptions, StoredTable } from '../../io/tables/columns.js';
import { sparseFromTable, type TripletLayout } from '../../io/tables/triplets.js';
import type { ColumnRequest } from '../../io/tables/typed-columns.js';
import type { DType } from '../../storage/dtype.js';
import type { Matrix } from '../matrix/matrix.js';
import { matrixOf, requireKnown, wantedType, type ReadOptions } from './reading.js';

/** The numbers of a table, and the names around them. */
export interface Table<D extends DType = 'float64'> {
  /** The numbers. */
  matrix: Matrix<D>;
  /** A name for each column of the matrix. Undefined if the table has no header. */
  columns: string[] | undefined;
  /** A label for each row of the matrix. Undefined if the table has none. */
  rowLabels: string[] | undefined;
}

/** Options of the readers of any table: text, Parquet or Arrow. */
export interface TableOptions<D extends DType = DType> extends ReadOptions<D>, ColumnOptions {
  /** Reads the rows as the entries of a sparse matrix. Repeats are summed. */
  triplets?: TripletLayout;
}

export const TABLE_OPTIONS = ['dtype', 'format', 'columns', 'rowLabels', 'missing', 'triplets'];

function requireTripletLayout(layout: TripletLayout): void {
  requireKnown('triplets', layout, ['base', 'shape', 'symmetric']);
  if (layout.base === undefined)
    throw new OptionError('triplets needs a base: 0 or 1, whichever the file counts from.');
  if (layout.symmetric && layout.shape && layout.shape[0] !== layout.shape[1])
    throw new OptionError('triplets: a symmetric matrix needs a square shape.');
}

/** Indices need not fit the dtype, so a list of entries is read without it. */
export function requestOf<O extends TableOptions>(options: O): O & ColumnRequest {
  const { triplets } = options;
  const wanted = wantedType(options);
  if (triplets === undefined) return { ...options, wanted };
  requireTripletLayout(triplets);
  return { ...options, wanted: undefined };
}

export function tableOf<D extends DType>(stored: StoredTable, options: TableOptions<D>): Table<D> {
  const { storage, columns, rowLabels } = stored;
  const { triplets, format } = options;
  if (!triplets) return { matrix: matrixOf(storage, options), columns, rowLabels };
  const sparse = sparseFromTable(storage, triplets, wantedType(options), format);
  return { matrix: matrixOf(sparse, options), columns: undefined, rowLabels: undefined };
}

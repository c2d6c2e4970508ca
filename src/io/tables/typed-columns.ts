// Gathers a matrix from a table that is stored by columns and declares their types: Arrow or Parquet.
import { ParseError } from '../../errors.js';
import { float32, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import { denseOf } from '../../storage/storage.js';
import { requireDeclaredSize } from '../limits.js';
import { elementFrom, ValueList } from '../value-list.js';
import {
  columnCalled,
  FILL_MISSING,
  placesOf,
  type ColumnOptions,
  type StoredTable,
} from './columns.js';

export interface TypedColumn {
  readonly name: string;
  /** A `label` is text, a date or a time. Booleans are numbers. */
  readonly holds: 'float32' | 'number' | 'label' | 'other';
  /** Whether the file says that it names the rows, as pandas does of its index. */
  readonly isIndex?: boolean;
}

export interface ColumnRequest extends ColumnOptions {
  readonly wanted: ElementType | undefined;
}

function isNumeric({ holds }: TypedColumn): boolean {
  return holds === 'number' || holds === 'float32';
}

function labelOf(value: unknown): string {
  if (value instanceof Date) return value.toJSON()?.replace('T00:00:00.000Z', '') ?? '';
  return String((value as string | null) ?? '');
}

export class ColumnGatherer {
  /** The columns that become the matrix. */
  readonly places: readonly number[];
  /** The column that names the rows, or -1. */
  readonly labelPlace: number;
  private readonly values: ValueList;
  private readonly labels: string[] = [];

  constructor(
    private readonly columns: readonly TypedColumn[],
    private readonly rows: number,
    private readonly request: ColumnRequest,
    /** How many rows of the file lie above these, for error messages. */
    private readonly rowsAbove = 0,
  ) {
    const { rowLabels, columns: chosen } = request;
    const index = columns.findIndex(({ isIndex }) => isIndex);
    const startsWithLabels = rowLabels ?? (columns.length > 1 && columns[0].holds === 'label');
    this.labelPlace = index >= 0 && rowLabels !== false ? index : startsWithLabels ? 0 : -1;
    const names = columns.map(({ name }) => name);
    const isRead = (place: number): boolean =>
      place !== this.labelPlace && (chosen !== 'numeric' || isNumeric(columns[place]));
    this.places =
      typeof chosen === 'object'
        ? placesOf(chosen, names, names.length)
        : [...names.keys()].filter(isRead);
    if (chosen === 'numeric' && this.places.length === 0)
      throw new ParseError('No column holds numbers.');
    for (const place of this.places) {
      if (isNumeric(columns[place])) continue;
      throw new ParseError(
        `The table's ${columnCalled(place, names[place])} does not hold numbers. Pass { columns: 'numeric' } to leave out such columns.`,
      );
    }
    const cols = this.places.length;
    requireDeclaredSize({ type: request.wanted ?? float64, rows, cols });
    this.values = ValueList.ofZeros(rows * cols);
  }

  /** Takes a run of one column's cells, from row `first` on. */
  add(place: number, first: number, cells: ArrayLike<unknown>): void {
    if (first + cells.length > this.rows)
      throw new ParseError(`The table declares ${this.rows} rows, but a column has more.`);
    for (let i = 0; place === this.labelPlace && i < cells.length; i++)
      this.labels[first + i] = labelOf(cells[i]);
    const { places, values } = this;
    for (let col = places.indexOf(place); col >= 0; col = places.indexOf(place, col + 1)) {
      for (let i = 0; i < cells.length; i++)
        values.set((first + i) * places.length + col, this.valueOf(cells[i], first + i, place));
    }
  }

  finish(): StoredTable {
    const { values, places, columns, rows } = this;
    const areSingle = places.length > 0 && places.every((i) => columns[i].holds === 'float32');
    const type = this.request.wanted ?? (areSingle ? float32 : values.inferredType());
    return {
      storage: denseOf({ type, rows, cols: places.length }, values.as(type)),
      columns: places.map((place) => columns[place].name),
      rowLabels: this.labelPlace < 0 ? undefined : this.labels,
    };
  }

  private valueOf(cell: unknown, row: number, place: number): number | bigint {
    const { missing, wanted } = this.request;
    const given = cell ?? missing;
    const isLarge = typeof given === 'bigint' && !Number.isSafeInteger(Number(given));
    const value = isLarge && wanted?.kind !== 'float' ? given : Number(given);
    if (given !== undefined && (!wanted || elementFrom(wanted, value) !== undefined)) return value;
    const at = `Row ${this.rowsAbove + row + 1} of ${columnCalled(place, this.columns[place].name)}`;
    throw new ParseError(
      given === undefined
        ? `${at} is null. ${FILL_MISSING}`
        : `${at} is ${value}, which ${wanted?.name} cannot hold. Leave out dtype, or choose a wider one.`,
    );
  }
}

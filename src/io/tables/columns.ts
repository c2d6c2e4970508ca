// What tables of every kind share: named columns, a choice among them, and missing values.
import { OptionError } from '../../errors.js';
import type { Storage } from '../../storage/storage.js';
import { quoted } from '../bytes/encoding.js';

const LISTED_NAMES = 20;

/** Which part of a table becomes the matrix. */
export interface ColumnOptions {
  /**
   * The columns to read, in this order: names, or places in the file counted from 0. `'numeric'`
   * leaves out those that hold text. Default: all but the row labels.
   */
  columns?: readonly (string | number)[] | 'numeric';
  /** Whether the first column names the rows. */
  rowLabels?: boolean;
  /** The value for empty cells and for marks such as NA, ? and #DIV/0!. Without it they are errors. */
  missing?: number;
}

export interface StoredTable {
  readonly storage: Storage;
  readonly columns?: string[];
  readonly rowLabels?: string[];
}

/** The places of the listed columns, among `count`. */
export function placesOf(
  listed: readonly (string | number)[],
  names: readonly string[] | undefined,
  count: number,
): number[] {
  const places = new Map<string, number[]>();
  names?.forEach((name, place) =>
    places.set(name, [...(places.get(name) ?? []).slice(0, 1), place]),
  );
  return listed.map((column) => {
    if (typeof column === 'number') {
      if (column < count) return column;
      throw new OptionError(
        `columns: there is no column ${column} among ${count}. They count from 0.`,
      );
    }
    if (!names) {
      throw new OptionError(
        `columns: no header names the columns, so ${quoted(column)} is unknown. Give places, counted from 0.`,
      );
    }
    const [place, twin] = places.get(column) ?? [];
    if (place !== undefined && twin === undefined) return place;
    const known = names.slice(0, LISTED_NAMES).map(quoted).join(', ');
    throw new OptionError(
      place === undefined
        ? `columns: there is no column ${quoted(column)}. The table has ${known}${names.length > LISTED_NAMES ? ', …' : ''}.`
        : `columns: ${quoted(column)} names both ${place} and ${twin}. Give one of these places.`,
    );
  });
}

/** A column in an error message. */
export function columnCalled(place: number, name: string | undefined): string {
  return `column ${place + 1}${name ? ` (${quoted(name)})` : ''}`;
}

export const FILL_MISSING = 'Pass { missing: NaN }, or another value, to fill such cells.';

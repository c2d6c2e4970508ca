import Papa from 'papaparse';
import { OptionError, ShapeError } from '../../errors.js';
import type { Complex } from '../../storage/dtype.js';
import { entryAt } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import { formatShape } from '../../units.js';
import { formatReal, requireBuiltin } from '../numbers.js';
import { isDoubtful } from './cells.js';

/** How a CSV file is written. */
export interface CsvStyle {
  /** A comma (the default), a semicolon, a tab, a bar or a space. */
  delimiter?: string;
  /** The decimal mark. A comma needs another delimiter. */
  decimal?: '.' | ',';
  /** A name for each column. One that a spreadsheet would run as a formula gets a leading `'`. */
  header?: readonly string[];
}

function formatValue(value: unknown): string {
  if (typeof value !== 'object') return formatReal(value as number | bigint);
  const [re, im] = [(value as Complex).re, (value as Complex).im].map(formatReal);
  return `${re}${im.startsWith('-') ? '' : '+'}${im}j`;
}

export function* csvLines(
  storage: Storage,
  { delimiter = ',', decimal = '.', header }: CsvStyle,
): Generator<string> {
  const { rows, cols } = storage;
  requireBuiltin(storage.type, 'CSV');
  if (
    ![',', ';', '\t', '|', ' '].includes(delimiter) ||
    !['.', ','].includes(decimal) ||
    delimiter === decimal
  ) {
    throw new OptionError(
      'The delimiter must be a comma, semicolon, tab, bar or space, and the decimal mark a point or comma that differs from it.',
    );
  }
  if (rows * cols === 0) {
    throw new ShapeError(
      `CSV cannot record the shape of an empty ${formatShape(storage)} matrix. Use another file format.`,
    );
  }
  if (header) {
    if (header.length !== cols)
      throw new ShapeError(`The header has ${header.length} names for ${cols} columns.`);
    yield Papa.unparse([header.map(String)], { delimiter, escapeFormulae: /^\s*[=+\-@]|^[\t\r]/ });
  }
  const spell = (value: unknown): string => {
    const cell = formatValue(value).replaceAll('.', decimal);
    return isDoubtful(cell, delimiter) ? `${cell}0` : cell;
  };
  for (let row = 0; row < rows; row++) {
    yield Array.from({ length: cols }, (_, col) => spell(entryAt(storage, row, col))).join(
      delimiter,
    );
  }
}

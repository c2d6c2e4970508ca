import { ParseError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import { denseOf, type Dense } from '../../storage/storage.js';
import { quoted } from '../bytes/encoding.js';
import { requireBytes } from '../limits.js';
import { elementFrom, ValueList, type FileValue } from '../value-list.js';
import { findNotation, isMissing, parseCell, type Notation } from './cells.js';
import { findFrame, type Frame } from './frame.js';
import type { CsvLayout } from './options.js';
import { readTable, type Row } from './rows.js';

/** In a single column a blank line is an empty cell, unless every line is followed by one. */
function withBlankCells({ rows, endCol }: Frame): readonly Row[] {
  const gapAt = (i: number): number => rows[i].line - rows[i - 1].line - 1;
  const isEvenlySpaced = rows.length > 2 && rows.every((_, i) => i === 0 || gapAt(i) === gapAt(1));
  if (endCol !== 1 || isEvenlySpaced) return rows;
  return rows.flatMap((row, i) => {
    const blanks = Array.from({ length: i === 0 ? 0 : gapAt(i) }, (_, k) => ({
      line: rows[i - 1].line + 1 + k,
      cells: [''],
    }));
    return [...blanks, row];
  });
}

function valueAt(
  { line, cells }: Row,
  col: number,
  notation: Notation,
  missing: number | undefined,
): FileValue {
  const cell = cells[col];
  const value = parseCell(cell, notation) ?? (isMissing(cell) ? missing : undefined);
  if (value !== undefined) return value;
  if (isMissing(cell)) {
    const state = cell === '' ? 'empty' : quoted(cell);
    throw new ParseError(
      `column ${col + 1} is ${state}. Pass { missing: NaN }, or another value, to fill such cells.`,
      line,
    );
  }
  let wayOut =
    col === 0
      ? 'If this column names the rows, pass { rowLabels: true }.'
      : 'Only the header rows and the first column may hold text.';
  if (/^[+-]?[\d.,]+$/.test(cell))
    wayOut = `The decimal mark was taken to be "${notation.decimal}"; the decimal option sets it.`;
  throw new ParseError(`${quoted(cell)} in column ${col + 1} is not a number. ${wayOut}`, line);
}

export function readCsv(text: string, layout: CsvLayout, wanted: ElementType | undefined): Dense {
  const table = readTable(text, layout.delimiter);
  const frame = findFrame(table, layout);
  const { firstCol, endCol } = frame;
  const rows = withBlankCells(frame);
  const cols = endCol - firstCol;
  const notation = layout.decimal
    ? { decimal: layout.decimal, groups: true }
    : findNotation(rows, firstCol, table.delimiter);
  const short = rows.find(({ cells }) => cells.length < endCol);
  if (short) {
    throw new ParseError(
      `this row has ${short.cells.length} cells, and the longest has ${endCol}. ` +
        `The delimiter was taken to be ${quoted(table.delimiter)}; the delimiter and header options change how the file is cut.`,
      short.line,
    );
  }
  requireBytes('The CSV file', 8 * rows.length * cols);

  const isComplex = rows.some(({ cells }) =>
    cells.some((cell, col) => col >= firstCol && /[ij]\)?$/i.test(cell)),
  );
  const values = new ValueList(isComplex, rows.length * cols);
  let areIntegers = true;
  for (const row of rows) {
    for (let col = firstCol; col < endCol; col++) {
      const value = valueAt(row, col, notation, layout.missing);
      if (wanted && elementFrom(wanted, value) === undefined) {
        throw new ParseError(
          `${wanted.name} cannot hold ${quoted(row.cells[col])}. Leave out dtype, or choose a wider one.`,
          row.line,
        );
      }
      areIntegers &&= typeof value === 'bigint' || Number.isSafeInteger(value);
      if (typeof value === 'object') values.push(value.re, value.im);
      else values.push(value, 0);
    }
  }
  const type = wanted ?? values.naturalType(areIntegers);
  return denseOf({ type, rows: rows.length, cols }, values.as(type));
}

// Reads the numbers of a CSV table: below any title and header, and right of any row labels.
import { ParseError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import { denseOf, type Dense } from '../../storage/storage.js';
import { quoted } from '../bytes/encoding.js';
import { requireBytes } from '../limits.js';
import { elementFrom, ValueList, type FileValue } from '../value-list.js';
import {
  findNotation,
  isMissing,
  isWord,
  looksNumeric,
  parseCell,
  readTable,
  type Notation,
  type Row,
  type Table,
} from './cells.js';

/** Each of these settles something that is otherwise worked out from the file. */
export interface CsvLayout {
  /** Between cells. `' '` stands for any run of spaces. */
  delimiter?: string;
  /** The decimal mark. The other mark may then group thousands. */
  decimal?: '.' | ',';
  /** Rows above the data, not counting empty ones and `#` comments. `true` is 1 and `false` is 0. */
  header?: boolean | number;
  /** Whether the first column names the rows. */
  rowLabels?: boolean;
  /** The value for empty cells and for NA, N/A and null. Without it they are errors. */
  missing?: number;
}

export interface Frame {
  readonly rows: readonly Row[];
  readonly firstCol: number;
  readonly endCol: number;
}

function isEmpty({ cells }: Row): boolean {
  return !cells.some(Boolean);
}

function filledWidth({ cells }: Row): number {
  return cells.findLastIndex(Boolean) + 1;
}

function ambiguousHeader(row: Row, rowsAbove: number): ParseError {
  const word = row.cells.findLast(isWord);
  const doubt = word === undefined ? '' : `: it has numbers, but ${quoted(word)} is none`;
  return new ParseError(
    `${quoted(row.cells.join(' '))} may be a header or data${doubt}. ` +
      `Pass { header: ${rowsAbove + 1} } to skip it, or { header: ${rowsAbove} } to read it.`,
    row.line,
  );
}

function countsUp(cells: readonly string[], from: number): boolean {
  return cells.every((cell, i) => cell === String(from + i));
}

/** pandas writes 0, 1, 2, … along the top and down the side of a frame that has no names. */
function isBareFrame([top, ...rest]: readonly Row[]): boolean {
  const side = rest.map(({ cells }) => cells[0]);
  return (
    top.cells[0] === '' && side.length > 0 && countsUp(top.cells.slice(1), 0) && countsUp(side, 0)
  );
}

/** A label above a run of years, or an empty corner above labels, is not plainly data. */
function mayHeadColumns({ cells: [corner, ...cells] }: Row, next: Row | undefined): boolean {
  if (!next || !isWord(next.cells[0])) return false;
  return corner === '' || (cells.length > 1 && cells.every((cell) => /^(?:19|20)\d\d$/.test(cell)));
}

function countHeaderRows(rows: readonly Row[]): number {
  const width = filledWidth(rows[rows.length - 1]);
  for (const [index, row] of rows.entries()) {
    const { cells } = row;
    if (isBareFrame(rows.slice(index))) return index + 1;
    if (!cells.some(isWord)) {
      if (mayHeadColumns(row, rows[index + 1])) throw ambiguousHeader(row, index);
      return index;
    }
    const isTitle =
      isWord(cells[0]) &&
      filledWidth(row) < width &&
      !cells.slice(1, filledWidth(row)).every(looksNumeric);
    if (isTitle || !cells.some(looksNumeric)) continue;
    const next = rows[index + 1];
    if (next && !next.cells.some(looksNumeric) && next.cells.slice(1).some(isWord)) continue;
    const isLabelled = !cells.slice(1).some(isWord) && isWord(rows[rows.length - 1].cells[0]);
    // Below a header, a word is a bad cell, which the reader then names.
    const isBelowHeader = index > 0 && filledWidth(rows[index - 1]) >= width;
    if (isLabelled ? mayHeadColumns(row, next) : !isBelowHeader) throw ambiguousHeader(row, index);
    return index;
  }
  throw new ParseError(
    `there are no numbers in the file. Its last row is ${quoted(rows[rows.length - 1].cells.join(' '))}.`,
    rows[rows.length - 1].line,
  );
}

/** pandas and spreadsheets leave the corner empty; R leaves it out. */
function headerMarksLabels(header: Row | undefined, width: number): boolean {
  if (!header) return false;
  const [corner, ...names] = header.cells;
  if (corner === '') return names.length > 0;
  return names.length > 0 && header.cells.length === width - 1;
}

/** One column of 1,5 and 2,5 under a header of one cell reads just as well as two columns. */
function refuseSplitDecimals(header: Row | undefined, data: readonly Row[]): void {
  if (
    header?.cells.length !== 1 ||
    !data.every(({ cells }) => /^[+-]?\d+(?:,\d+)?$/.test(cells.join()))
  )
    return;
  const row = data.find(({ cells }) => cells.length === 2);
  if (!row) return;
  throw new ParseError(
    `${quoted(row.cells.join())} may be two numbers or one with a decimal comma. ` +
      "Pass { delimiter: ',' } for two, or { delimiter: ';' } for one.",
    row.line,
  );
}

export function findFrame({ rows: all, delimiter }: Table, layout: CsvLayout): Frame {
  const filled = all.filter((row) => !isEmpty(row));
  if (filled.length === 0) throw new ParseError('the file is empty.', 1);
  const headerRows = layout.header === undefined ? countHeaderRows(filled) : Number(layout.header);
  const header = filled[headerRows - 1] as Row | undefined;
  const data = filled.slice(headerRows);
  if (data.length === 0)
    throw new ParseError('there are no rows below the header.', filled[filled.length - 1].line);
  if (delimiter === ',' && layout.delimiter === undefined) refuseSplitDecimals(header, data);

  // Columns that are empty and have no name come from a delimiter at the end of each line.
  const widest = data.reduce((width, row) => Math.max(width, filledWidth(row)), 0);
  const endCol =
    header && filledWidth(header) <= data[0].cells.length
      ? Math.max(widest, filledWidth(header))
      : widest;
  const hasLabels =
    layout.rowLabels ??
    (endCol > 1 &&
      (headerMarksLabels(header, endCol) || data.every(({ cells }) => isWord(cells[0]))));
  // Empty rows between the first and last are kept: they are rows of missing values.
  const rows = all.slice(all.indexOf(data[0]), all.indexOf(data[data.length - 1]) + 1);
  return { rows, firstCol: hasLabels ? 1 : 0, endCol };
}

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

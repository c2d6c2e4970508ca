// Finds the numbers in a table: below any title and header, and right of any row labels.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { isWord, looksNumeric } from './cells.js';
import type { CsvLayout } from './options.js';
import type { Row, Table } from './rows.js';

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

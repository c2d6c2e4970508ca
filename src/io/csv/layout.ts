// Works out from the top of a file where its data starts, and what its columns are.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { placesOf, type ColumnOptions } from '../tables/columns.js';
import { kindOf } from './cells.js';
import { countHeaderRows, countsUp, filledWidth, isValue, type Row } from './header.js';
import { cellsOf } from './scanner.js';

/** Each of these settles something that is otherwise worked out from the file. */
export interface CsvLayout extends ColumnOptions {
  /** Between cells. `' '` stands for any run of spaces. */
  delimiter?: string;
  /** The decimal mark. The other mark may then group thousands. */
  decimal?: '.' | ',';
  /**
   * Rows above the data, not counting empty ones and `#` comments. `false` is 0. `true` is 1, unless
   * it is a comment that names the columns.
   */
  header?: boolean | number;
  /** Rows of data to read. What follows them, such as a footnote, is skipped. */
  maxRows?: number;
  /** More cells that stand for a missing value, such as `'n.d.'` or `-999`. `missing` then defaults to NaN. */
  missingMarks?: readonly (string | number)[];
}

/** The top of a file. */
export interface Sample {
  readonly delimiter: string;
  /** Without blank lines and comments. */
  readonly rows: readonly Row[];
  readonly comments: readonly { readonly line: number; readonly text: string }[];
}

export interface Frame {
  readonly delimiter: string;
  /** The sample's rows of data. */
  readonly rows: readonly Row[];
  readonly headerRows: number;
  /** Every row has this many cells. */
  readonly width: number;
  /** With the last columns that have no name and, in the sample, no value. */
  readonly paddedWidth: number;
  readonly names: readonly string[] | undefined;
  /** `found` labels are known only by being words, so a number among them is an error. */
  readonly labels: 'none' | 'marked' | 'found';
  /** The columns that are read, by their places in the file. */
  readonly places: readonly number[];
  /** Whether rows of empty cells at the end are data, and not a spreadsheet's padding. */
  readonly keepsLastRows: boolean;
}

const ANSWER = /^(?:yes|no|y|n|t|f|on|off|wahr|falsch|vrai|faux)$/i;
const FRACTION = /^-?[1-9]\d{0,2}\/[1-9]\d{0,2}$/;
const MEASURE = /^[+-]?\d+(?:[.,]\d+)? ?([a-zµ°][a-z/²³]{0,4})$/i;

function isEmpty({ cells, areQuoted }: Row): boolean {
  return !cells.some(Boolean) && !(cells.length === 1 && areQuoted[0]);
}

/** The names in the comment right above a row, as NumPy's savetxt writes them. */
function commentNames({ comments, delimiter }: Sample, row: Row): string[] | undefined {
  const comment = comments.findLast(({ line, text }) => line < row.line && /\w/.test(text));
  const names = comment && cellsOf(comment.text.replace(/^[#%]+/, ''), delimiter);
  return names?.length === filledWidth(row) && !names[0].endsWith(':') ? names : undefined;
}

function headerRowsOf(sample: Sample, rows: readonly Row[], layout: CsvLayout): number {
  const { header, columns, rowLabels, missing } = layout;
  if (header !== undefined && header !== true) return Number(header);
  const listed = typeof columns === 'object' ? columns : [];
  const names = listed.filter((column) => typeof column === 'string');
  const hasNames = commentNames(sample, rows[0]) !== undefined;
  if (header) {
    const first = rows.findIndex(({ cells }) => !/^%(?:\s|%|$)/.test(cells[0]));
    const isData = rows[first]?.kinds.slice(1).every((kind) => kind !== 'word');
    const isNamed = first > 0 ? filledWidth(rows[first - 1]) >= filledWidth(rows[first]) : hasNames;
    return isNamed && isData && rows[first].kinds.some(isValue) ? first : Math.max(first, 0) + 1;
  }
  const named = rows.findIndex(
    ({ cells }) => names.length > 0 && names.every((name) => cells.includes(name)),
  );
  if (named >= 0 && rows[named].kinds.some(isValue)) return named + 1;
  const chosen = new Set(names.length === 0 ? listed : []);
  const isLeftOut = (col: number): boolean =>
    chosen.size > 0 ? !chosen.has(col) : col === 0 && rowLabels === true;
  return countHeaderRows(rows, { isLeftOut, hasNames, fillsMissing: missing !== undefined });
}

function doubtfulLabels({ cells, line }: Row, canBeData: boolean): ParseError {
  const otherwise = canBeData ? ', or { rowLabels: false } for data' : ', or make it plain numbers';
  return new ParseError(
    `${quoted(cells[0])} in column 1 may be a row's label or a value. Pass { rowLabels: true } for a label${otherwise}.`,
    line,
  );
}

/** Words that are values in disguise: answers, fractions, or numbers with one unit. */
function mayBeValues(cells: readonly string[]): boolean {
  const units = new Set(cells.map((cell) => MEASURE.exec(cell)?.[1]));
  return (
    cells.length > 1 &&
    (cells.every((cell) => ANSWER.test(cell)) ||
      cells.every((cell) => FRACTION.test(cell)) ||
      (units.size === 1 && !units.has(undefined)))
  );
}

/** R leaves the corner out above its row names. A title can have that many words by chance. */
function lacksCorner(header: Row, data: readonly Row[], delimiter: string): boolean {
  if (data.every(({ areQuoted }) => areQuoted[0] && !areQuoted.every(Boolean))) return true;
  const side = data.map(({ cells }) => cells[0]);
  const couldBeIndex =
    side.every((cell) => /^\d+$/.test(cell)) && new Set(side).size === side.length;
  if (header.cells.length < 2 || !couldBeIndex) return false;
  const isCount = side.length > 1 && (countsUp(side, 0) || countsUp(side, 1));
  const isSentence =
    delimiter === ' ' && /^\p{Lu}\p{Ll}+ .*\p{Ll}{3}|:$/u.test(header.cells.join(' '));
  if (isCount !== isSentence) return isCount;
  throw doubtfulLabels(data[0], true);
}

function labelsOf(
  header: Row | undefined,
  data: readonly Row[],
  width: number,
  delimiter: string,
  { rowLabels, columns }: CsvLayout,
): Frame['labels'] {
  if (rowLabels !== undefined) return rowLabels ? 'marked' : 'none';
  if (width < 2) return 'none';
  // pandas and spreadsheets leave the corner empty.
  if (header?.cells[0] === '' && filledWidth(header) >= width) return 'marked';
  const kinds = new Set(data.map((row) => row.kinds[0]));
  const isShort = header?.cells.length === width - 1;
  if (kinds.has('word') && !kinds.has('number') && !kinds.has('amount')) {
    if (isShort && width > 2) return 'marked';
    const side = data.filter((row) => row.kinds[0] === 'word').map(({ cells }) => cells[0]);
    if (columns === undefined && mayBeValues(side)) throw doubtfulLabels(data[0], false);
    return columns === undefined ? 'found' : 'marked';
  }
  const hasWordsToo = kinds.has('word') && width > 2;
  return isShort && (hasWordsToo || lacksCorner(header, data, delimiter)) ? 'marked' : 'none';
}

/** One column of 1,5 and 2,5 under a header of one cell reads just as well as two columns. */
function refuseSplitDecimals(header: Row | undefined, data: readonly Row[]): void {
  const isOneNumber = ({ cells, areQuoted }: Row): boolean =>
    !areQuoted[0] && /^[+-]?\d+(?:,\d+)?$/.test(cells.slice(0, 3).join());
  const row = data.find(({ cells }) => cells.length === 2);
  if (!row || !data.every(isOneNumber)) return;
  if (header?.cells.length !== 1 || (header.cells[0].startsWith('%') && !header.areQuoted[0]))
    return;
  throw new ParseError(
    `${quoted(row.cells.join())} may be two numbers or one with a decimal comma. ` +
      "Pass { delimiter: ',' } for two, or { decimal: ',' } for one.",
    row.line,
  );
}

/** From the last header row that has a name for each column, or else the first of a run of them. */
function namesOf(above: readonly Row[], width: number, hasLabels: boolean): string[] | undefined {
  const candidates = above.map(({ cells }) => {
    const names = cells.with(0, cells[0].replace(/^[#%]+\s*(?=\w|$)/, ''));
    if (names[0] === '' && cells[0] !== '' && names.length > width) names.shift();
    if (hasLabels && names.length === width - 1) names.unshift('');
    const isFull = names.findLastIndex(Boolean) + 1 === width;
    return isFull ? names.slice(0, width) : undefined;
  });
  let index = candidates.findLastIndex(Boolean);
  // The second row of such a run holds units.
  const isRemark = (row: Row): boolean => /^[#%]/.test(row.cells[0]);
  while (index > 0 && candidates[index - 1]?.slice(1).every(Boolean)) {
    if (above[index].gap > 0 || isRemark(above[index - 1])) break;
    index--;
  }
  return candidates[index];
}

/** Pages of description may hold numbers too. The table is then the block under the last words. */
function refuseLongPreamble(rows: readonly Row[], rowsAbove: number): void {
  const names = rows.findLastIndex(({ kinds }) => kinds.includes('word') && !kinds.some(isValue));
  const block = rows.slice(names + 1);
  if (names < 0 || block.length < 2) return;
  const fits = (row: Row): boolean =>
    row.cells.length >= filledWidth(block[0]) && filledWidth(row) <= block[0].cells.length;
  if (!block.every(fits) || rows.slice(0, names).every(fits)) return;
  throw new ParseError(
    `${quoted(rows[0].cells.join(' '))} has numbers, but is not part of the table that starts on line ${block[0].line}. ` +
      `Pass { header: ${rowsAbove + names + 1} } to read that table.`,
    rows[0].line,
  );
}

export function findFrame(sample: Sample, layout: CsvLayout): Frame {
  const { delimiter } = sample;
  // An empty row sets a title apart, as a blank line does.
  const filled = sample.rows.flatMap((row, i) => {
    const follows = i > 0 && isEmpty(sample.rows[i - 1]);
    return isEmpty(row) ? [] : [follows ? { ...row, gap: row.gap + 1 } : row];
  });
  if (filled.length === 0) throw new ParseError('the file is empty.', 1);
  const headerRows = headerRowsOf(sample, filled, layout);
  const above = filled.slice(0, headerRows);
  const data = filled.slice(headerRows, headerRows + (layout.maxRows ?? Infinity));
  if (layout.header === undefined) refuseLongPreamble(data, headerRows);
  const last = data.at(-1) ?? filled[filled.length - 1];
  if (data.length === 0) throw new ParseError('there are no rows below the header.', last.line);
  const valued = data.filter(({ kinds }) => kinds.some((kind) => kind !== 'word'));
  if (valued.length === 0) {
    throw new ParseError(
      `there are no numbers down to this row, ${quoted(last.cells.join(' '))}. ` +
        `The delimiter was taken to be ${quoted(delimiter)}; the delimiter and header options change how the file is cut.`,
      last.line,
    );
  }
  const isCut = ({ cells }: Row): boolean =>
    delimiter !== ' ' && cells.length === data[0].cells.length;
  const header = above.findLast(
    (row) => row.areQuoted[0] || !/^[#%](?:\s|$)/.test(row.cells[0]) || isCut(row),
  );
  if (delimiter === ',' && layout.delimiter === undefined) refuseSplitDecimals(header, data);

  const narrowest = valued.reduce((least, { cells }) => Math.min(least, cells.length), Infinity);
  const widest = valued.reduce((most, row) => Math.max(most, filledWidth(row)), 1);
  const named = header && filledWidth(header) <= data[0].cells.length ? filledWidth(header) : 0;
  const width = Math.max(widest, named);
  const labels = labelsOf(header, data, width, delimiter, layout);
  const names = namesOf(above, width, labels !== 'none') ?? commentNames(sample, data[0]);
  const paddedWidth = Math.max(width, narrowest);
  const places =
    typeof layout.columns === 'object'
      ? placesOf(layout.columns, names, paddedWidth)
      : Array.from({ length: paddedWidth }, (_, col) => col).slice(labels === 'none' ? 0 : 1);

  // A program that writes 2.0 pads nothing, as a spreadsheet does: its empty rows are data.
  const isUnpadded =
    header !== undefined && data.some(({ cells }) => cells.some((cell) => /\d\.0$/.test(cell)));
  const keepsFirstRows = header && names && (isUnpadded || layout.missing !== undefined);
  const firstLine = keepsFirstRows ? above[above.length - 1].line + 1 : data[0].line;
  const rows = sample.rows.filter(({ line }) => line >= firstLine).slice(0, layout.maxRows);
  const isSheet = isUnpadded && (headerRows > 1 || paddedWidth > width);
  const keepsLastRows = isUnpadded && !isSheet && labels === 'none';
  return { delimiter, rows, headerRows, width, paddedWidth, names, labels, places, keepsLastRows };
}

/** Whether a line that starts with # or % is a row with such a label, like "% growth,1,2". */
export function isLabelledRow(cells: readonly string[], width: number): boolean {
  const kinds = cells.map(kindOf);
  return (
    cells.length >= width &&
    cells.findLastIndex(Boolean) < width &&
    kinds[0] === 'word' &&
    /^[#%]\s*\p{L}/u.test(cells[0]) &&
    kinds.some(isValue)
  );
}

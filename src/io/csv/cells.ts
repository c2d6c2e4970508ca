// Splits CSV text into rows of cells, finding the delimiter if need be, and reads each cell's value.
import Papa from 'papaparse';
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { parseReal } from '../numbers.js';
import type { FileValue } from '../value-list.js';

export interface Row {
  readonly line: number;
  readonly cells: string[];
}

export interface Table {
  readonly delimiter: string;
  /** Blank lines and comments are left out. */
  readonly rows: Row[];
}

/** In order of preference. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
const SAMPLE_CHARACTERS = 2 ** 16;
const SEPARATOR_HINT = /^"?sep=(.)"?$/im;

function isComment(line: string): boolean {
  return /^\s*#(?:\s|$)/.test(line);
}

function split(text: string, delimiter: string, onBadQuotes: (line: number) => void): Row[] {
  const prepared = text
    .split('\n')
    .map((line) => (isComment(line) ? '' : line))
    .map((line) => (delimiter === ' ' ? line.trim().replace(/[ \t]+/g, ' ') : line))
    .join('\n');
  const { data, errors } = Papa.parse<string[]>(prepared, { delimiter, newline: '\n' });
  const rows: Row[] = [];
  let line = 1;
  data.forEach((raw, index) => {
    if (errors[0]?.row === index) onBadQuotes(line);
    // Papa Parse leaves the quotes on a cell that has a space before them.
    const cells = raw.map((cell) =>
      (cell.includes('"') ? cell.trim().replace(/^"(.*)"$/, '$1') : cell).trim(),
    );
    if (cells.length > 1 || cells[0] !== '') rows.push({ line, cells });
    line += raw.reduce(
      (count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0),
      1,
    );
  });
  return rows;
}

/** The delimiter that leaves the fewest characters outside numbers in the last row, which is data. */
function findDelimiter(text: string): string {
  const end = text.trimEnd().length;
  const start = end > SAMPLE_CHARACTERS ? text.lastIndexOf('\n', end - SAMPLE_CHARACTERS) + 1 : 0;
  const sample = text.slice(start, end);
  const scored = DELIMITERS.filter(
    (delimiter) => delimiter === ',' || sample.includes(delimiter),
  ).map((delimiter) => {
    const rows = split(sample, delimiter, () => undefined).filter(({ cells }) =>
      cells.some(Boolean),
    );
    const cells = rows.at(-1)?.cells ?? [];
    const words = cells.filter((cell) => !looksNumeric(cell));
    return { delimiter, splits: cells.length > 1, cost: words.join('').length };
  });
  const [best] = scored.sort((a, b) => a.cost - b.cost || Number(b.splits) - Number(a.splits));
  return best.splits ? best.delimiter : ',';
}

export function readTable(given: string, wanted: string | undefined): Table {
  let text = given.replace(/\r\n?/g, '\n');
  const hint = SEPARATOR_HINT.exec(text.slice(0, 16));
  if (hint?.index === 0) text = text.slice(hint[0].length);
  const delimiter = wanted ?? hint?.[1] ?? findDelimiter(text);
  const rows = split(text, delimiter, (line) => {
    throw new ParseError('a quoted cell is not closed, or goes on after its closing quote.', line);
  });
  return { delimiter, rows };
}

export interface Notation {
  readonly decimal: '.' | ',';
  /** Whether the other mark groups thousands. */
  readonly groups: boolean;
}

const MISSING = /^(?:|na|n\/a|#n\/a|null)$/i;
/** Such as 1,234: a decimal or a thousands mark, depending on who wrote it. */
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const COMPLEX = /^\(?(.*?[^ed(])??([+-]?[^+-]*(?:[ed][+-]\d+)?)[ij]\)?$/i;
const LONGEST_COMPLEX = 120;
/** Typographic spaces and apostrophes only ever group digits. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’\u00a0\u202f ])\d{3}(?:\1\d{3})*(?![\d'’])/;

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

function parseWithMarks(cell: string, { decimal, groups }: Notation): number | bigint | undefined {
  const plain = decimal === '.' ? parseReal(cell) : undefined;
  if (plain !== undefined) return plain;
  let text = cell.replaceAll('−', '-');
  const [whole, mark] = GROUPED.exec(text) ?? [];
  if (whole && mark !== decimal && (groups || !'.,'.includes(mark))) {
    text = whole.replaceAll(mark, '') + text.slice(whole.length);
  }
  if (decimal === '.') return parseReal(text);
  return text.includes('.') ? undefined : parseReal(text.replace(',', '.'));
}

/** Undefined if the cell is not a number. Complex numbers are spelled 1+2j, (1+2j) or 1+2i. */
export function parseCell(cell: string, notation: Notation): FileValue | undefined {
  const real = parseWithMarks(cell, notation);
  if (real !== undefined || cell.length > LONGEST_COMPLEX) return real;
  const match = COMPLEX.exec(cell);
  if (!match) return undefined;
  const [re, im] = [match[1] ?? '0', match[2]].map((part) => parseWithMarks(part, notation));
  const isJoined = match[1] === undefined || /^[+-]/.test(match[2]);
  return re === undefined || im === undefined || !isJoined
    ? undefined
    : { re: Number(re), im: Number(im) };
}

/**
 * In some notation. A plain space does not count as grouping here, or "1 234" would hide that
 * spaces are the delimiter.
 */
export function looksNumeric(cell: string): boolean {
  const isNumber = (decimal: '.' | ','): boolean =>
    parseCell(cell, { decimal, groups: true }) !== undefined;
  return !/^[+-]?\d+(?: \d+)+$/.test(cell) && (isNumber('.') || isNumber(','));
}

/** Text that is no attempt at a number, as "12%", "$5" and "1.2.3" are. Dates and times are words. */
export function isWord(cell: string): boolean {
  if (isMissing(cell) || looksNumeric(cell)) return false;
  const isDateOrTime = /^\d+([-/:])\d+|^\d\d?\.\d\d?\.\d{4}/.test(cell);
  return isDateOrTime || !/^[($€£+−-]*[.,]?\d[\d\s.,]*(?:[%$€£)]|e[+-]?)?$/i.test(cell);
}

function usualDecimal(delimiter: string): '.' | ',' {
  return delimiter === ';' ? ',' : '.';
}

/** Whether the cell's mark may group thousands, going by this delimiter. */
export function isDoubtful(cell: string, delimiter: string): boolean {
  return EITHER_WAY.test(cell) && !cell.includes(usualDecimal(delimiter));
}

/** The decimal mark that the cells prove; failing that, the one that the delimiter suggests. */
export function findNotation(rows: readonly Row[], firstCol: number, delimiter: string): Notation {
  let decimal: '.' | ',' | undefined;
  let groups = false;
  let doubtful: { line: number; cell: string } | undefined;
  for (const { line, cells } of rows) {
    for (const cell of cells.slice(firstCol)) {
      const marks = cell.match(/[.,]/g) as ('.' | ',')[] | null;
      if (!marks) continue;
      if (EITHER_WAY.test(cell)) {
        if (isDoubtful(cell, delimiter)) doubtful ??= { line, cell };
      } else if (marks.length === 1 || /[ij]\)?$/.test(cell)) {
        decimal ??= marks[0];
      } else {
        decimal ??= marks[0] === ',' ? '.' : ',';
        groups = true;
      }
    }
  }
  if (decimal || !doubtful) return { decimal: decimal ?? usualDecimal(delimiter), groups };
  throw new ParseError(
    `${quoted(doubtful.cell)} may hold a decimal mark or a thousands mark. Pass { decimal: '.' } or { decimal: ',' }.`,
    doubtful.line,
  );
}

// What one cell holds, given the file's way of writing numbers.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { parseReal } from '../numbers.js';
import type { FileValue } from '../value-list.js';
import type { Row } from './rows.js';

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

// What the text of one cell stands for.
import { parseReal } from '../numbers.js';
import type { FileValue } from '../value-list.js';

export interface Notation {
  readonly decimal: '.' | ',';
  /** Whether the other mark groups thousands. */
  readonly groups: boolean;
}

/** As R, pandas, SAS, Stata, databases and spreadsheets write "no value". */
const MISSING =
  /^(?:|n\/?a|<na>|nat|null|none|missing|\\n|[?.–—]|-{1,3}|#(?:n\/a|nv|div\/0!|(?:value|ref|num|null|spill|calc|wert|zahl)!|name\?)|err:\d+)$/i;
/** What people type in the place of a value. It is never taken for a name. */
const STAND_IN =
  /^(?:n\.[ad]\.?|n\/?d|err(?:or)?|fail(?:ed)?|pending|tb[ad]|unknown|undefined|nil|bdl|lod|#{2,}|\*+|\.{2,}|\?+|#\S+[!?])$/i;
const TRUTH = /^(?:(true)|false)$/i;
/** Such as 1,234: a decimal or a thousands mark, depending on who wrote it. */
const EITHER_WAY = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const COMPLEX = /^\(?(.*?[^ed(])??([+-]?[^+-]*(?:[ed][+-]\d+)?)[ij]\)?$/i;
/** No complex number, amount or date is longer. It bounds the patterns that backtrack. */
const LONGEST_FORM = 120;
/** Typographic spaces and apostrophes only ever group digits. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’\u00a0\u202f ])\d{3}(?:\1\d{3})*(?![\d'’])/;
const UNIT = /[%$€£¥₹]/;
const AMOUNT = /^(\()?([+−-]?)(?:([$€£¥₹])\s*([^()]+)|([^()]*[\d.])\s*([%$€£¥₹]))(\))?$/;
/** East Asian keyboards type such digits, signs and points. */
const FULL_WIDTH = /^[\uff0b-\uff19]+$/;
const PLAIN = /^-?\d+(?:\.\d+)?$/;
const ISO_DATE = /^\d{4}-\d\d-/;
const MAY_BE_NUMBER = /^[\d+−\-.,($€£¥₹]|^(?:inf|nan)/i;

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

function withPoint(cell: string, { decimal, groups }: Notation): string {
  let text = cell.replaceAll('−', '-');
  const [whole, mark] = (text.length <= LONGEST_FORM && GROUPED.exec(text)) || [];
  if (whole && mark !== decimal && (groups || !'.,'.includes(mark)))
    text = whole.replaceAll(mark, '') + text.slice(whole.length);
  if (decimal === '.') return text;
  return text.includes('.') ? '' : text.replace(',', '.');
}

/** A percentage or a sum of money, as its bare number and its unit. Accountants write −5 as ($5). */
function amountOf(cell: string): { digits: string; unit: string } | undefined {
  const match = cell.length <= LONGEST_FORM && UNIT.test(cell) && AMOUNT.exec(cell);
  if (!match) return undefined;
  const [, open, sign, prefix, after, before, suffix, close] = match;
  if (!open !== !close) return undefined;
  return { digits: (open ? '-' : '') + sign + (after ?? before), unit: prefix ?? suffix };
}

function parseComplex(cell: string, notation: Notation): FileValue | undefined {
  if (cell.length > LONGEST_FORM || !/[ij]\)?$/i.test(cell)) return undefined;
  const match = COMPLEX.exec(cell.replace(/ ([+-]) /, '$1'));
  if (!match) return undefined;
  const [re, im] = [match[1] ?? '0', match[2]].map((part) => parseReal(withPoint(part, notation)));
  const isJoined = match[1] === undefined || /^[+-]/.test(match[2]);
  return re === undefined || im === undefined || !isJoined
    ? undefined
    : { re: Number(re), im: Number(im) };
}

/** Undefined if the cell is not a number. Complex numbers are spelled 1+2j, (1+2j) or 1+2i. */
export function parseCell(cell: string, notation: Notation): FileValue | undefined {
  if (FULL_WIDTH.test(cell)) return parseCell(cell.normalize('NFKC'), notation);
  if (!MAY_BE_NUMBER.test(cell)) {
    const truth = TRUTH.exec(cell);
    return truth ? Number(truth[1] !== undefined) : undefined;
  }
  const amount = amountOf(cell);
  const text = withPoint(amount?.digits ?? cell, notation);
  const real = parseReal(text);
  if (real === undefined) return parseComplex(cell, notation);
  // Moving the point rounds once, where a division would round twice.
  return amount?.unit === '%' ? (parseReal(`${text}e-2`) ?? Number(real) / 100) : real;
}

/** In some notation. */
export function looksNumeric(cell: string): boolean {
  if (PLAIN.test(cell)) return true;
  if (ISO_DATE.test(cell)) return false;
  return (
    parseCell(cell, { decimal: '.', groups: true }) !== undefined ||
    (/[.,]/.test(cell) && parseCell(cell, { decimal: ',', groups: true }) !== undefined)
  );
}

export function isDateOrTime(cell: string): boolean {
  return /^\d{1,4}([-/.])\w{1,3}\1\d{2,4}(?![\d.])|^\d{4}[-/]\d\d?$|^\d\d?:\d\d/.test(cell);
}

/**
 * An `amount` is a number in a spelling that names take too: 25%, $5, True. An `attempt` fails to be
 * a value, as 1.2.3, <0.5 and n.d. do. A `word` is any other text, dates and times included.
 */
export type CellKind = 'number' | 'amount' | 'missing' | 'attempt' | 'word';

export function kindOf(cell: string): CellKind {
  if (PLAIN.test(cell)) return 'number';
  if (isMissing(cell)) return 'missing';
  if (looksNumeric(cell)) return UNIT.test(cell) || TRUTH.test(cell) ? 'amount' : 'number';
  if (isDateOrTime(cell)) return 'word';
  const isAttempt = /^[<>≤≥~=($€£+−-]*[.,]?\d[\d\s.,]*(?:[%$€£)*-]+|e[+-]?)?$/i.test(cell);
  return isAttempt || STAND_IN.test(cell) ? 'attempt' : 'word';
}

export function usualDecimal(delimiter: string): '.' | ',' {
  return delimiter === ';' ? ',' : '.';
}

/** Whether the cell's mark may group thousands, going by this delimiter. */
export function isDoubtful(cell: string, delimiter: string): boolean {
  const digits = amountOf(cell)?.digits ?? cell;
  return EITHER_WAY.test(digits) && !digits.includes(usualDecimal(delimiter));
}

/** What a number shows of the file's notation. `'either'` if it has a mark that proves nothing. */
export function notationShown(cell: string): Notation | 'either' | undefined {
  const marks = cell.match(/[.,]/g) as ('.' | ',')[] | null;
  if (!marks) return undefined;
  const amount = amountOf(cell);
  if (EITHER_WAY.test((amount?.digits ?? cell).replace('−', '-'))) {
    const isDollars = marks[0] === ',' && /^[(+-]*[$£]/.test(cell);
    return isDollars ? { decimal: '.', groups: true } : 'either';
  }
  if (marks.length === 1 || /[ij]\)?$/.test(cell)) return { decimal: marks[0], groups: false };
  return { decimal: marks[0] === ',' ? '.' : ',', groups: true };
}

// Tells titles and headers from data. Each row is judged against the columns below it: a row that
// has words where they have numbers is no data, and one that looks like them is. Any other is an error.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { isDateOrTime, type CellKind } from './cells.js';

/** A row of the sample at the top of the file. */
export interface Row {
  readonly line: number;
  /** Where it starts among the bytes. */
  readonly offset: number;
  readonly cells: readonly string[];
  readonly kinds: readonly CellKind[];
  readonly areQuoted: readonly boolean[];
  /** Blank lines between it and the row above. */
  readonly gap: number;
}

export interface HeaderHints {
  /** Whether the options say that this column is not read as numbers. */
  isLeftOut(col: number): boolean;
  readonly fillsMissing: boolean;
  /** Whether a comment names the columns. */
  readonly hasNames: boolean;
}

/** What people call a column of labels. */
const HEADING =
  /^(?:\w*[ _.])?(?:samples?|names?|ids?|labels?|index|key|dates?|time|year|month|day|country|state|city|region|genes?|probe|subject|patient|species|site|station|item|product|variable|category|group|class|wave(?:length|number)s?|freq(?:uency)?|row)$|\\/i;
const TITLE = /^(?:table|results?|data|report|summary|matrix|sheet|figure)\b.|^results?$|:/i;
const COMPARED_ROWS = 100;
const BRACKETED = /^[[(].*[\])]$/;

export function isValue(kind: CellKind | undefined): boolean {
  return kind === 'number' || kind === 'amount';
}

export function filledWidth({ cells }: Row): number {
  return cells.findLastIndex(Boolean) + 1;
}

export function countsUp(cells: readonly string[], from: number): boolean {
  return cells.every((cell, i) => cell === String(from + i));
}

/** How many cells of each kind the columns have, below the row that is being judged. */
class Profile {
  private readonly counts: Record<CellKind, Int32Array>;

  constructor(
    private readonly rows: readonly Row[],
    private readonly hints: HeaderHints,
  ) {
    const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
    const zeros = (): Int32Array => new Int32Array(width);
    this.counts = {
      number: zeros(),
      amount: zeros(),
      missing: zeros(),
      attempt: zeros(),
      word: zeros(),
    };
    for (const row of rows) this.add(row, 1);
  }

  add({ kinds }: Row, times: number): void {
    kinds.forEach((kind, col) => (this.counts[kind][col] += times));
  }

  isText(col: number): boolean {
    const { number, amount, word } = this.counts;
    const values = number[col] + amount[col];
    const endsInWord = this.rows[this.rows.length - 1].kinds[col] === 'word';
    return this.hints.isLeftOut(col) || (word[col] > values && (values === 0 || endsInWord));
  }

  /** The columns in which the row has a name above numbers. 25% above plain numbers is one. */
  namesIn({ kinds }: Row): number[] {
    const { number, amount } = this.counts;
    const isName = (kind: CellKind, col: number): boolean =>
      kind === 'word' || (kind === 'amount' && amount[col] === 0 && number[col] > 0);
    return [...kinds.keys()].filter((col) => isName(kinds[col], col) && !this.isText(col));
  }
}

function numbersIn({ cells, kinds }: Row): number[] {
  return cells
    .filter((_, col) => kinds[col] === 'number')
    .map((cell) => Number(cell.replace(',', '.')));
}

function stepsOf(numbers: readonly number[]): number[] {
  return numbers.slice(1).map((value, i) => value - numbers[i]);
}

function areYears(numbers: readonly number[]): boolean {
  return numbers.length > 1 && numbers.every((n) => Number.isInteger(n) && n >= 1900 && n < 2100);
}

/** pandas writes 0, 1, 2, … along the top and down the side of a frame that has no names. */
function isBareFrame({ cells }: Row, below: readonly Row[]): boolean {
  const side = below.map((row) => row.cells[0]);
  const isIndex = countsUp(side, 0) || below.every(({ kinds }) => kinds[0] === 'word');
  return cells[0] === '' && countsUp(cells.slice(1), 0) && isIndex;
}

/** R quotes names, even those that are numbers, and never quotes values. */
function hasQuotedNames({ cells, areQuoted }: Row, below: readonly Row[]): boolean {
  const hasBareNumber = (row: Row): boolean =>
    row.kinds.some((kind, col) => kind === 'number' && !row.areQuoted[col]);
  const needsQuotes = cells.some((cell) => /\d[,;]\d/.test(cell));
  return areQuoted.every(Boolean) && !needsQuotes && below.every(hasBareNumber);
}

/** A shape that labels share: S1 and S22 have one, and so have A and B. */
function shapeOf(label: string): string {
  return label.length === 1 ? '' : label.replace(/\d+/g, '0');
}

type Verdict = 'header' | 'data' | 'doubt';

/** A first row that has numbers where the data has them may still name the columns by number. */
function judgeNumbers(row: Row, below: readonly Row[], hints: HeaderHints): Verdict {
  const numbers = numbersIn(row);
  const steps = stepsOf(numbers);
  const isOrdered = steps.every((step) => step > 0) || steps.every((step) => step < 0);
  const isEven = isOrdered && numbers.length > 2 && steps.every((step) => step === steps[0]);
  const body = below.map(numbersIn);
  const largest = body.flat().reduce((most, n) => Math.max(most, Math.abs(n) || 0), 0);
  const standsOut = isOrdered && numbers.length > 2 && numbers.every((n) => n > 5 * largest);
  const hasYears = areYears(numbers) && !body.some(areYears);
  const [corner] = row.cells;
  const labels = below.map(({ cells }) => cells[0]);
  const isWholeAboveFractions =
    row.cells.every((cell) => !/[.,]/.test(cell)) &&
    below.every(({ cells, kinds }) =>
      cells.every((cell, col) => kinds[col] !== 'number' || /[.,]/.test(cell)),
    );

  if (below[0].kinds[0] !== 'word') {
    if (corner === '') return isOrdered && !hints.fillsMissing ? 'doubt' : 'data';
    // A writer that spells 2 as 2.0 would have spelled the first row so too.
    const isUnlike = below.some(({ cells }) => cells.some((cell) => cell.endsWith('.0')));
    const isCount = numbers.length > 1 && countsUp(row.cells, 0) && isWholeAboveFractions;
    const isBare = isCount && (isUnlike || (numbers.length > 2 && below.length > 1));
    return isBare || (hasYears && isOrdered && steps[0] ** 2 === 1) ? 'doubt' : 'data';
  }
  const isHeading = HEADING.test(corner) && !labels.some((label) => HEADING.test(label));
  const isAboveDates = !/\d/.test(corner) && labels.every(isDateOrTime);
  if (isAboveDates || (isHeading && standsOut)) return 'header';
  const shapes = new Set(labels.map(shapeOf));
  const isOddLabel = labels.length > 1 && shapes.size === 1 && !shapes.has(shapeOf(corner));
  const isAxis = standsOut || (isWholeAboveFractions && isOrdered && numbers.length > 1);
  const isScale = isEven && (standsOut || (isWholeAboveFractions && below.length > 1));
  const isSuspect = corner === '' || isHeading || hasYears || isScale || (isOddLabel && isAxis);
  return isSuspect ? 'doubt' : 'data';
}

class HeaderSearch {
  private readonly profile: Profile;
  private readonly width: number;
  /** Rows so far that could name every column. */
  private nameRows = 0;
  /** Whether the only such row may yet prove to be a title. */
  private mayBeTitle = false;
  /** How often each cell that is neither a number nor a word occurs. */
  private readonly uses = new Map<string, number>();
  /** The row at which the latest search for names ended, and whether it found them. */
  private preamble = { end: 0, hasNames: false };

  constructor(
    private readonly rows: readonly Row[],
    private readonly hints: HeaderHints,
  ) {
    this.profile = new Profile(rows, hints);
    const last = rows.findLast(({ kinds }) => kinds.some(isValue)) ?? rows[rows.length - 1];
    this.width = filledWidth(last);
    for (const { cells, kinds } of rows) {
      cells.forEach((cell, col) => {
        if (kinds[col] === 'attempt' || kinds[col] === 'missing')
          this.uses.set(cell, (this.uses.get(cell) ?? 0) + 1);
      });
    }
  }

  private get isBelowNames(): boolean {
    return this.nameRows > 0 && !this.mayBeTitle;
  }

  count(): number {
    for (const [index, row] of this.rows.entries()) {
      this.profile.add(row, -1);
      const verdict = this.judge(this.asNames(row), index);
      if (verdict === 'data') return index;
      if (verdict === 'doubt') throw this.doubt(row, index);
      const next = this.rows[index + 1];
      const isFull = filledWidth(row) >= this.width && filledWidth(row) <= next.cells.length;
      if (isFull && !/^[#%]/.test(row.cells[0])) this.nameRows++;
      this.mayBeTitle = this.nameRows === 1 && (next.gap > 0 || TITLE.test(row.cells[0]));
    }
    return this.rows.length;
  }

  /** "error" and "unknown" stand in for values, but each may name a column too, once and at the top. */
  private asNames(row: Row): Row {
    const { cells } = row;
    if (this.isBelowNames && !HEADING.test(cells[0])) return row;
    const isName = (col: number): boolean =>
      row.kinds[col] === 'attempt' ? /^[a-z]+$/i.test(cells[col]) : cells[col] === 'missing';
    if (cells.some((cell, col) => isName(col) && this.uses.get(cell) !== 1)) return row;
    return { ...row, kinds: row.kinds.map((kind, col) => (isName(col) ? 'word' : kind)) };
  }

  private judge(row: Row, index: number): Verdict {
    const next = this.rows[index + 1] as Row | undefined;
    if (!next) return 'data';
    const names = this.profile.namesIn(row);
    const fits = row.cells.length >= this.width && filledWidth(row) <= next.cells.length;
    const isLikeData = fits && names.length === 0;
    if (/^[#%]/.test(row.cells[0]) && row.kinds[0] !== 'missing' && !/^#\d/.test(row.cells[0])) {
      if (!isLikeData || !row.kinds.some(isValue)) return 'header';
    }
    const values = row.kinds.filter(isValue).length;
    const amounts = names.filter((col) => row.kinds[col] === 'amount').length;
    if (values === 0 || (values === amounts && names.length > 1))
      return this.judgeWords(row, index, names);

    const below = this.rows.slice(index + 1, index + 1 + COMPARED_ROWS);
    if (isBareFrame(row, below) || hasQuotedNames(row, below)) return 'header';
    if (isLikeData) {
      const isNamed = this.nameRows > 0 || this.hints.hasNames;
      return isNamed ? 'data' : judgeNumbers(row, below, this.hints);
    }
    if (row.kinds[0] === 'word' && this.isPreamble(index)) return 'header';
    if (this.isBelowNames || names.length === 0) return 'data';
    const isSetApart = next.gap > 0 || (names.length > 1 && filledWidth(row) !== this.width);
    const isSentence = row.kinds[0] === 'word' && isSetApart;
    return isSentence ? 'header' : 'doubt';
  }

  /** A row with no number in it: a title, names, units, or data whose values are all missing. */
  private judgeWords(row: Row, index: number, names: readonly number[]): Verdict {
    const { cells, kinds } = row;
    if (!kinds.includes('word') && names.length === 0) return 'data';
    const isLabelled = this.profile.isText(0) && cells[0] !== '';
    if (names.length === 0) {
      if (cells.length < this.width) return this.isBelowNames && isLabelled ? 'data' : 'header';
      const isBare = filledWidth(row) === 1;
      // Under several rows of names, pandas gives the name of the index a row of its own.
      if (isBare && this.nameRows > 1 && HEADING.test(cells[0])) return 'header';
      if (this.nameRows > 0 || isDateOrTime(cells[0])) return 'data';
      if (this.rows[index + 1].gap > 0 || this.isPreamble(index)) return 'header';
      if (cells.every((_, col) => this.profile.isText(col))) return 'header';
      if (!isBare) return kinds.includes('attempt') ? 'doubt' : 'data';
      const labels = this.rows.slice(index + 1).map((other) => other.cells[0]);
      const isTitle = TITLE.test(cells[0]) && !labels.some((label) => TITLE.test(label));
      return isTitle || labels.every(isDateOrTime) ? 'header' : 'doubt';
    }
    if (!isLabelled || cells.length < this.width) return 'header';
    if (isDateOrTime(this.rows[index + 1].cells[0])) {
      if (!/\d/.test(cells[0])) return 'header';
      if (isDateOrTime(cells[0])) return this.nameRows > 0 ? 'data' : 'doubt';
    }
    if (!this.isBelowNames || HEADING.test(cells[0]) || /^units?$/i.test(cells[0])) return 'header';
    // Below the names, a label and one word over and over is what a failed measurement looks like.
    const words = new Set(names.map((col) => cells[col]));
    return words.size > 1 || BRACKETED.test(cells[names[0]]) ? 'header' : 'doubt';
  }

  /** Whether a row of names follows, with nothing like data on the way to it. */
  private isPreamble(index: number): boolean {
    if (index < this.preamble.end) return this.preamble.hasNames;
    let end = index + 1;
    let hasNames = false;
    for (; end < this.rows.length; end++) {
      const row = this.rows[end];
      const names = this.profile.namesIn(this.asNames(row)).length;
      const isFull = filledWidth(row) >= this.width;
      const hasValues = row.kinds.some(isValue);
      hasNames = !hasValues && isFull && names > 0;
      if (hasNames || (hasValues && (row.kinds[0] !== 'word' || (isFull && names === 0)))) break;
    }
    this.preamble = { end, hasNames };
    return hasNames;
  }

  private doubt(row: Row, index: number): ParseError {
    const col = this.profile.namesIn(row).at(-1);
    const cause =
      col === undefined ? '' : `: ${quoted(row.cells[col])} in column ${col + 1} is not a number`;
    return new ParseError(
      `${quoted(row.cells.join(' '))} may be a header or data${cause}. ` +
        `Pass { header: ${index + 1} } for a header, or { header: ${index} } for data.`,
      row.line,
    );
  }
}

/** How many of these rows, none of them empty, lie above the data. */
export function countHeaderRows(rows: readonly Row[], hints: HeaderHints): number {
  return new HeaderSearch(rows, hints).count();
}

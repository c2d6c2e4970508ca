// Reads the rows of data, keeping nothing but their values and labels.
import { ParseError } from '../../errors.js';
import { settings } from '../../settings.js';
import type { ElementType } from '../../storage/element-type.js';
import { float64 } from '../../storage/builtin-types.js';
import { denseOf } from '../../storage/storage.js';
import { quoted } from '../bytes/encoding.js';
import { requireDeclaredSize } from '../limits.js';
import { columnCalled, FILL_MISSING, type StoredTable } from '../tables/columns.js';
import { elementFrom, ValueList, type FileValue } from '../value-list.js';
import { isMissing, kindOf, looksNumeric, parseCell } from './cells.js';
import { isLabelledRow, type CsvLayout, type Frame } from './layout.js';
import { NotationFinder } from './notation.js';
import { cellsOf, NO_MARK, RowScanner } from './scanner.js';

/** A column with more different words than this is text, and not numbers with stray marks. */
const MOST_MARKS = 3;
const LONGEST_ADVICE = 40;

export interface TableRequest extends CsvLayout {
  readonly wanted: ElementType | undefined;
  readonly keepsLabels: boolean;
  /** The length of the input in bytes, from which that of the result is guessed. */
  readonly size: number;
}

/** What a column that may yet be left out has held besides numbers. */
interface Faults {
  gaps: number;
  texts: number;
  readonly words: Set<string>;
  firstGap?: ParseError;
  firstText?: { readonly cell: string; readonly line: number };
}

function isTextIn({ rows }: Frame, place: number): boolean {
  const words = rows.filter(({ kinds }) => kinds[place] === 'word');
  return new Set(words.map(({ cells }) => cells[place])).size > MOST_MARKS;
}

/** In a single column a blank line is an empty cell, unless every line is followed by as many. */
function usualGap({ rows, width }: Frame): number {
  if (width > 1) return Infinity;
  const isEven = rows.length > 2 && rows.slice(1).every(({ gap }) => gap === rows[1].gap);
  return isEven ? rows[1].gap : 0;
}

/** A little more than the file has, if its rows are as long as the sample's. Growing costs a copy. */
function guessedRows({ rows }: Frame, size: number): number {
  const span = rows[rows.length - 1].offset - rows[0].offset;
  return span === 0 ? 0 : (1.1 * size * (rows.length - 1)) / span;
}

export class Body {
  readonly scanner: RowScanner;
  private readonly places: readonly number[];
  private readonly wantsNumber: Uint8Array;
  readonly values: ValueList;
  private readonly row: Float64Array;
  readonly notation: NotationFinder;
  private readonly marks: ReadonlySet<unknown>;
  /** Whether a number needs a second look: it may be a mark, or not fit the dtype. */
  private readonly checksNumbers: boolean;
  /** Whether the columns that are read are the file's own, in order. */
  private readonly readsAll: boolean;
  private readonly readsAllButLabels: boolean;
  private readonly faults = new Map<number, Faults>();
  private readonly labels: string[] = [];
  private readonly usualGap: number;
  rows = 0;
  /** How many of them are no longer among the values. */
  private forgotten = 0;
  /** How many there were before the empty rows right above the present one. */
  private rowsBeforeGap = 0;
  /** Empty rows and blank lines that count only if data follows. */
  private readonly held = { rows: 0, blanks: 0, line: 0 };

  constructor(
    readonly frame: Frame,
    private readonly request: TableRequest,
  ) {
    const { columns, missingMarks = [], wanted } = request;
    this.scanner = new RowScanner(frame.delimiter);
    this.places = frame.places.filter((place) => columns !== 'numeric' || !isTextIn(frame, place));
    this.wantsNumber = new Uint8Array(frame.paddedWidth);
    for (const place of this.places) this.wantsNumber[place] = 1;
    if (frame.labels !== 'none') this.wantsNumber[0] = 0;
    this.row = new Float64Array(this.places.length);
    this.values = new ValueList(false, frame.rows.length * this.places.length);
    this.values.reserve(
      Math.min(
        guessedRows(frame, request.size) * this.places.length,
        settings().sizeLimit / 8,
        2 ** 30,
      ) | 0,
    );
    this.notation = new NotationFinder(frame.delimiter, request.decimal, ({ cell, line, index }) =>
      this.store(index, parseCell(cell, this.notation), cell, line),
    );
    const numericMarks = missingMarks
      .filter((mark) => /\d/.test(String(mark)))
      .map(Number)
      .filter(Number.isFinite);
    this.marks = new Set([...missingMarks, ...numericMarks]);
    this.checksNumbers = numericMarks.length > 0 || (wanted ?? float64).kind !== 'float';
    this.readsAll =
      this.places.length === frame.width && this.places.every((place, col) => place === col);
    this.readsAllButLabels =
      frame.labels !== 'none' &&
      this.places.length === frame.width - 1 &&
      this.places.every((place, col) => place === col + 1);
    this.usualGap = usualGap(frame);
  }

  /** Reads what the scanner holds, up to any row that is cut off. */
  read(isLast: boolean): void {
    const { scanner, notation, held, wantsNumber, values } = this;
    const { width, delimiter } = this.frame;
    const { maxRows = Infinity } = this.request;
    const isPlain = this.readsAll && !this.checksNumbers;
    const isLabelled = this.readsAllButLabels && !this.checksNumbers;
    while (scanner.hasLines && this.rows < maxRows) {
      const hasMark = notation.isProven && notation.decimal !== delimiter;
      const mark = hasMark ? notation.decimal.charCodeAt(0) : NO_MARK;
      if (isPlain && held.line === 0 && !values.isComplex) {
        const room = Math.min(values.parts.length, maxRows * width);
        values.count = scanner.readPlainRows(values.parts, values.count, room, width, mark);
        this.rows = this.forgotten + values.count / width;
        if (scanner.position === scanner.bytes.length || this.rows === maxRows) break;
      }
      if (isLabelled && held.line === 0 && !values.isComplex && this.takeLabelledRow(mark))
        continue;
      const marked = scanner.markedLine();
      if (marked !== undefined && this.isComment(marked)) {
        scanner.skipLine();
        continue;
      }
      if (!scanner.readRow(wantsNumber, mark, isLast)) break;
      if (isPlain && scanner.textCount === 0 && scanner.count === width && held.line === 0) {
        values.append(scanner.numbers, width);
        this.rows++;
      } else this.takeRow();
    }
    if (this.rows === maxRows) scanner.position = scanner.bytes.length;
    this.requireRoom(this.rows);
  }

  /**
   * For a reader that only checks and counts: drops the values so far. True if a new body could take
   * over here, which it cannot among empty rows that count only if data follows.
   */
  forget(): boolean {
    this.forgotten = this.rows;
    this.values.count = 0;
    return this.held.line === 0;
  }

  /** The places in the file of the result's columns, once all rows are read. */
  keptPlaces(): number[] {
    return this.keptColumns().map((col) => this.places[col]);
  }

  finish(): StoredTable {
    const { values, places, request, frame, held } = this;
    held.blanks = 0;
    if (frame.keepsLastRows) this.releaseHeld();
    this.notation.finish();
    const kept = this.keptColumns();
    if (kept.length < places.length) values.keepColumns(places.length, kept);
    values.trim();
    const type = request.wanted ?? values.inferredType();
    const { names, labels } = frame;
    return {
      storage: denseOf({ type, rows: this.rows, cols: kept.length }, values.as(type)),
      columns: names && kept.map((col) => names[places[col]] ?? ''),
      rowLabels: labels === 'none' ? undefined : this.labels,
    };
  }

  /** False unless the next row has a label, and then a plain number in every column. */
  private takeLabelledRow(mark: number): boolean {
    const { scanner, values, places } = this;
    const { line } = scanner;
    const label = scanner.readLabelledRow(values.parts, values.count, places.length, mark);
    if (label === undefined) return false;
    this.takeLabel(label, line);
    values.count += places.length;
    this.rows++;
    return true;
  }

  private requireRoom(rows: number): void {
    const type = this.request.wanted ?? float64;
    requireDeclaredSize({ type, rows: rows - this.forgotten, cols: this.places.length });
  }

  private isComment(line: string): boolean {
    const { delimiter, labels, width } = this.frame;
    const cells = cellsOf(line, delimiter);
    if (labels !== 'none' && isLabelledRow(cells, width)) return false;
    if (/^[#%](?:\s|$)|^%%|^#+\s/.test(line)) return true;
    const isText = labels !== 'none' || this.request.columns !== undefined;
    const isRow = isText && cells.length >= width;
    return !isRow && kindOf(cells[0]) === 'word' && !/^#\d/.test(line) && !this.marks.has(cells[0]);
  }

  private takeRow(): void {
    const { scanner, held, frame } = this;
    const { texts, count, rowLine } = scanner;
    let filled = count;
    while (filled > 0 && texts[filled - 1] === '') filled--;
    if (filled === 0 && (count > 1 || scanner.isBlank)) {
      if (!scanner.isBlank) held.rows++;
      else if (frame.width === 1) held.blanks++;
      else return;
      held.line ||= rowLine;
      return;
    }
    this.rowsBeforeGap = this.rows;
    if (held.line !== 0) this.releaseHeld();
    if (this.rows === this.request.maxRows) return;
    if (count < frame.width || filled > frame.paddedWidth) throw this.raggedRow(count, rowLine);
    if (frame.labels !== 'none') this.takeLabel(texts[0] ?? '', rowLine);

    const { places, row, values } = this;
    const start = values.count;
    for (let col = 0; col < places.length; col++) row[col] = scanner.numbers[places[col]];
    values.append(row, places.length);
    for (let col = 0; col < places.length; col++) {
      const cell = places[col] < count ? texts[places[col]] : '';
      if (cell !== undefined) this.takeCell(start + col, cell, rowLine);
      else if (this.checksNumbers) this.store(start + col, row[col], undefined, rowLine);
    }
    this.rows++;
  }

  private releaseHeld(): void {
    const { held, places, values } = this;
    const left = (this.request.maxRows ?? Infinity) - this.rows;
    const count = Math.min(left, held.rows + Math.max(0, held.blanks - this.usualGap));
    if (count > 0) this.requireRoom(this.rows + count);
    for (let i = 0; i < count; i++, this.rows++) {
      if (this.frame.labels !== 'none') this.takeLabel('', held.line);
      values.append(this.row, places.length);
      for (let col = places.length; col > 0; col--) this.takeGap(values.count - col, '', held.line);
    }
    held.rows = held.blanks = held.line = 0;
  }

  private takeLabel(label: string, line: number): void {
    if (this.request.keepsLabels) this.labels.push(label);
    if (this.frame.labels !== 'found' || !looksNumeric(label)) return;
    throw new ParseError(
      `${quoted(label)} in column 1 is a number, below words. If this column names the rows, pass { rowLabels: true }.`,
      line,
    );
  }

  private takeCell(index: number, cell: string, line: number): void {
    if (isMissing(cell) || this.marks.has(cell)) return this.takeGap(index, cell, line);
    const { notation } = this;
    const { decimal, groups } = notation;
    let value = parseCell(cell, notation);
    if (value !== undefined || looksNumeric(cell)) {
      if (!notation.canRead(cell, line, index)) return;
      if (decimal !== notation.decimal || groups !== notation.groups)
        value = parseCell(cell, notation);
    }
    this.store(index, value, cell, line);
  }

  private store(
    index: number,
    value: FileValue | undefined,
    cell: string | undefined,
    line: number,
  ): void {
    if (value === undefined) return this.takeText(index, cell ?? '', line);
    if (this.marks.has(value)) return this.takeGap(index, '', line);
    this.put(index, value, cell, line);
  }

  private put(index: number, value: FileValue, cell: string | undefined, line: number): void {
    const { wanted } = this.request;
    if (wanted && elementFrom(wanted, value) === undefined) {
      throw new ParseError(
        `${wanted.name} cannot hold ${quoted(cell ?? String(typeof value === 'object' ? value.re : value))} in ${this.called(index)}. ` +
          'Leave out dtype, or choose a wider one.',
        line,
      );
    }
    const isRounded = typeof value === 'bigint' && wanted?.kind === 'float';
    this.values.set(index, isRounded ? Number(value) : value);
  }

  private takeGap(index: number, cell: string, line: number): void {
    const { missing, columns, wanted } = this.request;
    const col = index % this.places.length;
    const isSpare = this.places[col] >= this.frame.width && typeof columns !== 'object';
    const faults = isSpare || columns === 'numeric' ? this.faultsOf(col) : undefined;
    if (faults) faults.gaps++;
    if (faults?.firstGap) return;
    const fits = missing !== undefined && (!wanted || elementFrom(wanted, missing) !== undefined);
    if (fits) return this.values.set(index, missing);
    const wayOut =
      missing === undefined
        ? FILL_MISSING
        : `${wanted?.name} cannot hold ${missing}: pass another value, such as { missing: 0 }.`;
    const state = cell === '' ? 'empty' : quoted(cell);
    const { rows, headerRows } = this.frame;
    const mayBeUnits = cell === '-' && line === rows[0].line && !rows[0].kinds.includes('number');
    let otherWay = !faults && this.isNote() ? this.footerAdvice() : '';
    if (mayBeUnits) otherWay = ` If this row holds units, pass { header: ${headerRows + 1} }.`;
    const error = new ParseError(`${this.called(index)} is ${state}. ${wayOut}${otherWay}`, line);
    if (!faults) throw error;
    faults.firstGap = error;
  }

  private takeText(index: number, cell: string, line: number): void {
    const col = index % this.places.length;
    if (this.request.columns !== 'numeric' || looksNumeric(cell))
      throw this.notANumber(col, cell, line);
    const faults = this.faultsOf(col);
    faults.texts++;
    faults.firstText ??= { cell, line };
    if (faults.words.size <= MOST_MARKS) faults.words.add(cell);
  }

  private faultsOf(col: number): Faults {
    const faults = this.faults.get(col) ?? { gaps: 0, texts: 0, words: new Set() };
    this.faults.set(col, faults);
    return faults;
  }

  /** Leaves out text, if asked to, and the empty columns that a delimiter at each line's end makes. */
  private keptColumns(): number[] {
    const { places, rows } = this;
    const holdsValues = (col: number): boolean => (this.faults.get(col)?.gaps ?? 0) < rows;
    const end = places.findLastIndex((place, col) => place < this.frame.width || holdsValues(col));
    const candidates = [...places.keys()].slice(0, end + 1);
    const kept = candidates.filter((col) => !this.faults.get(col)?.firstText);
    for (const col of candidates) {
      const { firstText, firstGap, words, texts = 0, gaps = 0 } = this.faults.get(col) ?? {};
      if (firstGap && !firstText) throw firstGap;
      const hasStrayMarks = words && words.size <= MOST_MARKS && texts <= rows - gaps - texts;
      if (firstText && hasStrayMarks)
        throw this.notANumber(col, firstText.cell, firstText.line, kept);
    }
    if (kept.length > 0 || typeof this.request.columns === 'object') return kept;
    throw new ParseError('no column holds numbers.', this.frame.rows[0].line);
  }

  private called(index: number): string {
    const place = this.places[index % this.places.length];
    return columnCalled(place, this.frame.names?.[place]);
  }

  private notANumber(col: number, cell: string, line: number, kept?: number[]): ParseError {
    const { frame, places, request, notation } = this;
    const place = places[col];
    const ways: string[] = [];
    const numbers = frame.rows.filter(({ kinds }) => kinds[place] === 'number').length;
    const isText = 2 * numbers < frame.rows.length || isTextIn(frame, place);
    if (looksNumeric(cell)) {
      const other = notation.decimal === '.' ? ',' : '.';
      const mark = parseCell(cell, { ...notation, groups: true }) ? notation.decimal : other;
      ways.push(`{ decimal: '${mark}' } if that is the decimal mark of the whole file`);
    } else {
      if (place === 0 && frame.width > 1 && request.columns === undefined)
        ways.push('{ rowLabels: true } if this column names the rows');
      const others = (kept?.map((i) => places[i]) ?? places).filter((other) => other !== place);
      if (isText && request.columns === undefined)
        ways.push("{ columns: 'numeric' } to leave out the columns of text");
      else if (others.length > 0 && others.length <= LONGEST_ADVICE)
        ways.push(`{ columns: [${others.join(', ')}] } to leave this column out`);
      const marks = JSON.stringify([...(request.missingMarks ?? []), cell]);
      if (cell.length <= LONGEST_ADVICE)
        ways.push(`{ missingMarks: ${marks} } if it stands for a missing value`);
    }
    const footer = kept || isText ? '' : this.footerAdvice();
    const advice = ways.length > 0 ? ` Pass ${ways.join(', or ')}.` : '';
    return new ParseError(
      `${quoted(cell)} in ${this.called(col)} is not a number.${advice}${footer}`,
      line,
    );
  }

  /** Whether the present row is a sentence and nothing else. */
  private isNote(): boolean {
    const [first, ...rest] = this.scanner.texts.slice(0, this.scanner.count);
    return /\p{L}:? \S/u.test(first ?? '') && rest.every((text) => text === '');
  }

  /** A row that fails may be a note under the table. */
  private footerAdvice(): string {
    const rows = this.rowsBeforeGap;
    const startsWithWord = kindOf(this.scanner.texts[0] ?? '0') === 'word';
    return rows > 0 && startsWithWord
      ? ` If the table ends above this line, pass { maxRows: ${rows} }.`
      : '';
  }

  private raggedRow(count: number, line: number): ParseError {
    const { width, delimiter } = this.frame;
    const cells = `${count} ${count === 1 ? 'cell' : 'cells'}`;
    const mayBeDecimals = delimiter === ',' && Math.max(width, count) === 2;
    return new ParseError(
      `this row has ${cells}, and others have ${width}. The delimiter was taken to be ${quoted(delimiter)}; ` +
        'the delimiter and header options change how the file is cut.' +
        this.footerAdvice() +
        (mayBeDecimals ? " For one column with decimal commas, pass { decimal: ',' }." : ''),
      line,
    );
  }
}

// Reads a table of text as a stream. A sample at its top settles the layout, and the rest is data.
import { OptionError, ParseError } from '../../errors.js';
import type { Sink } from '../bytes/bytes.js';
import { replacing, textOf } from '../bytes/encoding.js';
import { endsLine, inWholeLines, LINE_FEED, type LineReader } from '../bytes/lines.js';
import { isOctaveText, OctaveReader } from '../matlab/octave.js';
import type { StoredTable } from '../tables/columns.js';
import { Body, type TableRequest } from './body.js';
import { kindOf, type CellKind } from './cells.js';
import { findDelimiter } from './delimiter.js';
import type { Row } from './header.js';
import { findFrame, isLabelledRow, type CsvLayout, type Sample } from './layout.js';
import { cellsOf, NO_MARK, NO_NUMBERS, RowScanner } from './scanner.js';

/** The sample ends after this many lines, or after fewer if they are long or leave nothing in doubt. */
const SAMPLE = {
  lines: 1000,
  plainLines: 24,
  bytes: 2 ** 16,
  fewestLines: 16,
  mostBytes: 2 ** 22,
  remarks: 50_000,
};
/** Any first cell, and then at least three plain numbers, of which the last has a fraction. */
const PLAIN_LINE =
  /^[\w./:-]+([,\t ])(?:-?\d+(?:\.\d+)?(?:e[+-]?\d+)?\1){2,}-?\d+\.\d+(?:e[+-]?\d+)?$/i;
const LONGEST_LINE = 2 ** 12;
const SEPARATOR_HINT = /^"?sep=(.)"?$/i;
const COMMENT = /^\s*#+(?:\s|$)/;
/** ASCII's own separator stands in for a delimiter of several bytes. */
const UNIT_SEPARATOR = '\x1f';

/** The starts of the sample's lines, and where it ends. Undefined if more of the file is needed. */
function sampleLines(
  bytes: Uint8Array,
  skipped: number,
  isLast: boolean,
): { lines: string[]; end: number } | undefined {
  const lines: string[] = [];
  let counted = -skipped;
  let size = 0;
  let remarks = 0;
  let plain = 0;
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (!endsLine(bytes[end])) end++;
    const line = textOf(bytes.subarray(start, Math.min(end, start + LONGEST_LINE)));
    end += bytes[end] !== LINE_FEED && bytes[end + 1] === LINE_FEED ? 2 : 1;
    const isRemark = /^\s*(?:[#%](?:[\s#%]|$)|[,;\s]*$)/.test(line);
    if (!isRemark || lines.length < SAMPLE.lines) lines.push(line);
    // Any number of comments and blank lines may come first, since they are not kept.
    const isFree = size === 0 && (COMMENT.test(line) || line === '');
    if (isRemark && !isFree && ++remarks > SAMPLE.remarks) return { lines, end };
    if (isRemark || ++counted <= 0) continue;
    size += end - start;
    plain = PLAIN_LINE.test(line) ? plain + 1 : 0;
    const isLong =
      (size > SAMPLE.bytes && counted >= SAMPLE.fewestLines) || plain >= SAMPLE.plainLines;
    if (counted >= SAMPLE.lines || isLong || (size > SAMPLE.mostBytes && counted > 2))
      return { lines, end };
  }
  return isLast ? { lines, end: bytes.length } : undefined;
}

/** Undefined if a quoted cell runs past the bytes at hand. */
function sampleOf(
  scanner: RowScanner,
  delimiter: string,
  end: number,
  { missingMarks = [] }: TableRequest,
  isLast: boolean,
): Sample | undefined {
  const marks = new Set(missingMarks);
  const kindOfCell = (cell: string): CellKind => (marks.has(cell) ? 'missing' : kindOf(cell));
  const rows: Row[] = [];
  const comments: { line: number; offset: number; text: string }[] = [];
  let gap = 0;
  while (scanner.position < end) {
    const { line, position: offset } = scanner;
    const text = scanner.markedLine();
    if (text !== undefined && COMMENT.test(text)) {
      if (rows.length === 0 && comments.length > SAMPLE.lines) comments.splice(0, SAMPLE.lines);
      comments.push({ line, offset, text });
      scanner.skipLine();
      continue;
    }
    if (text !== undefined) scanner.skipLine();
    else if (!scanner.readRow(NO_NUMBERS, NO_MARK, isLast)) return undefined;
    else if (scanner.isBlank) {
      gap++;
      continue;
    }
    const cells = text
      ? cellsOf(text, delimiter)
      : (scanner.texts.slice(0, scanner.count) as string[]);
    const areQuoted = text ? cells.map(() => false) : scanner.areQuoted.slice(0, scanner.count);
    const isRemark = /^%(?:[\s%]|$)/.test(text ?? '') && !isLabelledRow(cells, cells.length);
    // Below the first numbers, a remark says nothing of the layout.
    if (isRemark && rows.at(-1)?.kinds.includes('number') && !rows.at(-1)?.cells[0].startsWith('%'))
      continue;
    rows.push({ line, offset, cells, kinds: cells.map(kindOfCell), areQuoted, gap });
    gap = 0;
  }
  // "# of cases,5,6" among labelled rows is one of them.
  const last = rows.at(-1);
  for (const { line, offset, text } of last?.kinds[0] === 'word' ? comments : []) {
    const cells = cellsOf(text, delimiter);
    if (!last || line < rows[0].line || !isLabelledRow(cells, last.cells.length)) continue;
    const areQuoted = cells.map(() => false);
    rows.push({ line, offset, cells, kinds: cells.map(kindOfCell), areQuoted, gap: 0 });
  }
  return { delimiter, rows: rows.sort((a, b) => a.line - b.line), comments };
}

/** What a text file may be asked for. Only Octave's files have variables with a `name`. */
export interface TextRequest extends TableRequest {
  readonly name?: string;
}

export class TableReader implements LineReader<StoredTable> {
  body: Body | undefined;
  private octave: OctaveReader | undefined;

  constructor(private readonly request: TextRequest) {}

  get valuesRead(): number {
    return (this.octave ?? this.body)?.values.count ?? 0;
  }

  read(bytes: Uint8Array, isLast: boolean): number {
    if (this.body) this.body.scanner.load(bytes);
    else if (!this.octave) this.start(bytes, isLast);
    if (this.octave) return this.octave.read(bytes);
    this.body?.read(isLast);
    return this.body?.scanner.position ?? 0;
  }

  finish(): StoredTable {
    const reader = this.octave ?? this.body;
    if (!reader) throw new ParseError('the file is empty.', 1);
    return reader.finish();
  }

  private start(bytes: Uint8Array, isLast: boolean): void {
    const { request } = this;
    const top = sampleLines(bytes, Number(request.header ?? 0), isLast);
    if (!top) return;
    const [first = ''] = top.lines;
    if (/^\s*%%?MatrixMarket/i.test(first)) {
      throw new ParseError(
        "this is a Matrix Market file. Use parseMatrixMarket(), or pass { kind: 'mtx' } to readMatrix().",
        1,
      );
    }
    if (isOctaveText(top.lines)) {
      this.octave = new OctaveReader(request);
      return;
    }
    if (request.name !== undefined)
      throw new OptionError('name picks one of several variables, and this file is one table.');
    const hint = SEPARATOR_HINT.exec(first)?.[1];
    const delimiter = request.delimiter ?? hint ?? findDelimiter(top.lines, request.decimal);
    const scanner = new RowScanner(delimiter);
    scanner.load(bytes);
    if (hint) scanner.skipLine();
    const sample = sampleOf(scanner, delimiter, top.end, request, isLast);
    if (!sample) return;
    const frame = findFrame(sample, request);
    this.body = new Body(frame, request);
    this.body.scanner.load(bytes);
    this.body.scanner.position = frame.rows[0].offset;
    this.body.scanner.line = frame.rows[0].line;
  }
}

/** The request as a `TableReader` takes it. */
export function plainRequest(given: TextRequest): TextRequest {
  return {
    ...given,
    delimiter: hasWideDelimiter(given) ? UNIT_SEPARATOR : given.delimiter,
    missing: given.missing ?? (given.missingMarks && NaN),
  };
}

export function hasWideDelimiter({ delimiter = '' }: CsvLayout): boolean {
  return delimiter > '\x7f';
}

/** Passes text on with the delimiter of the plain request. */
export function withPlainDelimiter<T>(given: CsvLayout, next: Sink<T>): Sink<T> {
  return hasWideDelimiter(given) ? replacing(given.delimiter ?? '', UNIT_SEPARATOR, next) : next;
}

export function textTableReader(
  given: TextRequest,
): Sink<StoredTable> & { valuesRead: () => number } {
  const reader = new TableReader(plainRequest(given));
  const sink = withPlainDelimiter(given, inWholeLines(reader));
  return { ...sink, valuesRead: () => reader.valuesRead };
}

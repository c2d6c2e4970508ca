// The rows of a table of text. The scan reads it once, as readMatrix() does, and leaves bookmarks.
// After that, the piece between two bookmarks can be read by itself.
import { ParseError } from '../../errors.js';
import type { Sink } from '../../io/bytes/bytes.js';
import { decoding, plainTextStart, textOf } from '../../io/bytes/encoding.js';
import { gunzipping, isGzip } from '../../io/bytes/gzip.js';
import { inWholeLines } from '../../io/bytes/lines.js';
import { Body, type TableRequest } from '../../io/csv/body.js';
import type { Frame } from '../../io/csv/layout.js';
import {
  hasWideDelimiter,
  plainRequest,
  TableReader,
  withPlainDelimiter,
} from '../../io/csv/read.js';
import { settings } from '../../settings.js';
import { float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Dense } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { bytesAt, changedFile, Decoded, type Bytes, type OpenFile } from './file.js';
import {
  inPieces,
  type Bookmark,
  type ShardFormat,
  type Survey,
  type TableLayout,
  type TextIndex,
} from './shard.js';

const PIECE_BYTES = 2 ** 20;
/** A piece of one-digit cells takes four times its length as float64, and has to be well within sizeLimit. */
const PIECES_IN_LIMIT = 64;
/** A file with a header and no rows is no longer than this. */
const LONGEST_HEADER = 2 ** 20;
const NO_ROWS = /the file is empty|no rows below the header|no numbers down to this row/;

function pieceBytes(): number {
  return Math.ceil(Math.min(PIECE_BYTES, settings().sizeLimit / PIECES_IN_LIMIT));
}

/** The text without its compression, its byte-order mark or a wide encoding. */
function* plainText(file: OpenFile, layout: TableLayout): Task<Bytes> {
  const head = yield* bytesAt(file, 0, 4);
  const start = isGzip(head) || hasWideDelimiter(layout) ? undefined : plainTextStart(head);
  if (start !== undefined) return { read: (target, at) => file.read(target, start + at) };
  const stages = (output: Sink<void>): Sink<void> =>
    gunzipping(decoding(withPlainDelimiter(layout, output)), undefined, () => Infinity);
  return new Decoded(file, stages);
}

function requestFor(layout: TableLayout, wanted: ElementType): TableRequest {
  return plainRequest({ ...layout, wanted, keepsLabels: false, size: 0 });
}

/** Pushes the text into the sink until it ends or `isEnough`. Gives the length so far. */
function* feed(
  text: Bytes,
  sink: Sink<unknown>,
  isEnough: (length: number) => boolean,
): Task<number> {
  const chunk = new Uint8Array(Math.ceil(pieceBytes() / 4));
  for (let length = 0; ;) {
    const count = yield* text.read(chunk, length);
    if (count === 0) sink.finish();
    else sink.push(chunk.subarray(0, count));
    length += count;
    if (count === 0 || isEnough(length)) return length;
  }
}

function bodyOf({ body }: TableReader): Body {
  if (body) return body;
  throw new ParseError("This is Octave's own format, which only readMatrix() reads.");
}

/** A program that writes one file for each part of a table leaves such files for its empty parts. */
function* hasNoRows(text: Bytes, error: unknown, { header }: TableLayout): Task<boolean> {
  if (!(error instanceof ParseError && NO_ROWS.test(error.message))) return false;
  const top = yield* bytesAt(text, 0, LONGEST_HEADER);
  const lines = textOf(top).match(/^[^\S\r\n]*[^#\s].*/gm) ?? [];
  return top.length < LONGEST_HEADER && lines.length <= Number(header ?? 1);
}

function* indexed(
  text: Bytes,
  request: TableRequest,
  onLength: (length: number) => void,
): Task<Omit<Survey, 'type'>> {
  const reader = new TableReader(request);
  const bookmarks: Bookmark[] = [];
  let offset = 0;
  let names: string[] | undefined;
  const lines = inWholeLines({
    read(bytes, isLast) {
      const used = reader.read(bytes, isLast);
      const { body } = reader;
      if (body && bookmarks.length === 0) {
        const [first] = body.frame.rows;
        bookmarks.push([offset + first.offset, 0, first.line]);
      }
      offset += used;
      if (used > 0) bookmark(bodyOf(reader));
      return used;
    },
    finish: () => (names = reader.finish().columns),
  });
  function bookmark(body: Body): void {
    const [lastOffset, lastRow] = bookmarks[bookmarks.length - 1];
    const isDue = offset - lastOffset >= pieceBytes() && body.rows > lastRow;
    if (body.forget() && isDue) bookmarks.push([offset, body.rows, body.scanner.line]);
  }
  const length = yield* feed(text, lines, (sofar) => {
    onLength(sofar);
    return false;
  });

  const body = bodyOf(reader);
  const { rows, notation } = body;
  if (bookmarks[bookmarks.length - 1][1] === rows) bookmarks.pop();
  bookmarks.push([length, rows, body.scanner.line]);
  const places = body.keptPlaces();
  const index = { places, decimal: notation.decimal, hasThousands: notation.groups, bookmarks };
  return { rows, cols: places.length, names, text: index };
}

/** The layout is found from the top of the file, as the scan found it. */
function* frameOf(text: Bytes, request: TableRequest): Task<Frame> {
  const reader = new TableReader(request);
  const lines = inWholeLines({
    read: (bytes, isLast) => reader.read(bytes, isLast),
    finish: () => undefined,
  });
  yield* feed(text, lines, () => reader.body !== undefined);
  return bodyOf(reader).frame;
}

/** A body that starts with what the scan knew only at the end of the file. */
function settledBody(frame: Frame, request: TableRequest, index: TextIndex, isEnd: boolean): Body {
  const { places } = index;
  const isWhole = request.columns === undefined && places.every((place) => place < frame.width);
  const body = new Body(
    { ...frame, places, keepsLastRows: isEnd && frame.keepsLastRows },
    { ...request, columns: isWhole ? undefined : places },
  );
  body.notation.decimal = index.decimal;
  body.notation.groups = index.hasThousands;
  body.notation.isProven = true;
  return body;
}

function parsed(body: Body, bytes: Uint8Array): Dense {
  const lines = inWholeLines({
    read(wholeLines, isLast) {
      body.scanner.load(wholeLines);
      body.read(isLast);
      return body.scanner.position;
    },
    finish: () => body.finish(),
  });
  lines.push(bytes);
  return lines.finish().storage as Dense;
}

export const csvFormat: ShardFormat = {
  options: ['columns', 'rowLabels', 'missing', 'missingMarks', 'header', 'delimiter', 'decimal'],
  *survey(file, layout, type = float64, onBytes) {
    const text = yield* plainText(file, layout);
    const onLength = (length: number): void =>
      onBytes(text instanceof Decoded ? text.consumed : length);
    try {
      return { type, ...(yield* indexed(text, requestFor(layout, type), onLength)) };
    } catch (error) {
      if (yield* hasNoRows(text, error, layout)) return { type, rows: 0, cols: 0 };
      throw error;
    }
  },
  *open(file, shard, layout, { type }) {
    const index = shard.text as TextIndex;
    const request = requestFor(layout, type);
    const text = yield* plainText(file, layout);
    const frame = yield* frameOf(text, request);
    const starts = index.bookmarks.map(([, row]) => row);
    return inPieces(starts, function* (piece) {
      const [[from, firstRow, line], [to, endRow]] = index.bookmarks.slice(piece, piece + 2);
      const body = settledBody(frame, request, index, endRow === shard.rows);
      body.scanner.line = line;
      body.values.reserve((endRow - firstRow) * index.places.length);
      const table = parsed(body, yield* bytesAt(text, from, to - from));
      if (table.rows === endRow - firstRow) return table;
      throw changedFile(`it has other rows from line ${line} on`);
    });
  },
};

import { LimitError, ParseError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import type { Storage } from '../../storage/storage.js';
import { formatBytes } from '../../units.js';
import { concatenate, NO_BYTES, type Sink } from '../bytes/bytes.js';
import { Body } from './body.js';
import { parseBanner, parseSizes, type Banner } from './header.js';
import { LINE_FEED, RETURN, Scanner } from './scanner.js';

const LONGEST_LINE = 2 ** 24;

/** Where the chunk's last whole line ends. A return at the very end may be half of a pair. */
function endOfLines(chunk: Uint8Array): number {
  let end = chunk.length - (chunk.at(-1) === RETURN ? 1 : 0);
  while (end > 0 && chunk[end - 1] !== LINE_FEED && chunk[end - 1] !== RETURN) end--;
  return end;
}

/** Reads a Matrix Market file chunk by chunk, keeping only the entries. */
export class MarketReader implements Sink<Storage> {
  private readonly scanner = new Scanner();
  private partialLine: Uint8Array = NO_BYTES;
  private banner: Banner | undefined;
  private body: Body | undefined;
  private lastLine = 1;

  constructor(private readonly wanted: ElementType | undefined) {}

  push(given: Uint8Array): void {
    // A plain view, because reads are fastest when they see one class and a Buffer is another.
    let chunk: Uint8Array = new Uint8Array(given.buffer, given.byteOffset, given.length);
    if (this.partialLine.length > 0) {
      const joint = chunk.indexOf(LINE_FEED) + 1 || chunk.length;
      this.readWholeLines(concatenate([this.partialLine, chunk.subarray(0, joint)]));
      chunk = chunk.subarray(joint);
    }
    if (chunk.length > 0) this.readWholeLines(chunk);
  }

  finish(): Storage {
    this.push(Uint8Array.of(LINE_FEED));
    const { body, banner, lastLine } = this;
    if (!body)
      throw new ParseError(banner ? 'the size line is missing.' : 'the file is empty.', lastLine);
    const { entries } = body.header;
    if (body.linesRead < entries) {
      throw new ParseError(
        `the file declares ${entries} entries but holds ${body.linesRead}. It may have been cut short.`,
        lastLine,
      );
    }
    return body.finish();
  }

  private readWholeLines(chunk: Uint8Array): void {
    const { scanner } = this;
    const end = endOfLines(chunk);
    this.partialLine = chunk.slice(end);
    scanner.load(chunk.subarray(0, end));
    for (; scanner.hasLines; scanner.nextLine()) {
      if (!this.banner) this.readBanner();
      else if (scanner.hasWord()) this.readData(this.banner);
    }
    if (this.partialLine.length > LONGEST_LINE) {
      throw new LimitError(
        `Line ${scanner.line} is longer than the limit of ${formatBytes(LONGEST_LINE)}.`,
      );
    }
  }

  private readBanner(): void {
    const text = this.scanner.restOfLine();
    if (text === '') return;
    this.lastLine = this.scanner.line;
    this.banner = parseBanner(text, this.lastLine);
  }

  private readData(banner: Banner): void {
    const { scanner } = this;
    this.lastLine = scanner.line;
    if (this.body) return this.body.readLine(scanner);
    const [sizes] = scanner.restOfLine().split(/\s*%/, 1);
    this.body = new Body(parseSizes(banner, sizes, scanner.line), this.wanted);
  }
}

// The bytes of a file at any position, under both eval() and evalAsync().
import { closeSync, constants, fstatSync, openSync, read, readSync, type Stats } from 'node:fs';
import { MatplanError, ParseError } from '../../errors.js';
import type { Sink } from '../../io/bytes/bytes.js';
import { wait, type Task } from '../../task.js';

/** Gzip data can expand a thousandfold, so it is taken in small parts. */
const CODED_BYTES = 2 ** 15;
const LONGEST_READ = 2 ** 30;

export interface Bytes {
  /** Fills the target unless the data ends first, and gives the count. */
  read(target: Uint8Array, position: number): Task<number>;
}

/** The same error with the file's name. One of the system's becomes a ParseError. */
export function naming(path: string, error: unknown): unknown {
  if (error instanceof MatplanError) {
    error.message = `${path}: ${error.message}`;
    return error;
  }
  const { code, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === undefined) return error;
  const problem = code === 'ENOENT' ? 'The file is missing' : `The file cannot be read (${code})`;
  return new ParseError(`${path}: ${problem}.`, undefined, { cause: error });
}

export function changedFile(how: string): ParseError {
  return new ParseError(`The file has changed since the scan: ${how}. Call scanMatrix() again.`);
}

export class OpenFile implements Bytes {
  readonly stats: Stats;
  private readonly descriptor: number;
  private reading: Promise<unknown> | undefined;
  private isClosed = false;

  constructor(
    path: string,
    private readonly isAsync: boolean,
  ) {
    // Opening a pipe would otherwise wait for a writer.
    this.descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    this.stats = fstatSync(this.descriptor);
    if (this.stats.isFile()) return;
    this.close();
    throw new ParseError(
      this.stats.isDirectory()
        ? "This is a folder. Name its files with a pattern, as in 'folder/*.npy'."
        : 'This is not an ordinary file, which a scan has to read more than once.',
    );
  }

  *read(target: Uint8Array, position: number): Task<number> {
    let filled = 0;
    while (filled < target.length) {
      if (this.isClosed) throw new ParseError('The file has been closed.');
      const part = target.subarray(filled, filled + LONGEST_READ);
      const count = this.isAsync
        ? yield* wait(this.readAsync(part, position + filled))
        : readSync(this.descriptor, part, 0, part.length, position + filled);
      if (count === 0) break;
      filled += count;
    }
    return filled;
  }

  requireUnchanged(size: number, modified: number): void {
    const now = fstatSync(this.descriptor);
    if (now.size < size) throw changedFile(`it is cut short, from ${size} bytes to ${now.size}`);
    if (now.size > size) throw changedFile(`it has grown from ${size} bytes to ${now.size}`);
    if (now.mtimeMs !== modified) throw changedFile(`it was written at ${now.mtime.toISOString()}`);
  }

  /** After an abort a read may still be under way, and its descriptor must not go to another file. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    const release = (): void => closeSync(this.descriptor);
    if (this.reading) void this.reading.then(release);
    else release();
  }

  private readAsync(target: Uint8Array, position: number): Promise<number> {
    const count = new Promise<number>((resolve, reject) => {
      read(this.descriptor, target, 0, target.length, position, (error, bytesRead) =>
        error ? reject(error) : resolve(bytesRead),
      );
    });
    const reading = Promise.allSettled([this.reading, count]).then(() => {
      if (this.reading === reading) this.reading = undefined;
    });
    this.reading = reading;
    return count;
  }
}

export function* bytesAt(bytes: Bytes, position: number, length: number): Task<Uint8Array> {
  const target = new Uint8Array(length);
  return target.subarray(0, yield* bytes.read(target, position));
}

/** A file as it comes out of stages that work only from its start, such as gzip. Going back starts again. */
export class Decoded implements Bytes {
  /** How much of the file itself has been read. */
  consumed = 0;
  private readonly input = new Uint8Array(CODED_BYTES);
  private decoder: Sink<void> | undefined;
  private chunks: Uint8Array[] = [];
  /** Where the first chunk starts. */
  private position = Infinity;

  constructor(
    private readonly file: Bytes,
    private readonly stages: (output: Sink<void>) => Sink<void>,
  ) {}

  *read(target: Uint8Array, position: number): Task<number> {
    if (position < this.position) this.restart();
    let filled = 0;
    while (filled < target.length) {
      const [chunk] = this.chunks as (Uint8Array | undefined)[];
      if (!chunk) {
        if (!this.decoder) break;
        yield* this.decodeMore(this.decoder);
        continue;
      }
      const from = position + filled - this.position;
      const part = chunk.subarray(from, from + target.length - filled);
      target.set(part, filled);
      filled += part.length;
      if (from + part.length < chunk.length) break;
      this.position += chunk.length;
      this.chunks.shift();
    }
    return filled;
  }

  private restart(): void {
    this.consumed = this.position = 0;
    this.chunks = [];
    this.decoder = this.stages({
      push: (chunk) => void this.chunks.push(chunk.slice()),
      finish: () => undefined,
    });
  }

  private *decodeMore(decoder: Sink<void>): Task<void> {
    const count = yield* this.file.read(this.input, this.consumed);
    this.consumed += count;
    if (count > 0) return decoder.push(this.input.subarray(0, count));
    this.decoder = undefined;
    decoder.finish();
  }
}

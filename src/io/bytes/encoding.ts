import { sniffing, startsWith, type Sink } from './bytes.js';

const UTF8_MARK = [0xef, 0xbb, 0xbf];

/** Text files start with ASCII, so a zero in the first pair gives UTF-16 away even without a mark. */
function utf16Order(head: Uint8Array): string | undefined {
  if (startsWith(head, [0xff, 0xfe]) || (head[0] !== 0 && head[1] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] > 0)) return 'utf-16be';
  return undefined;
}

function transcoding<T>(encoding: string, next: Sink<T>, edit = (text: string) => text): Sink<T> {
  const decoder = new TextDecoder(encoding);
  const encoder = new TextEncoder();
  return {
    push: (chunk) => next.push(encoder.encode(edit(decoder.decode(chunk, { stream: true })))),
    finish() {
      next.push(encoder.encode(decoder.decode()));
      return next.finish();
    },
  };
}

function skipping<T>(count: number, next: Sink<T>): Sink<T> {
  return {
    push(chunk) {
      next.push(chunk.subarray(count));
      count = 0;
    },
    finish: () => next.finish(),
  };
}

/** Where the text starts, if `decoding` would pass the bytes from there on as they are. */
export function plainTextStart(head: Uint8Array): number | undefined {
  if (utf16Order(head)) return undefined;
  return startsWith(head, UTF8_MARK) ? UTF8_MARK.length : 0;
}

/** Passes text on without a byte-order mark, and in an encoding that extends ASCII. */
export function decoding<T>(next: Sink<T>): Sink<T> {
  return sniffing((head) => {
    const encoding = utf16Order(head);
    if (encoding) return transcoding(encoding, next);
    return startsWith(head, UTF8_MARK) ? skipping(UTF8_MARK.length, next) : next;
  });
}

/** Passes UTF-8 text on with one character replaced by another. */
export function replacing<T>(from: string, to: string, next: Sink<T>): Sink<T> {
  return transcoding('utf-8', next, (text) => text.replaceAll(from, to));
}

let strictDecoder: InstanceType<typeof TextDecoder> | undefined;

/** What is not UTF-8 is some legacy code page, and is taken for the Western one. */
export function textOf(bytes: Uint8Array): string {
  try {
    return (strictDecoder ??= new TextDecoder('utf-8', { fatal: true })).decode(bytes);
  } catch {
    // Some versions of Node decode Windows-1252 as Latin-1, which lacks the euro sign.
    return new TextDecoder('latin1').decode(bytes).replaceAll('\x80', '€');
  }
}

/** A piece of a file, for an error message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

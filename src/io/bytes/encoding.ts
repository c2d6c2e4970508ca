import { sniffing, startsWith, type Sink } from './bytes.js';

const UTF8_MARK = [0xef, 0xbb, 0xbf];

/** Text files start with ASCII, so a zero in the first pair gives UTF-16 away even without a mark. */
function utf16Order(head: Uint8Array): string | undefined {
  if (startsWith(head, [0xff, 0xfe]) || (head[0] !== 0 && head[1] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] > 0)) return 'utf-16be';
  return undefined;
}

function transcoding<T>(encoding: string, next: Sink<T>): Sink<T> {
  const decoder = new TextDecoder(encoding);
  const encoder = new TextEncoder();
  return {
    push: (chunk) => next.push(encoder.encode(decoder.decode(chunk, { stream: true }))),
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

/** Passes text on without a byte-order mark, and in an encoding that extends ASCII. */
export function decoding<T>(next: Sink<T>): Sink<T> {
  return sniffing((head) => {
    const encoding = utf16Order(head);
    if (encoding) return transcoding(encoding, next);
    return startsWith(head, UTF8_MARK) ? skipping(UTF8_MARK.length, next) : next;
  });
}

/** What is not UTF-8 is some legacy code page. Which one matters only to words that are ignored. */
export function textOf(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('latin1').decode(bytes);
  }
}

/** A piece of a file, for an error message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

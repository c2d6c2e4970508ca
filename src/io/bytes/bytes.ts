export const NO_BYTES = new Uint8Array(0);

/** A stage of a reader. It must copy what it keeps of a chunk, whose buffer may be reused. */
export interface Sink<T> {
  push(chunk: Uint8Array): void;
  finish(): T;
}

export function concatenate(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const whole = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function startsWith(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, i) => bytes[i] === byte);
}

/** A copy in the other byte order. */
export function withWordsReversed(data: Uint8Array, wordBytes: number): Uint8Array {
  const reversed = new Uint8Array(data.length);
  for (let i = 0; i < data.length; i++) reversed[i] = data[i ^ (wordBytes - 1)];
  return reversed;
}

/** Waits for the first few bytes, and lets them choose the stage that gets the whole stream. */
export function sniffing<T>(choose: (head: Uint8Array) => Sink<T>): Sink<T> {
  let head: Uint8Array = NO_BYTES;
  let chosen: Sink<T> | undefined;
  const start = (): Sink<T> => {
    chosen = choose(head);
    chosen.push(head);
    head = NO_BYTES;
    return chosen;
  };
  return {
    push(chunk) {
      if (chosen) return chosen.push(chunk);
      head = head.length === 0 ? chunk : concatenate([head, chunk]);
      if (head.length >= 4) start();
      else head = new Uint8Array(head);
    },
    finish: () => (chosen ?? start()).finish(),
  };
}

/** For the formats that are read whole. `check` sees each new total before the bytes are kept. */
export function collecting<T>(
  check: (total: number) => void,
  read: (bytes: Uint8Array) => T,
): Sink<T> {
  const chunks: Uint8Array[] = [];
  let total = 0;
  return {
    push(chunk) {
      check((total += chunk.length));
      chunks.push(new Uint8Array(chunk));
    },
    finish: () => read(concatenate(chunks.splice(0))),
  };
}

let crcTable: Int32Array | undefined;

/** The checksum of gzip and zip, which fflate writes but does not verify. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  const table = (crcTable ??= new Int32Array(256).map((_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
    return value;
  }));
  let crc = ~previous;
  for (let i = 0; i < bytes.length; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

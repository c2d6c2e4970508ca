import { binary, unfusingEdits } from './binary.generated.js';

let compiled: WebAssembly.Module | undefined;
let isSupported: boolean | undefined;

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** A module with one function that runs a SIMD instruction on three zero vectors. */
function probe(instruction: readonly number[]): Uint8Array<ArrayBuffer> {
  const header = [0, 97, 115, 109, 1, 0, 0, 0];
  const typeAndFunction = [1, 4, 1, 96, 0, 0, 3, 2, 1, 0];
  const zeroVector = [65, 0, 253, 15];
  const body = [0, ...zeroVector, ...zeroVector, ...zeroVector, 253, ...instruction, 26, 11];
  return new Uint8Array([
    ...header,
    ...typeAndFunction,
    10,
    body.length + 2,
    1,
    body.length,
    ...body,
  ]);
}

const BITSELECT = [82];
const RELAXED_MULTIPLY_ADD = [135, 2];

/** Compiles rather than validates: a content security policy forbids only the former. */
export function hasWasm(): boolean {
  if (isSupported === undefined) {
    try {
      new WebAssembly.Module(probe(BITSELECT));
      new WebAssembly.Memory({ initial: 0, maximum: 1, shared: true });
      isSupported = true;
    } catch {
      isSupported = false;
    }
  }
  return isSupported;
}

/** The same kernels with separate multiplications and additions; scripts/unfuse.js has the format. */
function unfused(relaxed: Uint8Array): Uint8Array<ArrayBuffer> {
  const edits = JSON.parse(unfusingEdits) as number[][];
  const plain = new Uint8Array(
    edits.reduce((size, edit) => size + edit.length - 2 - edit[1], relaxed.length),
  );
  let read = 0;
  let written = 0;
  for (const [position, removed, ...added] of edits) {
    plain.set(relaxed.subarray(read, position), written);
    written += position - read;
    plain.set(added, written);
    written += added.length;
    read = position + removed;
  }
  plain.set(relaxed.subarray(read), written);
  return plain;
}

export function kernelModule(): WebAssembly.Module {
  if (!compiled) {
    const relaxed = decode(binary);
    compiled = new WebAssembly.Module(
      WebAssembly.validate(probe(RELAXED_MULTIPLY_ADD)) ? relaxed : unfused(relaxed),
    );
  }
  return compiled;
}

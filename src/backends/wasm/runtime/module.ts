import { shippedKernels } from '../../native/addon.js';
import { binaryFile, packedBinary, unfusingEdits } from '../binary.generated.js';
import { decompress } from './lzma.js';
import { createMemory, heapBytes } from './memory.js';

let spareMemory: WebAssembly.Memory | undefined;
let compiled: WebAssembly.Module | undefined;
let isSupported: boolean | undefined;

function decode(): Uint8Array<ArrayBuffer> {
  const text = atob(packedBinary);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return decompress(bytes);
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
      spareMemory = createMemory();
      isSupported = true;
    } catch {
      isSupported = false;
    }
  }
  return isSupported && heapBytes() > 0;
}

/** The memory that `hasWasm` asked for, and after that new ones. */
export function takeMemory(): WebAssembly.Memory | undefined {
  const memory = spareMemory ?? createMemory();
  spareMemory = undefined;
  return memory;
}

/** The same kernels with separate multiplications and additions; scripts/unfuse.js has the format. */
function unfused(relaxed: Uint8Array): Uint8Array<ArrayBuffer> {
  const edits = JSON.parse(unfusingEdits) as number[][];
  const plain = new Uint8Array(
    edits.reduce((size, edit) => size + edit.length - 2 - edit[1], relaxed.length),
  );
  let read = 0;
  let written = 0;
  for (const [kept, removed, ...added] of edits) {
    plain.set(relaxed.subarray(read, read + kept), written);
    written += kept;
    plain.set(added, written);
    written += added.length;
    read += kept + removed;
  }
  plain.set(relaxed.subarray(read), written);
  return plain;
}

export function kernelModule(): WebAssembly.Module {
  if (!compiled) {
    const relaxed = shippedKernels(binaryFile) ?? decode();
    compiled = new WebAssembly.Module(
      WebAssembly.validate(probe(RELAXED_MULTIPLY_ADD)) ? relaxed : unfused(relaxed),
    );
  }
  return compiled;
}

import { shippedKernels, type Native } from '../../native/addon.js';
import { packedBinary } from '../binary.generated.js';
import { decompress } from './lzma.js';
import { createMemory, heapBytes } from './memory.js';

let spareMemory: WebAssembly.Memory | undefined;
/** Without the calls into the addon, and with them. */
const compiled: WebAssembly.Module[] = [];
let isSupported: boolean | undefined;

const SIMD = 0xfd;
const LOCAL_GET = 0x20;
const LOCAL_SET = 0x21;
const LOCAL_TEE = 0x22;

/** The indices of locals are stored apart, from the end backwards, which compresses better. */
function decode(): Uint8Array<ArrayBuffer> {
  const text = atob(packedBinary);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const packed = decompress(bytes);
  const binary = new Uint8Array(packed.length);
  for (let at = 0, front = 0, back = packed.length; at < binary.length;) {
    const byte = (binary[at++] = packed[front++]);
    if (byte >= LOCAL_GET && byte <= LOCAL_TEE) binary[at++] = packed[--back];
  }
  return binary;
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

/** For each fused multiply-add's opcode, those of the multiplication and the addition. */
const UNFUSED = new Map([
  [0x85, [0xe6, 0xe4]],
  [0x87, [0xf2, 0xf0]],
]);

/** Separates the multiplications and additions, in the room that scripts/unfuse.js has left. */
function unfused(code: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  for (let at = code.indexOf(SIMD); at >= 0; at = code.indexOf(SIMD, at + 1)) {
    const [multiply, add] = UNFUSED.get(code[at + 1]) ?? [];
    if (!multiply || code[at + 2] !== 2 || code[at + 3] !== LOCAL_GET) continue;
    const spare = code.slice(at + 4, at + (code[at + 4] < 128 ? 5 : 6));
    code.set([LOCAL_SET, ...spare, SIMD, multiply, 1, LOCAL_GET, ...spare, SIMD, add, 1], at);
  }
  return code;
}

function compile(native: Native | undefined): WebAssembly.Module {
  const relaxed = native?.binary ?? shippedKernels() ?? decode();
  return new WebAssembly.Module(
    WebAssembly.validate(probe(RELAXED_MULTIPLY_ADD)) ? relaxed : unfused(relaxed),
  );
}

export function kernelModule(native: Native | undefined): WebAssembly.Module {
  return (compiled[native ? 1 : 0] ??= compile(native));
}

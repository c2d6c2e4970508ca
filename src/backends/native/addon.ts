// Finds and loads the addon. Whatever goes wrong costs only speed, so it fails without a sound.
import { settings } from '../../settings.js';
import type { TypedArray, Values } from '../../storage/element-type.js';
import { binaryFile } from '../wasm/binary.generated.js';
import { MAY_HAVE_ADDON } from './presence.js';

type BlockSizes = readonly [tileRows: number, tileCols: number, depth: number, taskCols: number];

export interface InstructionSet {
  readonly name: 'avx512' | 'avx2' | 'neon';
  readonly index: number;
  readonly doubles: BlockSizes;
  readonly singles: BlockSizes;
  /** Runs one loop on this thread. Its record follows, with each address as an array and an index. */
  readonly run: (loop: number, elementBytes: number, ...record: (number | Values)[]) => void;
}

/** What addon.c exports. */
interface Addon {
  /** Those that this processor and operating system support, the fastest first. */
  readonly instructionSets: readonly InstructionSet[];
  /** The function that runs the call record at `record`, in the heap that starts where the view does. */
  link(heap: TypedArray, record: number, instructionSet: number): () => void;
  /** Where the array's elements are. It throws for a detached one. */
  addressOf(array: TypedArray): number;
  askForHugePages(start: TypedArray, bytes: number): void;
}

export interface Native {
  readonly addon: Addon;
  /** Workers load it for themselves. */
  readonly path: string;
  readonly instructions: InstructionSet;
  /** The wasm kernels that call it. */
  readonly binary: Uint8Array<ArrayBuffer>;
}

let loaded: { readonly native: Native | undefined } | undefined;

/** The path of a file in dist/native/. It throws outside Node, and in a user's bundle. */
function shipped(name: string): string {
  const { createRequire } = process.getBuiltinModule('node:module');
  // package.json maps the name.
  return createRequire(import.meta.url).resolve(`#matplan-addon/${name}`);
}

function readShipped(name: string): Uint8Array<ArrayBuffer> {
  return process.getBuiltinModule('node:fs').readFileSync(shipped(name));
}

/** The wasm kernels as a file, which is quicker to read than the embedded copy is to unpack. */
export function shippedKernels(): Uint8Array<ArrayBuffer> | undefined {
  try {
    return MAY_HAVE_ADDON && !('Deno' in globalThis) ? readShipped(binaryFile) : undefined;
  } catch {
    return undefined;
  }
}

function load(): Native | undefined {
  try {
    const path = shipped(`${process.platform}-${process.arch}.node`);
    const loaded = { exports: {} as Addon };
    process.dlopen(loaded, path);
    const addon = loaded.exports;
    const wanted = process.env.MATPLAN_INSTRUCTIONS;
    const instructions = addon.instructionSets.find(({ name }) => !wanted || name === wanted);
    return (
      instructions && { addon, path, instructions, binary: readShipped(`addon-${binaryFile}`) }
    );
  } catch {
    return undefined;
  }
}

/** Undefined if it is turned off, missing, refused, or has no loops for this processor. */
export function currentNative(): Native | undefined {
  const { native, wasm } = settings();
  return MAY_HAVE_ADDON && native && wasm ? (loaded ??= { native: load() }).native : undefined;
}

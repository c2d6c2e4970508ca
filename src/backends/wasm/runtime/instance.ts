import type { TypedArray } from '../../../storage/element-type.js';
import type { Native } from '../../native/addon.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import {
  FAILED,
  FIRST_CALL_RECORD,
  HEAP_LIMIT_PAGES,
  THREADS,
} from '../assembly/runtime/control.js';
import { CALL_IS_RUNNING, LINK_BYTES } from '../assembly/runtime/native-codes.js';
import { FLOAT32, FLOAT64 } from '../assembly/runtime/precision.js';
import type { WasmExports } from '../binary.generated.js';
import { kernelFault, outOfMemory } from './faults.js';
import { heapBytes } from './memory.js';
import { kernelModule } from './module.js';
import { OperandCache } from './operand-cache.js';
import {
  Leader,
  PATIENCE_MILLISECONDS,
  startThread,
  type Thread,
  type ThreadSetup,
} from './threads.js';

function noLoops(): void {}

/** One shared memory with the kernels and the threads that work on it. A broken one is thrown away. */
export class Instance {
  readonly cache = new OperandCache();
  readonly exports: WasmExports;
  private readonly control: Int32Array;
  private knownBuffer: ArrayBufferLike;
  private helpers: (Thread | undefined)[] | undefined;
  private startedLeader: Leader | undefined;
  private onTick: (() => void) | undefined;
  private hasReachedHost = false;
  private waitStart = 0;
  private callStart = 0;

  private readonly heapStart: number;
  /** The call record of each thread that was started. */
  private readonly callRecords: number[] = [];

  constructor(
    private readonly memory: WebAssembly.Memory,
    readonly threads: number,
    readonly native: Native | undefined,
  ) {
    this.knownBuffer = memory.buffer;
    this.control = new Int32Array(memory.buffer, 0, 256);
    this.control[HEAP_LIMIT_PAGES / 4] = heapBytes() / 2 ** 16;
    const host = {
      outOfMemory: (bytes: number): never => {
        throw kernelFault('out of memory', bytes);
      },
      runNativeLoop:
        native?.addon.link(this.control, FIRST_CALL_RECORD, native.instructions.index) ?? noLoops,
      tick: (): void => this.onTick?.(),
      stalled: (round: number): void => this.checkPatience(round),
    };
    const instance = new WebAssembly.Instance(kernelModule(native), {
      env: { memory: this.memory },
      host,
      math: Math as unknown as WebAssembly.ModuleImports,
    });
    this.exports = instance.exports as unknown as WasmExports;
    this.exports.useBuiltinMicrokernels();
    this.heapStart = native?.addon.addressOf(this.control) ?? 0;
    if (!MAY_HAVE_ADDON || !native) return;
    native.addon.askForHugePages(this.control, heapBytes());
    this.exports.useCallRecord(FIRST_CALL_RECORD);
    this.exports.useNativeLoops(FLOAT64, ...native.instructions.doubles);
    this.exports.useNativeLoops(FLOAT32, ...native.instructions.singles);
  }

  get hasFailed(): boolean {
    return this.control[FAILED / 4] !== 0;
  }

  get leader(): Leader {
    return (this.startedLeader ??= new Leader(this.threadSetup()));
  }

  /** The memory's buffer, reaching at least to `end`. Growth by any thread makes old ones short. */
  bufferUpTo(end: number): ArrayBufferLike {
    if (this.knownBuffer.byteLength < end) {
      if (this.memory.buffer.byteLength < end) this.memory.grow(0);
      this.knownBuffer = this.memory.buffer;
    }
    return this.knownBuffer;
  }

  /** An array's place, counted from the start of the heap. It needs the addon. */
  addressOf(array: TypedArray): number {
    this.hasReachedHost = true;
    return (this.native as Native).addon.addressOf(array) - this.heapStart;
  }

  /** Sets what the calling thread does between its tasks. */
  useTicks(onTick: (() => void) | undefined): void {
    if (onTick !== this.onTick) this.exports.useTicks(Number(onTick !== undefined));
    this.onTick = onTick;
  }

  /** Sets the threads for the next calls. Helpers start at the first call that wants them. */
  useThreads(count: number): void {
    this.control[THREADS / 4] = Math.min(count, this.threads);
    if (count === 1) return;
    this.callStart = performance.now();
    this.helpers ??= Array.from({ length: this.threads - 1 }, () => this.startHelper());
  }

  /** Stops the threads wherever they are. When it returns, none of them touches the host's arrays. */
  discard(): void {
    this.markFailed();
    this.startedLeader?.stop();
    this.helpers?.forEach((helper) => helper?.stop());
    if (!MAY_HAVE_ADDON || !this.hasReachedHost) return;
    for (const record of this.callRecords) {
      const words = new Int32Array(this.bufferUpTo(record + LINK_BYTES), record, LINK_BYTES / 4);
      // A loop is short, and the failed flag keeps the next one from starting.
      while (Atomics.load(words, CALL_IS_RUNNING / 4) !== 0) continue;
    }
  }

  private threadSetup(): ThreadSetup {
    const setup = { module: kernelModule(this.native), memory: this.memory };
    if (!MAY_HAVE_ADDON || !this.native) return setup;
    const record = this.exports.allocateBytes(LINK_BYTES) >>> 0;
    if (record === 0) throw outOfMemory(LINK_BYTES);
    new Uint8Array(this.bufferUpTo(record + LINK_BYTES), record, LINK_BYTES).fill(0);
    this.callRecords.push(record);
    const { path, instructions } = this.native;
    return { ...setup, addon: { path, record, instructionSet: instructions.index } };
  }

  private markFailed(): void {
    Atomics.store(this.control, FAILED / 4, 1);
  }

  private startHelper(): Thread | undefined {
    // A helper replies only to say that it died.
    const helper = startThread(() => this.markFailed());
    helper?.post({ ...this.threadSetup(), isHelper: true });
    return helper;
  }

  private checkPatience(round: number): void {
    const now = performance.now();
    if (round === 0) this.waitStart = now;
    if (now - this.waitStart > PATIENCE_MILLISECONDS + 10 * (this.waitStart - this.callStart)) {
      throw kernelFault('a worker stopped answering');
    }
  }
}

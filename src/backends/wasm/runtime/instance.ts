import { FAILED, THREADS } from '../assembly/runtime/control.js';
import type { WasmExports } from '../binary.generated.js';
import { kernelFault } from './faults.js';
import { kernelModule } from './module.js';
import { OperandCache } from './operand-cache.js';
import { Leader, PATIENCE_MILLISECONDS, startThread, type Thread } from './threads.js';

/** One shared memory with the kernels and the threads that work on it. A broken one is thrown away. */
export class Instance {
  readonly cache = new OperandCache();
  readonly exports: WasmExports;
  private readonly memory = new WebAssembly.Memory({ initial: 2, maximum: 65536, shared: true });
  private readonly control = new Int32Array(this.memory.buffer, 0, 256);
  private knownBuffer = this.memory.buffer;
  private helpers: (Thread | undefined)[] | undefined;
  private startedLeader: Leader | undefined;
  private onTick: (() => void) | undefined;
  private waitStart = 0;
  private callStart = 0;

  constructor(readonly threads: number) {
    const host = {
      outOfMemory: (bytes: number): never => {
        throw kernelFault('out of memory', bytes);
      },
      tick: (): void => this.onTick?.(),
      stalled: (round: number): void => this.checkPatience(round),
    };
    const instance = new WebAssembly.Instance(kernelModule(), {
      env: { memory: this.memory },
      host,
    });
    this.exports = instance.exports as unknown as WasmExports;
    this.exports.useBuiltinMicrokernels();
  }

  get hasFailed(): boolean {
    return this.control[FAILED / 4] !== 0;
  }

  get leader(): Leader {
    return (this.startedLeader ??= new Leader(kernelModule(), this.memory));
  }

  /** The memory's buffer, reaching at least to `end`. Growth by any thread makes old ones short. */
  bufferUpTo(end: number): ArrayBufferLike {
    if (this.knownBuffer.byteLength < end) {
      if (this.memory.buffer.byteLength < end) this.memory.grow(0);
      this.knownBuffer = this.memory.buffer;
    }
    return this.knownBuffer;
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

  /** Stops the threads wherever they are. */
  discard(): void {
    this.markFailed();
    this.startedLeader?.stop();
    this.helpers?.forEach((helper) => helper?.stop());
  }

  private markFailed(): void {
    Atomics.store(this.control, FAILED / 4, 1);
  }

  private startHelper(): Thread | undefined {
    // A helper replies only to say that it died.
    const helper = startThread(() => this.markFailed());
    helper?.post({ module: kernelModule(), memory: this.memory, isHelper: true });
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

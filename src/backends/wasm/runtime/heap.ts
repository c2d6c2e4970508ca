import type { RunContext, Session, StepBudget } from '../../../runtime/device.js';
import { settings } from '../../../settings.js';
import type { ElementType, TypedArray, Values } from '../../../storage/element-type.js';
import { denseOf, type Dense, type Typed } from '../../../storage/storage.js';
import { wait, type Task } from '../../../task.js';
import type { WasmExports } from '../binary.generated.js';
import { bytesOf, kindOf, kindOfType, type ArrayKind, type Block } from './block.js';
import { copyOut } from './copy-out.js';
import { kernelFault, outOfMemory } from './faults.js';
import type { Instance } from './instance.js';

const CACHE_BYTES = 256 * 2 ** 20;
/** An asynchronous run copies this many elements between offers to yield. */
const COPY_CHUNK = 2 ** 18;
/** An asynchronous run does a shorter step on the calling thread: a message would cost more. */
const SHORTEST_HANDED_OVER_SECONDS = 3e-4;

/** Another way to do some exports. One that gives undefined leaves that call to wasm. */
export type Substitutes = {
  readonly [Name in keyof WasmExports]?: (
    ...args: Parameters<WasmExports[Name]>
  ) => Task<unknown> | undefined;
};

/** One run's use of the wasm heap. */
export class Heap implements Session<Block> {
  private readonly held = new Set<Block>();
  private heldBytes = 0;
  private allocatedInStep: Block[] = [];
  private substitutes: Substitutes | undefined;
  /** Whether this step's calls are to leave the calling thread free. */
  handsOver = false;
  private isCallUnfinished = false;

  constructor(
    private readonly instance: Instance,
    readonly run: RunContext,
    private readonly onClose: () => void,
  ) {}

  get room(): number {
    return settings().memoryLimit - this.heldBytes;
  }

  /** Uninitialised. */
  allocateArray<A extends TypedArray>(Kind: ArrayKind<A>, length: number): Block<A> {
    const bytes = bytesOf({ length, Kind });
    const { exports } = this.instance;
    // Addresses above 2 GiB arrive as negative numbers.
    let pointer = exports.allocateBytes(bytes) >>> 0;
    if (pointer === 0) {
      this.trimCache(0);
      pointer = exports.allocateBytes(bytes) >>> 0;
    }
    if (pointer === 0) throw outOfMemory(bytes);
    const block = { pointer, length, Kind };
    this.hold(block);
    this.allocatedInStep.push(block);
    return block;
  }

  /** Uninitialised room for `count` elements of a type that is kept in typed arrays. */
  allocate(type: ElementType, count: number): Block {
    const Kind = kindOfType(type);
    return this.allocateArray(Kind, (count * type.bytes) / Kind.BYTES_PER_ELEMENT);
  }

  allocateDense(typed: Typed): Dense<Block> {
    return denseOf(typed, this.allocate(typed.type, typed.rows * typed.cols));
  }

  /** Copies 32-bit words in, as a record or table for a kernel, and returns their address. */
  words(words: readonly number[]): number {
    const block = this.allocateArray(Int32Array, words.length);
    this.view(block).set(words);
    return block.pointer;
  }

  view<A extends TypedArray>(block: Block<A>): A {
    const buffer = this.instance.bufferUpTo(block.pointer + bytesOf(block));
    return new block.Kind(buffer, block.pointer, block.length);
  }

  /** Runs an exported function: on this thread, or on a worker if the run is asynchronous. */
  *call<Name extends keyof WasmExports>(
    name: Name,
    ...args: Parameters<WasmExports[Name]>
  ): Task<ReturnType<WasmExports[Name]>> {
    const substitute = this.substitutes?.[name]?.(...args);
    if (substitute) return (yield* substitute) as ReturnType<WasmExports[Name]>;
    const leader = this.handsOver ? this.instance.leader : undefined;
    const isHandedOver = leader && (yield* wait(leader.ready));
    const result = isHandedOver
      ? yield* this.guarded(wait(leader.call(name, args)))
      : this.callHere(name, args);
    return result as ReturnType<WasmExports[Name]>;
  }

  /** For work that writes to the heap from another thread: if it is cut short, the heap is given up. */
  *guarded<T>(task: Task<T>): Task<T> {
    this.isCallUnfinished = true;
    const result = yield* task;
    this.isCallUnfinished = false;
    return result;
  }

  /** Holds until the step ends. */
  substitute(substitutes: Substitutes): void {
    this.substitutes = substitutes;
  }

  *upload(values: Values, lasting: boolean): Task<Block> {
    const array = values as TypedArray;
    const { cache } = this.instance;
    let block = cache.find(array);
    if (block) {
      this.hold(block);
      return block;
    }
    block = this.allocateArray(kindOf(array), array.length);
    yield* this.copy(this.view(block), array);
    if (lasting) cache.offer(array, block);
    return block;
  }

  *download(block: Block): Task<Values> {
    const view = this.view(block);

    if (!this.run.isAsync || block.length <= COPY_CHUNK) return copyOut(view);
    const array = new block.Kind(block.length);
    yield* this.copy(array, view);
    return array;
  }

  beginStep({ threads, seconds }: StepBudget): void {
    this.allocatedInStep = [];
    this.substitutes = undefined;
    this.handsOver = this.run.isAsync && seconds > SHORTEST_HANDED_OVER_SECONDS;
    this.instance.useThreads(threads);
    this.instance.useTicks(this.run.tick);
  }

  endStep(): readonly Block[] {
    return this.allocatedInStep.splice(0);
  }

  release(block: Block): void {
    if (!this.held.delete(block)) return;
    this.heldBytes -= bytesOf(block);
    if (!this.instance.cache.holds(block)) this.instance.exports.releaseBytes(block.pointer);
  }

  close(): void {
    if (this.isCallUnfinished) {
      this.instance.discard();
    } else {
      this.held.forEach((block) => this.release(block));
      this.trimCache(Math.min(CACHE_BYTES, settings().memoryLimit / 4));
      this.instance.useTicks(undefined);
    }
    this.onClose();
  }

  private hold(block: Block): void {
    if (!this.held.has(block)) this.heldBytes += bytesOf(block);
    this.held.add(block);
  }

  private callHere(name: keyof WasmExports, args: readonly number[]): number | undefined {
    this.isCallUnfinished = true;
    try {
      const result = (this.instance.exports[name] as (...args: number[]) => number | undefined)(
        ...args,
      );
      this.isCallUnfinished = false;
      return result;
    } catch (error) {
      // Anything but a trap was thrown by an import, on purpose.
      throw error instanceof WebAssembly.RuntimeError ? kernelFault(String(error)) : error;
    }
  }

  private *copy(target: TypedArray, source: TypedArray): Task<void> {
    const to = target as Float64Array;
    const from = source as Float64Array;
    if (!this.run.isAsync) return to.set(from);
    for (let start = 0; start < from.length; start += COPY_CHUNK) {
      to.set(from.subarray(start, start + COPY_CHUNK), start);
      yield;
    }
  }

  private trimCache(budget: number): void {
    for (const { pointer } of this.instance.cache.evict(budget, this.held)) {
      this.instance.exports.releaseBytes(pointer);
    }
  }
}

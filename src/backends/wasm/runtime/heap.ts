import type { RunContext, Session, StepBudget } from '../../../runtime/device.js';
import { BackendError } from '../../../errors.js';
import type { ElementType, TypedArray, Values } from '../../../storage/element-type.js';
import { denseOf, type Dense, type Typed } from '../../../storage/storage.js';
import { wait, type Task } from '../../../task.js';
import { avoidPageFaults } from '../../native/page-faults.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { LARGEST_DEEP_RESULT } from '../assembly/matmul/tuning.js';
import type { WasmExports } from '../binary.generated.js';
import { bytesOf, kindOf, kindOfType, type ArrayKind, type Block } from './block.js';
import { copyOut } from './copy-out.js';
import { kernelFault, outOfMemory } from './faults.js';
import { HostBlock, uninitialisedArray } from './host-block.js';
import type { Instance } from './instance.js';
import { heapLimit } from './memory.js';

const CACHE_BYTES = 256 * 2 ** 20;
/** An asynchronous run copies this many elements between offers to yield. */
const COPY_CHUNK = 2 ** 18;
/** An asynchronous run does a shorter step on the calling thread: a message would cost more. */
const SHORTEST_HANDED_OVER_SECONDS = 3e-4;

/** A smaller array is copied faster than the addon is asked where it is. */
const SMALLEST_IN_PLACE_BYTES = 2 ** 14;
/** A smaller one is copied as fast by JavaScript. */
const SMALLEST_TRANSFERRED_BYTES = 2 ** 15;

/** Another way to do some exports. One that gives undefined leaves that call to wasm. */
export type Substitutes = {
  readonly [Name in keyof WasmExports]?: (
    ...args: Parameters<WasmExports[Name]>
  ) => Task<unknown> | undefined;
};

/** A user's kernel runs between steps, and could have given an array's buffer away. */
function attached(array: TypedArray, length: number): TypedArray {
  if (array.length === length) return array;
  throw new BackendError("An operand's buffer was detached or resized during the evaluation.");
}

/** One run's use of the wasm heap. */
export class Heap implements Session<Block> {
  private readonly held = new Set<Block>();
  private heldBytes = 0;
  private allocatedInStep: Block[] = [];
  private substitutes: Substitutes | undefined;
  /** Whether this step's calls are to leave the calling thread free. */
  handsOver = false;
  private isCallUnfinished = false;
  private givesResult = false;
  private readonly hostBlocks = new Map<TypedArray, HostBlock>();

  constructor(
    private readonly instance: Instance,
    readonly run: RunContext,
    private readonly onClose: () => void,
  ) {}

  get room(): number {
    return heapLimit() - this.heldBytes;
  }

  /**
   * Whether the addon may touch the host's arrays. It may only while none of the user's code can run,
   * which could detach one: so not in an asynchronous run, nor in one that reports its progress.
   */
  private get reachesHost(): boolean {
    return this.instance.native !== undefined && !this.run.isAsync && !this.run.tick;
  }

  get isNative(): boolean {
    return this.instance.native !== undefined;
  }

  /** Uninitialised. */
  allocateArray<A extends TypedArray>(Kind: ArrayKind<A>, length: number): Block<A> {
    const block = this.reserve(Kind, length);
    this.allocatedInStep.push(block);
    return block;
  }

  private reserve<A extends TypedArray>(Kind: ArrayKind<A>, length: number): Block<A> {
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

  /** As `allocateDense`, for a step's whole result. One that the caller will get may lie on the host. */
  allocateResult(typed: Typed): Dense<Block> {
    const { type, rows, cols } = typed;
    // A product puts a smaller result together on the heap.
    const isLarge = rows * cols > LARGEST_DEEP_RESULT && type.kind === 'float';
    if (!MAY_HAVE_ADDON || !isLarge || !this.givesResult || !this.reachesHost)
      return this.allocateDense(typed);
    const block = new HostBlock(
      kindOfType(type),
      rows * cols,
      undefined,
      ({ Kind, length, array }) => (array ? this.copyIn(array) : this.reserve(Kind, length)),
    );
    this.allocatedInStep.push(block);
    return denseOf(typed, block);
  }

  /** The block's `Address`, for an export that passes it on to the addon. It may lie outside the heap. */
  locate(block: Block): number {
    if (!MAY_HAVE_ADDON || !(block instanceof HostBlock) || block.copy || this.substitutes)
      return block.pointer;
    block.array ??= uninitialisedArray(block.Kind, block.length);
    return this.instance.addressOf(attached(block.array, block.length));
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
    const onHost = this.hostBlocks.get(array);
    if (onHost) return onHost;
    let block = cache.find(array);
    if (block) {
      this.hold(block);
      return block;
    }
    if (MAY_HAVE_ADDON && this.reachesHost && array.byteLength >= SMALLEST_IN_PLACE_BYTES)
      return this.leaveOnHost(array, lasting);
    block = this.allocateArray(kindOf(array), array.length);
    if (this.run.isAsync) yield* this.copy(this.view(block), array);
    else (this.view(block) as Float64Array).set(array as Float64Array);
    if (lasting) cache.offer(array, block);
    return block;
  }

  *download(block: Block): Task<Values> {
    const onHost =
      MAY_HAVE_ADDON && block instanceof HostBlock && !block.copy ? block.array : undefined;
    // An operand's array may be borrowed, so only a result's is handed out.
    if (onHost && !this.hostBlocks.has(onHost)) return onHost;
    if (MAY_HAVE_ADDON && this.reachesHost && bytesOf(block) >= SMALLEST_TRANSFERRED_BYTES) {
      const array = uninitialisedArray(block.Kind, block.length);
      this.callHere('transferBytes', [
        this.instance.addressOf(array),
        block.pointer,
        bytesOf(block),
      ]);
      return array;
    }
    const view = this.view(block);
    if (!this.run.isAsync || block.length <= COPY_CHUNK) return copyOut(view);
    const array = new block.Kind(block.length);
    if (MAY_HAVE_ADDON) avoidPageFaults(array);
    yield* this.copy(array, view);
    return array;
  }

  beginStep({ threads, seconds }: StepBudget, givesResult = false): void {
    this.givesResult = givesResult;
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
    if (MAY_HAVE_ADDON && block instanceof HostBlock) {
      if (block.array) this.hostBlocks.delete(block.array);
      if (block.copy) this.release(block.copy);
      return;
    }
    if (!this.held.delete(block)) return;
    this.heldBytes -= bytesOf(block);
    if (!this.instance.cache.holds(block)) this.instance.exports.releaseBytes(block.pointer);
  }

  close(): void {
    if (this.isCallUnfinished) {
      this.instance.discard();
    } else {
      this.held.forEach((block) => this.release(block));
      this.trimCache(Math.min(CACHE_BYTES, heapLimit() / 4));
      this.instance.useTicks(undefined);
    }
    this.onClose();
  }

  private leaveOnHost(array: TypedArray, isLasting: boolean): HostBlock {
    const block = new HostBlock(kindOf(array), array.length, array, ({ length }) => {
      const copy = this.copyIn(attached(array, length));
      if (isLasting) this.instance.cache.offer(array, copy);
      return copy;
    });
    this.hostBlocks.set(array, block);
    return block;
  }

  private copyIn(array: TypedArray): Block {
    const block = this.reserve(kindOf(array), array.length);
    const bytes = array.byteLength;
    if (bytes < SMALLEST_TRANSFERRED_BYTES)
      (this.view(block) as Float64Array).set(array as Float64Array);
    else this.callHere('transferBytes', [block.pointer, this.instance.addressOf(array), bytes]);
    return block;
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

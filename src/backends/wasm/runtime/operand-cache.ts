import type { TypedArray } from '../../../storage/element-type.js';
import { bytesOf, type Block } from './block.js';

/** Smaller arrays are copied faster than they are looked up. */
const SMALLEST_CACHED_BYTES = 2048;

/**
 * Heap copies of operands that keep coming back. It never holds the arrays themselves, so it needs
 * no finalizers. An array is admitted on its second visit: most are used once and then dropped.
 */
export class OperandCache {
  private readonly visited = new WeakSet<TypedArray>();
  private readonly copies = new WeakMap<TypedArray, Block>();
  /** Least recently used first. */
  private readonly blocks = new Set<Block>();
  private bytes = 0;

  find(array: TypedArray): Block | undefined {
    const block = this.copies.get(array);
    if (!block || !this.blocks.delete(block)) return undefined;
    this.blocks.add(block);
    return block;
  }

  offer(array: TypedArray, block: Block): void {
    if (array.byteLength < SMALLEST_CACHED_BYTES) return;
    if (!this.visited.has(array)) {
      this.visited.add(array);
      return;
    }
    this.copies.set(array, block);
    this.blocks.add(block);
    this.bytes += array.byteLength;
  }

  holds(block: Block): boolean {
    return this.blocks.has(block);
  }

  /** Drops the oldest blocks that are not in use until `budget` is met, and returns them. */
  evict(budget: number, inUse: ReadonlySet<Block>): Block[] {
    const evicted: Block[] = [];
    for (const block of this.blocks) {
      if (this.bytes <= budget) break;
      if (inUse.has(block)) continue;
      this.blocks.delete(block);
      this.bytes -= bytesOf(block);
      evicted.push(block);
    }
    return evicted;
  }
}

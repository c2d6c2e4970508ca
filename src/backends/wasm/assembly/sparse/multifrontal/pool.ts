// Memory for fronts. A tree can keep a million small ones alive at once, which would fragment the
// heap's one free list, so each task carves them from chunks and recycles them by size.
import { allocate, release } from '../../runtime/memory';
import { at } from '../../runtime/simd';

const CHUNK_BYTES = 1 << 17;
const LARGEST_POOLED_BYTES = 1 << 15;
const CHUNK_HEADER = 64;

/** Zeroed at first. It is followed by the head of a free list for each power of two. */
@unmanaged
export class Pool {
  lastChunk: usize;
  room: i32;
}

export const POOL_BYTES = 128;

function sizeClass(bytes: usize): i32 {
  return 32 - clz<i32>(<i32>bytes - 1);
}

function freeList(pool: Pool, bytes: usize): usize {
  return at<usize>(changetype<usize>(pool) + offsetof<Pool>(), sizeClass(bytes));
}

export function take(pool: Pool, bytes: usize): usize {
  if (bytes > <usize>LARGEST_POOLED_BYTES) return allocate<f64>(<i32>(bytes >> 3) + 1);
  const list = freeList(pool, bytes);
  const recycled = load<usize>(list);
  if (recycled != 0) {
    store<usize>(list, load<usize>(recycled));
    return recycled;
  }
  const rounded = 1 << sizeClass(bytes);
  if (pool.room < rounded) {
    const chunk = allocate<u8>(CHUNK_HEADER + CHUNK_BYTES);
    store<usize>(chunk, pool.lastChunk);
    pool.lastChunk = chunk;
    pool.room = CHUNK_BYTES;
  }
  pool.room -= rounded;
  return pool.lastChunk + CHUNK_HEADER + pool.room;
}

/** The block may come from another pool, as long as all pools are drained together. */
export function giveBack(pool: Pool, block: usize, bytes: usize): void {
  if (bytes > <usize>LARGEST_POOLED_BYTES) {
    release(block);
    return;
  }
  const list = freeList(pool, bytes);
  store<usize>(block, load<usize>(list));
  store<usize>(list, block);
}

export function drain(pool: Pool): void {
  while (pool.lastChunk != 0) {
    const chunk = pool.lastChunk;
    pool.lastChunk = load<usize>(chunk);
    release(chunk);
  }
}

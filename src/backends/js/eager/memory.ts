// Memory for small formulas: one arena for intermediates, which every evaluation reuses, and slabs for results.
import type { FloatArray } from '../../../storage/element-type.js';
import { denseOf, zeroDense, type Dense, type Typed } from '../../../storage/storage.js';

/** Engines keep an array this small on their own heap, where it is cheap to make. */
const LARGEST_INLINE_BYTES = 64;

/** A buffer of its own would cost a result more than its arithmetic, so a few share each slab. */
const pools = [
  { largest: 512, slabBytes: 4096, slab: new ArrayBuffer(0), free: 0 },
  { largest: 4096, slabBytes: 32768, slab: new ArrayBuffer(0), free: 0 },
];

function allocate(length: number, isDouble: boolean): FloatArray {
  const bytes = (length * (isDouble ? 8 : 4) + 7) & ~7;
  const pool = pools[bytes <= pools[0].largest ? 0 : 1];
  if (bytes <= LARGEST_INLINE_BYTES || bytes > pool.largest)
    return isDouble ? new Float64Array(length) : new Float32Array(length);
  if (pool.free < bytes) {
    pool.slab = new ArrayBuffer(pool.slabBytes);
    pool.free = pool.slabBytes;
  }
  const { slab } = pool;
  const start = pool.slabBytes - pool.free;
  pool.free -= bytes;
  return isDouble ? new Float64Array(slab, start, length) : new Float32Array(slab, start, length);
}

/** Room for a value that outlives the evaluation. */
export function lastingDense(typed: Typed): Dense {
  const { type, rows, cols } = typed;
  if (type.kind !== 'float') return zeroDense(typed);
  return denseOf(typed, allocate(rows * cols, type.bytes === 8));
}

let doubles = new Float64Array(0);
let singles = new Float32Array(0);
let used = 0;

/** Uninitialised room that is valid until `releaseScratch`. */
export function scratchDense({ type, rows, cols }: Typed): Dense {
  if (type.kind !== 'float') return zeroDense({ type, rows, cols });
  const offset = used;
  used += rows * cols;
  if (used > doubles.length) {
    // Earlier values stay in the old arrays.
    doubles = new Float64Array(2 * used);
    singles = new Float32Array(2 * used);
  }
  const values = type.bytes === 8 ? doubles : singles;
  return { format: 'dense', type, rows, cols, values, offset, rowStride: cols, colStride: 1 };
}

export function releaseScratch(): void {
  used = 0;
}

// A buffer of its own would cost a small result more than its arithmetic, so a few share each slab.
import type { ElementType, Values } from './element-type.js';
import { denseOf, type Dense, type Typed } from './storage.js';

interface Kind<A> {
  new (length: number): A;
  new (buffer: ArrayBuffer, offset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

/** Engines keep an array this small on their own heap, where it is cheap to make. */
const LARGEST_INLINE_BYTES = 64;

const pools = [
  { largest: 512, slabBytes: 4096, slab: new ArrayBuffer(0), free: 0 },
  { largest: 4096, slabBytes: 32768, slab: new ArrayBuffer(0), free: 0 },
];

/** Zeros, which may lie in a buffer that others use too. */
export function slabArray<A>(Kind: Kind<A>, length: number): A {
  const bytes = 8 * Math.ceil((length * Kind.BYTES_PER_ELEMENT) / 8);
  const pool = pools[bytes <= pools[0].largest ? 0 : 1];
  if (bytes <= LARGEST_INLINE_BYTES || bytes > pool.largest) return new Kind(length);
  if (pool.free < bytes) {
    pool.slab = new ArrayBuffer(pool.slabBytes);
    pool.free = pool.slabBytes;
  }
  const start = pool.slabBytes - pool.free;
  pool.free -= bytes;
  return new Kind(pool.slab, start, length);
}

export function slabValues(type: ElementType, length: number): Values {
  if (type.kind !== 'float' || length * type.bytes > pools[1].largest) return type.allocate(length);
  return type.bytes === 8 ? slabArray(Float64Array, length) : slabArray(Float32Array, length);
}

export function fitsSlab({ type, rows, cols }: Typed): boolean {
  return type.kind === 'float' && rows * cols * type.bytes <= pools[1].largest;
}

/** As `zeroDense`. */
export function slabDense(typed: Typed): Dense {
  return denseOf(typed, slabValues(typed.type, typed.rows * typed.cols));
}

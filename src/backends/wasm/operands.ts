import type { Dense, Diagonal, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { COMPLEX128, FLOAT32, FLOAT64 } from './assembly/runtime/precision.js';
import type { Block } from './runtime/block.js';
import type { Heap } from './runtime/heap.js';

export type HeapDense = Dense<Block>;

/** The `precision` argument of an export. */
export function precisionOf({ type }: Typed): number {
  if (type.kind === 'complex') return COMPLEX128;
  return type.bytes === 8 ? FLOAT64 : FLOAT32;
}

export function addressOf({ values, offset, type }: HeapDense | Diagonal<Block>): number {
  return values.pointer + offset * type.bytes;
}

/** The three arguments by which a view is passed. */
export function viewArguments(
  a: HeapDense,
): [address: number, rowStride: number, colStride: number] {
  return [addressOf(a), a.rowStride, a.colStride];
}

/** As `viewArguments`, for an export that takes an `Address`: floats may stay on the host. */
export function locatedView(
  heap: Heap,
  a: HeapDense,
): [address: number, rowStride: number, colStride: number] {
  if (a.type.kind !== 'float') return viewArguments(a);
  return [heap.locate(a.values) + a.offset * a.type.bytes, a.rowStride, a.colStride];
}

/** Overwrites a row-major target with any view. */
export function* copyInto(heap: Heap, target: HeapDense, source: HeapDense): Task<HeapDense> {
  const { type, rows, cols } = target;
  const [address, stride] = locatedView(heap, target);
  yield* heap.call(
    'copyView',
    type.bytes,
    address,
    stride,
    ...locatedView(heap, source),
    rows,
    cols,
  );
  return target;
}

/** A row-major copy that a kernel may overwrite, with rows `stride` elements apart. */
export function copyOf(heap: Heap, a: HeapDense, stride = a.cols): Task<HeapDense> {
  const values = heap.allocate(a.type, a.rows * stride);
  return copyInto(heap, { ...a, values, offset: 0, rowStride: stride, colStride: 1 }, a);
}

/** A row stride at which the entries of a column do not all fall into the same cache set. */
export function paddedStride({ type, cols }: Typed): number {
  return cols > 0 && (cols * type.bytes) % 512 === 0 ? cols + 64 / type.bytes : cols;
}

/** An `Address` as the two words of a record. The first is cut to 32 bits when it is stored. */
export function addressWords(address: number): [low: number, high: number] {
  return [address, Math.floor(address / 2 ** 32)];
}

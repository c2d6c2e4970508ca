// Results leave the heap as ordinary typed arrays, and the time for a large one goes to page faults
// rather than to copying. C allocators give the top of their heap back to the system as soon as it
// is free, so a loop that drops its results would fault every page in again on each pass. An array
// that was slow to fill came from that top; while it stays alive, the room beneath it is reused.
import type { TypedArray } from '../../../storage/element-type.js';

const SMALLEST_ANCHOR = 2 ** 17;
/** Larger arrays get a mapping of their own, whatever is alive. */
const LARGEST_ANCHOR = 2 ** 25;
/** Several times slower than a copy into pages that are already there. */
const FAULTING_BYTES_PER_MILLISECOND = 2.5e6;

const anchors: TypedArray[] = [];

export function copyOut<A extends TypedArray>(view: A): A {
  // Unlike slice(), the constructor does not clear the memory first.
  const Kind = view.constructor as new (source: A) => A;
  const { byteLength } = view;
  if (byteLength < SMALLEST_ANCHOR || byteLength >= LARGEST_ANCHOR) return new Kind(view);
  const start = performance.now();
  const copy = new Kind(view);
  if (byteLength < FAULTING_BYTES_PER_MILLISECOND * (performance.now() - start)) anchors[0] = copy;
  return copy;
}

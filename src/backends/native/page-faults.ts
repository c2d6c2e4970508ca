// Paging in a fresh result can cost more than computing it. Two things make that rarer or cheaper.
import type { TypedArray } from '../../storage/element-type.js';
import { currentNative } from './addon.js';

/** A smaller array cannot hold a whole huge page, wherever it starts. */
const SMALLEST_ADVISED_BYTES = 2 ** 22;
/** Larger arrays get a mapping of their own, whatever is alive. */
const LARGEST_ANCHOR_BYTES = 2 ** 25;
/** An array that lies further below the anchor is in another region, or has left much room unused. */
const ANCHOR_REACH_BYTES = 2 ** 28;

// C allocators give the top of their heap back to the system as soon as it is free, so a loop that
// drops its results would fault every page in again. The room beneath a live array is reused.
const anchor: { array?: TypedArray; address: number } = { address: 0 };

/** Call it before a fresh array is first written to: that is when its pages are faulted in. */
export function avoidPageFaults(array: TypedArray): void {
  const addon = currentNative()?.addon;
  const { byteLength } = array;
  if (!addon || byteLength === 0) return;
  if (byteLength >= SMALLEST_ADVISED_BYTES) addon.askForHugePages(array, byteLength);
  if (byteLength >= LARGEST_ANCHOR_BYTES) return;
  const address = addon.addressOf(array);
  if (address > anchor.address || address < anchor.address - ANCHOR_REACH_BYTES) {
    anchor.array = array;
    anchor.address = address;
  }
}

// A shared memory reserves its maximum at once. iOS Safari and `ulimit -v` refuse the full 4 GiB.
import { settings } from '../../../settings.js';

const PAGE_BYTES = 2 ** 16;
const MOST_PAGES = 2 ** 16;
/** With less than this, 64 MiB, the JavaScript kernels do better. */
const FEWEST_PAGES = 2 ** 10;
/** The rest of a heap is left to workspace. */
const USABLE_SHARE = 15 / 16;

let maximum = MOST_PAGES;

/** The size that the last memory may grow to; 0 once the host has refused them all. */
export function heapBytes(): number {
  return maximum * PAGE_BYTES;
}

/** The `memoryLimit` setting, or less in a heap that the host has cut down. */
export function heapLimit(): number {
  const { memoryLimit } = settings();
  return maximum === MOST_PAGES ? memoryLimit : Math.min(memoryLimit, USABLE_SHARE * heapBytes());
}

/** The largest that the host grants, if any. */
export function createMemory(): WebAssembly.Memory | undefined {
  for (; maximum >= FEWEST_PAGES; maximum /= 2) {
    try {
      return new WebAssembly.Memory({ initial: 2, maximum, shared: true });
    } catch {
      continue;
    }
  }
  maximum = 0;
  return undefined;
}

// Memory for the intermediates of small formulas: one arena, which every evaluation reuses.
import type { Node } from '../../../graph/node.js';
import { MOST_EAGER_ENTRIES } from '../../../runtime/machine.js';
import { slabDense } from '../../../storage/slabs.js';
import { denseOf, zeroDense, type Dense, type Typed } from '../../../storage/storage.js';
import { hostLoopFor } from '../../native/host-loops.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { kindOfType } from '../../wasm/runtime/block.js';
import { uninitialisedArray } from '../../wasm/runtime/host-block.js';

/** A larger arena is not kept. */
const MOST_KEPT_ENTRIES = 2 ** 21;

let doubles = new Float64Array(0);
let singles = new Float32Array(0);
let used = 0;
/** Large intermediates that are no longer read. The latest is likeliest to be in the cache. */
let spent: Dense[] = [];

/** Uninitialised room that is valid until `releaseScratch`. */
export function scratchDense({ type, rows, cols }: Typed): Dense {
  if (type.kind !== 'float') return zeroDense({ type, rows, cols });
  if (MAY_HAVE_ADDON && spent.length > 0) {
    const place = spent.findLastIndex((a) => a.type === type && a.rows === rows && a.cols === cols);
    if (place >= 0) return spent.splice(place, 1)[0];
  }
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

export function recycle(a: Dense): void {
  spent.push(a);
}

export function releaseScratch(): void {
  if (MAY_HAVE_ADDON && spent.length > 0) spent = [];
  used = 0;
  if (doubles.length <= MOST_KEPT_ENTRIES) return;
  doubles = new Float64Array(0);
  singles = new Float32Array(0);
}

/** Room of its own for a result. The caller writes every entry. */
export function lastingDense(node: Node): Dense {
  const { type, size } = node;
  return MAY_HAVE_ADDON && size > MOST_EAGER_ENTRIES / 8 && hostLoopFor(size)
    ? denseOf(node, uninitialisedArray(kindOfType(type), size))
    : slabDense(node);
}

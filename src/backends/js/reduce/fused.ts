import type { Fold } from '../../../graph/operators/reductions.js';
import { fusedReduceOffer } from '../../../linalg/elementwise/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';
import { BLOCK, BLOCKS_PER_TURN, numberBlock } from '../elementwise/fused.js';

/** A NaN wins over an Infinity, as it would in a sum of squares. */
function hypot(a: number, b: number): number {
  return Number.isNaN(a) || Number.isNaN(b) ? NaN : Math.hypot(a, b);
}

const folds: Record<Fold, [neutral: number, combine: (a: number, b: number) => number]> = {
  sum: [0, (a, b) => a + b],
  norm: [0, hypot],
  max: [-Infinity, Math.max],
  min: [Infinity, Math.min],
};

export const fusedReduceKernel = hostKernel({
  name: 'fusedReduce',
  op: 'fusedReduce',
  offer: (request) => ({ ...fusedReduceOffer(request), pace: 'scalar' }),
  *run({ node }, inputs: readonly Dense[]) {
    const { program, fn, axis } = node.params;
    const [{ rows, cols }] = inputs;
    const [neutral, combine] = folds[fn];
    const totals = new Float64Array(node.rows * node.cols).fill(neutral);
    for (let first = 0; first < rows * cols; first += BLOCK) {
      if (first > 0 && first % (BLOCK * BLOCKS_PER_TURN) === 0) yield;
      const count = Math.min(BLOCK, rows * cols - first);
      const values = numberBlock(program, inputs, first, count);
      if (axis === undefined) {
        // A total for each block keeps the rounding error of a long sum small.
        let total = neutral;
        for (let i = 0; i < count; i++) total = combine(total, values[i]);
        totals[0] = combine(totals[0], total);
        continue;
      }
      let row = Math.floor(first / cols);
      for (let i = 0, col = first - row * cols; i < count; i++) {
        const target = axis === 0 ? col : row;
        totals[target] = combine(totals[target], values[i]);
        if (++col < cols) continue;
        col = 0;
        row++;
      }
    }
    const result = zeroDense(node);
    (result.values as Float64Array).set(totals);
    return result;
  },
});

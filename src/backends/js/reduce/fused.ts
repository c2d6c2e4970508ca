import type { Fold } from '../../../graph/operators/reductions.js';
import { fusedReduceOffer } from '../../../linalg/elementwise/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { elementFunction } from '../../../storage/entrywise-functions.js';
import { zeroDense, type Dense } from '../../../storage/storage.js';

/** Entries between offers to yield. */
const TURN = 2 ** 15;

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
    const functions = program.map((instruction) => elementFunction(node.type, instruction.fn));
    const [neutral, combine] = folds[fn];
    const totals = new Float64Array(node.rows * node.cols).fill(neutral);
    const registers: unknown[] = [];
    for (let i = 0; i < rows * cols; i++) {
      const row = Math.floor(i / cols);
      const col = i % cols;
      let next = 0;
      for (const { values, offset, rowStride, colStride } of inputs)
        registers[next++] = values[offset + row * rowStride + col * colStride];
      program.forEach(({ operands: [left, right = left] }, step) => {
        registers[next++] = functions[step](registers[left], registers[right]);
      });
      const target = axis === undefined ? 0 : axis === 0 ? col : row;
      totals[target] = combine(totals[target], registers[next - 1] as number);
      if (i % TURN === TURN - 1) yield;
    }
    const result = zeroDense(node);
    (result.values as Float64Array).set(totals);
    return result;
  },
});

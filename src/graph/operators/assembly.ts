import { requireOperations } from '../../storage/element-type.js';
import { requireDimensions } from '../../storage/room.js';
import type { Shape } from '../../storage/storage.js';
import { signature, type NoParams, type OperatorTable } from '../operator.js';
import { movesEntries } from './views.js';

export type Corner = readonly [row: number, col: number];

export interface AssemblyParams {
  /**
   * Each operand at its corner, and zeros elsewhere. They do not overlap, and those that share a
   * row come from left to right.
   */
  assemble: Shape & { corners: readonly Corner[]; layout: 'dense' | 'sparse' };
  /** The entries with -lower ≤ col - row ≤ upper. */
  band: { lower: number; upper: number };
  kron: NoParams;
}

export const assemblyOperators: OperatorTable<AssemblyParams> = {
  assemble: {
    infer([first], params) {
      requireDimensions('Joining', params);
      return signature(first, params, params.layout);
    },
    flops: () => 0,
    entries: (_, entries) => entries.reduce((sum, count) => sum + count, 0),
    bound: (_, bounds) => bounds.reduce((most, bound) => Math.max(most, bound), 0),
    notation: { call: () => 'block' },
  },
  band: {
    ...movesEntries,
    infer: ([a]) => a,
    entries: (_, [entries]) => entries,
    notation: { call: ({ lower, upper }) => (lower < upper ? 'upper' : 'lower') },
  },
  kron: {
    infer([a, b]) {
      const shape = { rows: a.rows * b.rows, cols: a.cols * b.cols };
      requireDimensions('kron', shape);
      requireOperations('kron', a.type, 'mul');
      return signature(a, shape, a.layout === 'dense' && b.layout === 'dense' ? 'dense' : 'sparse');
    },
    flops: (_, [a, b]) => a * b,
    entries: (_, [a, b]) => a * b,
    bound: (_, [a, b]) => a * b,
    multipliesZeros: true,
    notation: { infix: '⊗', precedence: 2 },
  },
};

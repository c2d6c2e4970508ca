// Matrices put together from parts of others.
import { requireDimensions } from '../../storage/room.js';
import type { Shape } from '../../storage/storage.js';
import {
  commonBands,
  movesEntries,
  signature,
  type Blocks,
  type OperatorTable,
} from '../operator.js';

export type Corner = readonly [row: number, col: number];

export interface AssemblyParams {
  /**
   * Each operand at its corner, and zeros elsewhere. They do not overlap, and those that share a
   * row come from left to right. `rules` are the planner's for block matrices, which the node
   * carries so that a bundle without such matrices leaves them out.
   */
  assemble: Shape & { corners: readonly Corner[]; layout: 'dense' | 'sparse'; rules?: object };
  /** The entries with -lower ≤ col - row ≤ upper. */
  band: { lower: number; upper: number };
}

/** Where the operands start, if each is a square block on the diagonal. */
function assembledBlocks(
  order: number,
  operands: readonly Shape[],
  corners: readonly Corner[],
): Blocks | undefined {
  const isBlock = ({ rows, cols }: Shape, i: number): boolean =>
    rows === cols && corners[i][0] === corners[i][1];
  if (!operands.every(isBlock)) return undefined;
  return [...new Set([0, ...corners.map(([row]) => row), order])].sort((a, b) => a - b);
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
    blocks: ({ rows, inputs, params }) => assembledBlocks(rows, inputs, params.corners),
    notation: { call: () => 'block' },
  },
  band: {
    ...movesEntries,
    infer: ([a]) => a,
    entries: (_, [entries]) => entries,
    bands: ({ params }, [a]) => commonBands(a, params),
    notation: { call: ({ lower, upper }) => (lower < upper ? 'upper' : 'lower') },
  },
};

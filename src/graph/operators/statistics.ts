// Statistics of each column or row. Without an axis, all entries are one line, in row-major order.
import { float64 } from '../../storage/builtin-types.js';
import { requireDimensions } from '../../storage/room.js';
import type { Node, Signature } from '../node.js';
import { ofFirst, signature, sizeOf, type OperatorTable } from '../operator.js';
import { reducedCount, type Axis } from './reductions.js';

interface Along {
  axis?: Axis;
}

export interface StatisticsParams {
  /** The variance has the divisor n − ddof. It takes two passes, so that a large mean does no harm. */
  moment: Along & { fn: 'mean' | 'variance' | 'std'; ddof: number };
  prod: Along;
  cumsum: Along;
  sort: Along;
  argsort: Along;
  /** The places of the largest entries, in descending order. */
  topK: Along & { count: number };
  /** The entries of each line at the places that the second operand has for it. */
  takeAlong: Along;
  /** One entry for each probability in the second operand. */
  quantile: Along;
  /**
   * Each column less its mean, the second operand, and over its entry of the third if there is one.
   * A sparse column is shifted only if it is over half full: the mean of any other is too small
   * beside its spread to cancel digits. To the search it is an atom, which is never multiplied out.
   */
  centre: Along;
}

/** `length` entries for each line. The only line is a column, unless the operand is a row. */
function perLine(a: Node, axis: Axis | undefined, length = reducedCount(a, axis)): Signature {
  const isAcross = axis === undefined ? a.rows === 1 : axis === 1;
  const lines = axis === undefined ? 1 : isAcross ? a.rows : a.cols;
  const [rows, cols] = isAcross ? [lines, length] : [length, lines];
  requireDimensions('Without an axis, all entries are one line', { rows, cols });
  return { type: a.type, rows, cols, layout: 'dense' };
}

function layoutLike({ layout }: Node): 'dense' | 'sparse' {
  return layout === 'dense' ? layout : 'sparse';
}

export const statisticsOperators: OperatorTable<StatisticsParams> = {
  moment: {
    infer: ([a], { axis }) => perLine(a, axis, 1),
    bound: ({ inputs: [a], params: { fn, axis, ddof } }, [bound]) => {
      const count = reducedCount(a, axis);
      const factor = count / Math.max(0, count - ddof);
      return factor * (fn === 'variance' ? bound * bound : bound);
    },
    notation: { call: ({ fn, axis }) => fn + (axis === undefined ? '' : ['↓', '→'][axis]) },
  },
  prod: { infer: ([a], { axis }) => perLine(a, axis, 1) },
  cumsum: { infer: ([a], { axis }) => perLine(a, axis) },
  sort: {
    infer: ([a], { axis }) => ({ ...perLine(a, axis), layout: layoutLike(a) }),
    entries: ofFirst,
    bound: ofFirst,
  },
  argsort: { infer: ([a], { axis }) => ({ ...perLine(a, axis), type: float64 }) },
  topK: {
    infer: ([a], { axis, count }) => ({ ...perLine(a, axis, count), type: float64 }),
    // The values and the indices are often read one after the other, so the operand is kept.
    factors: 'operand',
  },
  takeAlong: {
    infer: ([a, { rows, cols }]) => ({ type: a.type, rows, cols, layout: 'dense' }),
    bound: ofFirst,
  },
  quantile: { infer: ([a, q], { axis }) => perLine(a, axis, sizeOf(q)), bound: ofFirst },
  centre: {
    infer: ([a]) => signature(a, a, layoutLike(a)),
    entries: (_, [entries]) => 2 * entries,
    bound: ({ inputs }, [a, mean]) => (inputs.length === 2 ? a + mean : Infinity),
    expand({ inputs: [a, ...lines], rows, cols, layout }, apply) {
      if (layout !== 'dense') return undefined;
      const [mean, divisor] = lines.map((line) => apply('broadcast', [line], { rows, cols }));
      const centred = apply('sub', [a, mean], {});
      return divisor ? apply('div', [centred, divisor], {}) : centred;
    },
  },
};

// The singular value decomposition, and what follows from the singular values.
import { float64 } from '../../storage/builtin-types.js';
import { realTypeOf } from '../../storage/promotion.js';
import type { Shape } from '../../storage/storage.js';
import type { Node, Signature } from '../node.js';
import { sizeOf, type Apply, type NoParams, type OperatorTable } from '../operator.js';
import { factorisation, requireFloating, sides, type Selection } from './factorisation.js';
import { qrFlops, reflectionFlops } from './qr.js';

/** Which singular vectors are computed: none, as many as there are values, or all. */
export type Extent = 'none' | 'thin' | 'full';

/** Singular values up to `tolerance` times the largest count as zero. */
interface Cutoff {
  tolerance: number;
}

export interface SvdParams {
  svd: Selection & { vectors: Extent };
  /** These three take a column of singular values, in descending order, or the `svd` itself. */
  invertSpectrum: Cutoff;
  rank: Cutoff;
  cond: NoParams;
  spectralNorm: NoParams;
}

/** The 2-norm of a sparse matrix with more entries than this, zeros included, is found by iteration. */
const LARGEST_MADE_DENSE = 2 ** 14;

const scalar: Signature = { type: float64, rows: 1, cols: 1, layout: 'dense' };

/** The share of the largest singular value below which one cannot be told from rounding errors. */
export function rankTolerance(a: Signature): number {
  const [short, long] = sides(a);
  // The arithmetic is float64 whatever the type; the entries themselves may be coarser.
  return Math.max(long * float64.epsilon, short * a.type.epsilon);
}

function svdFlops(shape: Shape, { vectors, columns }: SvdParams['svd']): number {
  const [short, long] = sides(shape);
  const values = Math.min(2 * qrFlops(shape), qrFlops(shape) + (8 / 3) * short ** 3);
  if (vectors === 'none') return values;
  if (columns) return values + 4 * (long + short) * short * columns[1];
  const left = reflectionFlops({ rows: long, cols: short }, vectors === 'full' ? long : short);
  return values + left + (14 / 3) * short ** 3;
}

export function singularValues(a: Node, apply: Apply): Node {
  return apply('spectralPart', [apply('svd', [a], { vectors: 'none' })], { part: 'values' });
}

function expandNorm([a]: readonly Node[], apply: Apply): Node | undefined {
  const size = sizeOf(a);
  if (size === 0 || (a.layout !== 'dense' && size > LARGEST_MADE_DENSE)) return undefined;
  const largest = apply('slice', [singularValues(a, apply)], { row: 0, col: 0, rows: 1, cols: 1 });
  return largest.type === float64 ? largest : apply('cast', [largest], { type: float64 });
}

/** The singular values may overflow, so a step reads their scaled copy in the `svd` if it can. */
function readingFactors(node: Node, apply: Apply): Node | undefined {
  const [values] = node.inputs;
  return values.op === 'spectralPart' ? apply(node.op, values.inputs, node.params) : undefined;
}

export const svdOperators: OperatorTable<SvdParams> = {
  svd: factorisation('svd', svdFlops),
  invertSpectrum: {
    infer([a]) {
      const order = a.layout === 'factors' ? sides(a)[0] : a.rows;
      return { type: realTypeOf(a.type), rows: order, cols: order, layout: 'diagonal' };
    },
    expand: readingFactors,
    entries: ({ rows }) => rows,
    notation: { call: () => 'pinv' },
  },
  rank: { infer: () => scalar, expand: readingFactors },
  cond: { infer: () => scalar, expand: readingFactors },
  spectralNorm: {
    infer([a]) {
      requireFloating('norm(2)', a);
      return scalar;
    },
    expand: ({ inputs }, apply) => expandNorm(inputs, apply),
    notation: { call: () => 'norm2' },
  },
};

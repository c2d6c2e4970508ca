// The ways in which blocks of rows are summarised, and their summaries merged. Both are ordinary
// formulas, which the planner and its kernels compute.
import { apply, matmul, transpose } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { reducedCount, type Extreme, type Reduction } from '../graph/operators/reductions.js';
import { minus, numberLike, over, plus, reduced, stacked, times, widened } from './nodes.js';

export type FoldKind = 'reduce' | 'locate' | 'product' | 'moments' | 'comoments' | 'triangle';

/** A summary of tall operands that have equally many rows. */
export interface Fold {
  readonly kind: FoldKind;
  readonly operands: readonly Node[];
  /** Of `reduce` and `locate`. */
  readonly fn?: Reduction;
  /** Of those and `moments`: one result for each column, and not one in all. */
  readonly axis?: 0;
}

/** What it takes to merge a fold's summaries. */
export interface Merging extends Pick<Fold, 'kind' | 'fn'> {
  /** How many entries of a row go into each entry of the result. */
  readonly width: number;
}

export function mergingOf({ kind, fn, axis, operands: [a] }: Fold): Merging {
  return { kind, fn, width: axis === undefined ? a.cols : 1 };
}

/** The summary of some consecutive rows. */
export interface Part {
  readonly rows: number;
  readonly values: readonly Node[];
}

interface Method {
  readonly operands: number;
  /** How `explain()` says that the blocks are combined. */
  readonly wording: string;
  summarise(blocks: readonly Node[], fold: Fold): Node[];
  /** The parts are in the order of their rows. */
  merge(parts: readonly Part[], merging: Merging): Node[];
}

/** What reduces the blocks' own reductions. */
const MERGED_BY: Readonly<Record<Reduction, Reduction>> = {
  sum: 'sum',
  absSum: 'sum',
  nnz: 'sum',
  norm: 'norm',
  min: 'min',
  absMin: 'min',
  max: 'max',
  absMax: 'max',
};

export function isReduction(fn: unknown): fn is Reduction {
  return typeof fn === 'string' && Object.hasOwn(MERGED_BY, fn);
}

function each(parts: readonly Part[], place: number): Node[] {
  return parts.map(({ values }) => values[place]);
}

function sumOf(terms: readonly Node[]): Node {
  return terms.reduce(plus);
}

/**
 * A block less its mean, which is kept as a shift and a remainder. One number would round a large
 * mean by more than the differences between blocks, on which merging rests.
 */
function centred(block: Node, axis: 0 | undefined): [shift: Node, rest: Node, deviations: Node] {
  const count = reducedCount(block, axis);
  const shift = reduced(times(block, 1 / count), 'sum', axis);
  const shifted = minus(block, shift);
  const rest = over(reduced(shifted, 'sum', axis), count);
  return [shift, rest, minus(shifted, rest)];
}

/**
 * The mean of all parts, and a row for each part whose square is what the part's own mean adds to
 * the sum of squares (Chan, Golub and LeVeque). `width` counts the entries that each row gives.
 */
function mergedMeans(parts: readonly Part[], width: number): [shift: Node, rest: Node, gaps: Node] {
  const [shift] = parts[0].values;
  const means = parts.map(({ values }) => plus(minus(values[0], shift), values[1]));
  const total = parts.reduce((sum, { rows }) => sum + rows, 0);
  const rest = over(sumOf(means.map((mean, i) => times(mean, parts[i].rows))), total);
  const gaps = means.map((mean, i) => times(minus(mean, rest), Math.sqrt(parts[i].rows * width)));
  return [shift, rest, stacked(gaps)];
}

function gram(a: Node): Node {
  return matmul(transpose(a), a);
}

function triangleOf(a: Node): Node {
  return apply('qrR', [apply('qr', [a], { pivoting: false })], { full: false });
}

function located(a: Node, fn: Reduction, axis: 0 | undefined): [extreme: Node, place: Node] {
  const extreme = reduced(a, fn, axis);
  return [extreme, apply('locate', [a, extreme], { fn: fn as Extreme, axis })];
}

export const foldMethods: Readonly<Record<FoldKind, Method>> = {
  reduce: {
    operands: 1,
    wording: 'reduced over the blocks',
    summarise: ([a], { fn = 'sum', axis }) => [widened(reduced(a, fn, axis))],
    merge: (parts, { fn = 'sum' }) => [reduced(stacked(each(parts, 0)), MERGED_BY[fn], 0)],
  },
  locate: {
    operands: 1,
    wording: 'the first extreme',
    summarise: ([a], { fn = 'max', axis }) => located(a, fn, axis),
    merge(parts, { fn = 'max', width }) {
      const [extreme, best] = located(stacked(each(parts, 0)), MERGED_BY[fn], 0);
      let above = 0;
      const places = parts.map(({ rows, values: [, place] }) => {
        const offset = numberLike(place, above * width);
        above += rows;
        return plus(place, offset);
      });
      return [extreme, apply('takeAlong', [stacked(places), best], { axis: 0 })];
    },
  },
  // Aᵀ·B
  product: {
    operands: 2,
    wording: 'summed',
    summarise: ([a, b]) => [widened(matmul(transpose(a), b))],
    merge: (parts) => [sumOf(each(parts, 0))],
  },
  // The spread is the root of the sum of squares, which is in range even where that sum is not.
  moments: {
    operands: 1,
    wording: 'merged with their means',
    summarise([a], { axis }) {
      const [shift, rest, deviations] = centred(widened(a), axis);
      return [shift, rest, reduced(deviations, 'norm', axis)];
    },
    merge(parts, { width }) {
      const [shift, rest, gaps] = mergedMeans(parts, width);
      return [shift, rest, reduced(stacked([...each(parts, 2), gaps]), 'norm', 0)];
    },
  },
  comoments: {
    operands: 1,
    wording: 'merged with their means',
    summarise([a]) {
      const [shift, rest, deviations] = centred(widened(a), 0);
      return [shift, rest, gram(deviations)];
    },
    merge(parts) {
      const [shift, rest, gaps] = mergedMeans(parts, 1);
      return [shift, rest, sumOf([...each(parts, 2), gram(gaps)])];
    },
  },
  // The R of a QR factorisation (TSQR).
  triangle: {
    operands: 1,
    wording: 'a tree of QRs',
    summarise: ([a]) => [triangleOf(widened(a))],
    merge: (parts) => [triangleOf(stacked(each(parts, 0)))],
  },
};

/** The nodes of a fold's summary of all its rows. They are too long to compute, but have its shapes. */
export function summaryShapes(fold: Fold): Node[] {
  return foldMethods[fold.kind].summarise(fold.operands, fold);
}

// What makes partial pivoting safe, for full matrices and for bands. The first try is gesvx's:
// equilibrate, factor, estimate. If its scaling or its pivot growth is suspect, the matrix is
// factored again with other scales, and solves are refined.
import type { Bands } from '../../graph/properties/structure.js';
import { isBuiltinField } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import { withCondition } from '../condition/factors.js';
import {
  exponentsOf,
  isExtreme,
  rangeOf,
  rescale,
  unitFreeExponents,
  type Exponents,
} from '../condition/scaling.js';
import { isScalable } from '../solve/determinant.js';
import type { BandedFactors, Conditioned, LuFactors, Memory, Scales } from '../solve/factors.js';
import { withScaling, type Method, type Solve } from '../solve/method.js';
import { contraction, solveRefined, type System } from '../solve/refinement.js';
import type { Routines, View } from '../solve/routines.js';
import {
  entriesOf,
  fillPermutation,
  get,
  indicesOf,
  newScales,
  numbersOf,
  spanOf,
  transposed,
} from '../solve/views.js';

/** U may outgrow A by this many times the length of a row. In a random matrix it stays below 1. */
const GROWTH_PER_COLUMN = 8;
/** The powers of two over which random row weights are spread, in each further try. */
const WEIGHT_SPREADS = [4, 8, 12];
/** Columns that differ by more than this have skewed the row scales, and with them the pivoting. */
const WIDEST_COLUMN_RATIO = 2 ** 12;
/** An entry is negligible below this share of the average in its row. */
const NEGLIGIBLE = 2 ** -8;

type Eliminated = LuFactors | BandedFactors;

/** One layout of LU. Its `solve` is with the scaled matrix. */
export interface Elimination<F extends Eliminated> extends Pick<Method<F>, 'pivots'> {
  readonly solve: Solve<F>;
  allocate(routines: Routines, a: View, bands: Bands): View;
  /** Overwrites the matrix with its factors. */
  eliminate(routines: Routines, a: View, pivots: Memory, bands: Bands, scales: Scales): Task<F>;
  /** The matrix that the factors are stored in, and the bands of A. */
  layout(factors: F): [View, Bands];
}

interface Attempt<F> {
  readonly factors: Conditioned<F>;
  readonly swaps: Memory;
  /** Above 1 if it is too much. */
  readonly growth: number;
  readonly exponents?: Exponents;
}

/** Whether the condition is worse than is usual at this order, so that the units may be to blame. */
function isPoor({ rows, type, info }: Conditioned<Eliminated>): boolean {
  return info.rcond < Math.max(NEGLIGIBLE / rows ** 2, 2 ** -26, type.epsilon);
}

/** The largest entry of U, over what is allowed for an equilibrated matrix. */
function* growthOf(routines: Routines, packed: View, { lower, upper }: Bands): Task<number> {
  const width = Math.min(packed.rows, lower + upper + 1);
  const allowed = GROWTH_PER_COLUMN * width;
  if (2 ** (width - 1) <= allowed) return 0;
  const sizes = newScales(routines, packed);
  const bands = { lower: 0, upper: width - 1 };
  const norm = yield* routines.equilibrate(packed, packed, bands, sizes, false);
  const [least] = rangeOf(numbersOf(routines, sizes.rowScales));
  return Number.isFinite(norm) ? 1 / (least * allowed) : Infinity;
}

/** Whether a pivot stands where the scaled A has next to nothing. If none does, the scales are good. */
function hasWeakPivot(routines: Routines, a: View, bands: Bands, tried: Attempt<Eliminated>) {
  const { rowScales, colScales } = tried.factors.parts;
  const [ofRows, ofCols] = [rowScales, colScales].map((scales) => numbersOf(routines, scales));
  const entries = entriesOf(routines, a);
  const origins = fillPermutation(new Int32Array(a.rows), indicesOf(routines, tried.swaps));
  return origins.some((row, col) => {
    const [from, end] = spanOf(a, bands, row);
    const size = col >= from && col < end ? a.type.magnitude(get(entries, row, col)) : 0;
    return size * ofRows[row] * ofCols[col] * (end - from) < NEGLIGIBLE;
  });
}

/**
 * Entries grow only along a long chain of pivots that each just win. Random weights on the rows
 * break the chain, and keep the blocked LU, the band and the layout of the factors.
 */
function weighted([ofRows, ofCols]: Exponents, spread: number): Exponents {
  let state = spread;
  const random = (): number => (state = (state * 48271) % 0x7fffffff) % spread;
  return [ofRows.map((exponent) => exponent - random()), ofCols];
}

function systemOf<F extends Eliminated>(
  routines: Routines,
  elimination: Elimination<F>,
  factors: F,
  values: Memory,
  isTransposed: boolean,
): System {
  const [packed, bands] = elimination.layout(factors);
  return {
    a: transposed({ ...packed, values }, isTransposed),
    bands: isTransposed ? { lower: bands.upper, upper: bands.lower } : bands,
    solve: (b) => elimination.solve(routines, factors, b, isTransposed),
  };
}

/** The solve with A, which is refined if the factors have kept the scaled matrix. */
export function safeSolve<F extends Eliminated>(elimination: Elimination<F>): Solve<F> {
  return withScaling<F>((routines, factors, b, isTransposed) => {
    const { scaled } = factors.parts;
    if (!scaled) return elimination.solve(routines, factors, b, isTransposed);
    const system = systemOf(routines, elimination, factors, scaled, isTransposed);
    return solveRefined(routines, system, b);
  });
}

/** Factors a scaled copy of A, and decides whether A is singular in every choice of units. */
export function* factorSafely<F extends Eliminated>(
  routines: Routines,
  elimination: Elimination<F>,
  a: View,
  bands: Bands,
): Task<Conditioned<F>> {
  const scaleInto = (target: View, scales: Scales, exponents?: Exponents): Task<number> =>
    exponents
      ? rescale(routines, target, a, bands, scales, exponents)
      : routines.equilibrate(target, a, bands, scales, true);
  function* attempt(exponents?: Exponents): Task<Attempt<F>> {
    const packed = elimination.allocate(routines, a, bands);
    const scales = newScales(routines, a);
    const swaps = routines.allocateIndices(a.rows);
    const norm = yield* scaleInto(packed, scales, exponents);
    const made = yield* elimination.eliminate(routines, packed, swaps, bands, scales);
    const factors = yield* withCondition(routines, elimination, made, norm);
    return { factors, swaps, exponents, growth: yield* growthOf(routines, packed, bands) };
  }

  let best = yield* attempt();
  const first = best.factors;
  const { type } = a;
  if (Number.isNaN(first.info.rcond) || !isScalable(type)) return first;
  const [least, greatest] = rangeOf(numbersOf(routines, first.parts.colScales));
  const isLossy = isExtreme(routines, a, first.parts) || greatest * type.epsilon > least;
  if (isLossy || (isPoor(first) && hasWeakPivot(routines, a, bands, best))) {
    const second = yield* attempt(yield* unitFreeExponents(routines, a, bands, true));
    const { rcond } = second.factors.info;
    if (rcond >= (isLossy || first.info.rcond < type.epsilon ? 0 : first.info.rcond)) best = second;
  }
  const unweighted = best;
  for (const spread of WEIGHT_SPREADS) {
    if (best.growth <= 1) break;
    const exponents = unweighted.exponents ?? exponentsOf(routines, first.parts);
    const next = yield* attempt(weighted(exponents, spread));
    if (next.growth < best.growth) best = next;
  }

  const { factors, exponents, growth } = best;
  const isInDoubt = factors.info.rcond < type.epsilon || growth > 1;
  const needsRefining = isInDoubt || exponents || greatest > WIDEST_COLUMN_RATIO * least;
  if (!needsRefining || !isBuiltinField(type) || factors.info.rcond === 0) return factors;
  const kept = elimination.allocate(routines, a, bands);
  yield* scaleInto(kept, factors.parts, exponents);
  const info: { rcond: number; norm: number } = { ...factors.info };
  if (isInDoubt) {
    const system = systemOf(routines, elimination, factors, kept.values, false);
    const rate = yield* contraction(routines, system);
    // The rate is a rough figure, so it has to be far from 1.
    const converges = rate < type.epsilon ** 0.25;
    info.rcond = converges
      ? Math.min(1, type.epsilon / rate)
      : Math.min(info.rcond, type.epsilon / 2);
    if (!converges) return { ...factors, info };
  }
  const parts: F['parts'] = { ...factors.parts, scaled: kept.values };
  return Object.assign({ ...factors }, { parts, info });
}

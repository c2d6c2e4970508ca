// Band LU (gbtrf) and its solve (gbtrs), for a matrix in any format whose entries are near the
// diagonal, and the case of a single diagonal. Time and memory go with the band, never with n².
import { BANDS, type Bands } from '../../graph/properties/structure.js';
import type { Form, Offer, Request } from '../../runtime/kernel.js';
import { isBuiltinField, type FloatArray } from '../../storage/element-type.js';
import { forEachStored } from '../../storage/entries.js';
import { factorsOf, type Storage, type Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { hasZeroPivot } from '../condition/factors.js';
import type { BandedFactors, DiagonalFactors, LdlFactors, Memory } from '../solve/factors.js';
import { pivotsOf, type Method } from '../solve/method.js';
import type { Operand, Routines, View } from '../solve/routines.js';
import { LOWER, UPPER } from '../solve/trsm-flags.js';
import { clear, entriesOf, get, isFiniteRun, set, transposed, viewOf } from '../solve/views.js';
import { factorSafely, safeSolve, type Elimination } from './safeguards.js';

/** Gathering an entry and its share of the condition estimate cost as much as moving this many. */
const VISITS_PER_ENTRY = 24;
/** What one pass spends on each row however short it is, in bytes of traffic. */
export const ROW_OVERHEAD = 600;
/** Beyond this share of the order, many right-hand sides go faster with dense factors. */
const WIDEST_DENSE_SHARE = 1 / 4;
/** Up to this share of the order, the methods for full matrices make no offer. */
const NARROW_SHARE = 1 / 16;

/** The length of a stored row, with room for the diagonals that swaps fill in. */
function storedDiagonals({ lower, upper }: Bands): number {
  return 2 * lower + upper + 1;
}

/** Whether a method for dense matrices would be a waste, even with every thread at work on it. */
export function isNarrow({ node, facts }: Request<'factor'>): boolean {
  const width = storedDiagonals(facts.of(BANDS, node.inputs[0]));
  return width === 1 || width <= NARROW_SHARE * node.rows;
}

/** Each row starts one column further right, so a band is a dense view with a shorter stride. */
function bandView(typed: Typed, values: Memory, bands: Bands): View {
  return viewOf(typed, values, bands.lower, storedDiagonals(bands) - 1);
}

/** All zeros. */
export function newBand(routines: Routines, typed: Typed, bands: Bands): View {
  const band = bandView(
    typed,
    routines.allocate(typed.type, typed.rows * storedDiagonals(bands)),
    bands,
  );
  clear(entriesOf(routines, band));
  return band;
}

/** The band that the factors are stored in. */
export function bandOf(factors: BandedFactors | DiagonalFactors | LdlFactors): View {
  const { lower, upper } = factors.info;
  return bandView(factors, factors.parts.band, { lower, upper });
}

function storageOf(routines: Routines, a: Operand): Storage {
  const values = routines.values(a.values);
  if (a.format !== 'csr') return { ...a, values } as Storage;
  const [starts, indices] = [a.starts, a.indices].map((part) => routines.values(part));
  return { ...a, starts, indices, values } as Storage;
}

/** The entries of a dense, diagonal or CSR matrix that lie within the bands. */
export function* gatherBand(routines: Routines, a: Operand, bands: Bands): Task<View> {
  const band = newBand(routines, a, bands);
  const target = entriesOf(routines, band);
  const source = storageOf(routines, a);
  const { lower, upper } = bands;
  if (source.format !== 'dense') {
    forEachStored(source, (row, col, value) => {
      if (row - col <= lower && col - row <= upper) set(target, row, col, value);
    });
    return band;
  }
  for (let row = 0; row < a.rows; row++) {
    const end = Math.min(a.cols, row + upper + 1);
    for (let col = Math.max(0, row - lower); col < end; col++) {
      set(target, row, col, get(source, row, col));
    }
    if (row % 256 === 255) yield;
  }
  return band;
}

/** The form in which `gatherBand` takes a step's first operand. */
export function bandForm({ operands: [{ format }] }: Request): Form {
  return format === 'dense' || format === 'diagonal' ? 'any' : 'csr';
}

function bandOffer(request: Request<'factor'>, kind: string, bands: Bands): Offer<Bands> {
  const { rows, type } = request.node;
  const bytes = rows * storedDiagonals(bands) * type.bytes;
  return {
    takes: [bandForm(request)],
    gives: { kind, bytes },
    flops: 2 * rows * bands.lower * (bands.lower + bands.upper),
    traffic:
      kind === 'diagonal'
        ? ROW_OVERHEAD * rows
        : VISITS_PER_ENTRY * bytes + 4 * ROW_OVERHEAD * rows,
    pace: 'vector',
    parallel: false,
    choice: bands,
  };
}

/** Overwrites B with the solution for the band as it was factored, or for its transpose (gbtrs). */
export function* solveBand(
  routines: Routines,
  factors: BandedFactors | LdlFactors,
  b: View,
  isTransposed: boolean,
): Task<void> {
  const band = bandOf(factors);
  const { lower, upper } = factors.info;
  const { bandPivots } = factors.parts;
  if (!isTransposed) yield* routines.solveBandLower(band, lower, bandPivots, b, false);
  yield* routines.solveTriangular(
    transposed(band, isTransposed),
    b,
    isTransposed ? LOWER : UPPER,
    lower + upper,
  );
  if (isTransposed) yield* routines.solveBandLower(band, lower, bandPivots, b, true);
}

const elimination: Elimination<BandedFactors> = {
  allocate: newBand,
  *eliminate(routines, band, bandPivots, bands, scales) {
    yield* routines.factorBand(band, bands, bandPivots);
    return factorsOf('banded', band, { band: band.values, bandPivots, ...scales }, { ...bands });
  },
  layout: (factors) => [bandOf(factors), factors.info],
  solve: solveBand,
  pivots: (routines, factors) =>
    pivotsOf(routines, bandOf(factors), factors.parts.bandPivots, factors.parts),
};

export const banded: Method<BandedFactors, Bands> = {
  kind: 'banded',
  names: ['bandLu', 'band'],
  offer(request) {
    const bands = request.facts.of(BANDS, request.node.inputs[0]);
    const width = storedDiagonals(bands);
    const share = request.node.inputs[0].layout === 'dense' ? WIDEST_DENSE_SHARE : 1;
    if (width === 1 || width > share * request.node.rows) return undefined;
    const reason = `banded: ${bands.lower} below the diagonal, ${bands.upper} above`;
    return { ...bandOffer(request, 'banded', bands), reason };
  },
  entries: (matrix, facts) => matrix.rows * storedDiagonals(facts.of(BANDS, matrix)),
  *factor(routines, a, bands) {
    return yield* factorSafely(routines, elimination, yield* gatherBand(routines, a, bands), bands);
  },
  solve: safeSolve(elimination),
  pivots: elimination.pivots,
};

export const NO_BANDS: Bands = { lower: 0, upper: 0 };

export const diagonal: Method<DiagonalFactors, Bands> = {
  kind: 'diagonal',
  names: ['diagonal', 'diagonal'],
  offer(request) {
    const bands = request.facts.of(BANDS, request.node.inputs[0]);
    if (storedDiagonals(bands) > 1) return undefined;
    return { ...bandOffer(request, 'diagonal', bands), reason: 'diagonal: only checked' };
  },
  entries: ({ rows }) => rows / 2,
  *factor(routines, a) {
    const band = yield* gatherBand(routines, a, NO_BANDS);
    const values = routines.values(band.values);
    // Scaled, the matrix would be the identity, or have a zero in it.
    let rcond = hasZeroPivot(a.type, pivotsOf(routines, band)) ? 0 : 1;
    if (isBuiltinField(a.type) && !isFiniteRun(values as FloatArray, 0, values.length)) rcond = NaN;
    return factorsOf('diagonal', a, { band: band.values }, { ...NO_BANDS, rcond, norm: 1 });
  },
  solve: (routines, factors, b) => routines.solveTriangular(bandOf(factors), b, LOWER, 0),
  pivots: (routines, factors) => pivotsOf(routines, bandOf(factors)),
};

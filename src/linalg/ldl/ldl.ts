// P·A·Pᵀ = L·D·Lᴴ for a Hermitian indefinite matrix, with Bunch-Kaufman pivoting (sytrf, hetrf), and
// its solve (sytrs). D is block diagonal, with blocks of order 1 and 2.
import { LIKELY_DEFINITE, SYMMETRIC } from '../../graph/properties/structure.js';
import { denseOf, factorsOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { bandOf, newBand, solveBand } from '../lu/banded.js';
import { denseFactorOffer } from '../solve/cost.js';
import type { LdlDecomposition, LdlFactors, LuFactors } from '../solve/factors.js';
import { withLuFallback, type Unscaled } from '../solve/hermitian.js';
import { pivotsOf, type Method } from '../solve/method.js';
import type { Routines, View } from '../solve/routines.js';
import { LOWER, UNIT_DIAGONAL, UPPER } from '../solve/trsm-flags.js';
import { clear, entriesOf, get, numbersOf, packedOf, set, transposed } from '../solve/views.js';

/** The pivoting compares unscaled entries, so it needs rows of about one size. */
const WIDEST_SCALE_RATIO = 2 ** 10;
const TRIDIAGONAL = { lower: 1, upper: 1 };

/** Overwrites the upper triangle of `packed` with Lᴴ and the diagonal of D (sytrf). */
export function* decomposeLdl(routines: Routines, packed: View, scale = 1): Task<LdlDecomposition> {
  const pivots = routines.allocateIndices(packed.rows);
  const subdiagonal = routines.allocate(packed.type, packed.rows);
  clear(denseOf(packed, routines.values(subdiagonal)));
  yield* routines.factorLdl(packed, pivots, subdiagonal);
  return factorsOf('ldl', packed, { packed: packed.values, pivots, subdiagonal }, { scale });
}

/** Visits the non-zeros of D, and its whole diagonal, row by row. */
export function forEachOfD(
  routines: Routines,
  factors: LdlDecomposition,
  visit: (row: number, col: number, value: unknown) => void,
): void {
  const { type, rows } = factors;
  const packed = entriesOf(routines, packedOf(factors));
  const subdiagonal = routines.values(factors.parts.subdiagonal);
  for (let row = 0, left = type.zero; row < rows; row++) {
    if (!type.isZero(left)) visit(row, row - 1, left);
    visit(row, row, get(packed, row, row));
    left = type.read(subdiagonal, row);
    if (!type.isZero(left)) visit(row, row + 1, type.conj(left));
  }
}

/**
 * Overwrites the copy with its factors, and factors D as a tridiagonal band, which pivots within
 * its 2×2 blocks. Undefined if the rows differ too much in size.
 */
function* tryLdl(routines: Routines, { packed, scales }: Unscaled): Task<LdlFactors | undefined> {
  const sizes = numbersOf(routines, scales.rowScales).toSorted();
  if (sizes[sizes.length - 1] > WIDEST_SCALE_RATIO * sizes[0]) return undefined;
  const factors = yield* decomposeLdl(routines, packed);
  const band = newBand(routines, packed, TRIDIAGONAL);
  const entries = entriesOf(routines, band);
  forEachOfD(routines, factors, (row, col, value) => set(entries, row, col, value));
  const bandPivots = routines.allocateIndices(packed.rows);
  yield* routines.factorBand(band, TRIDIAGONAL, bandPivots);
  const parts = { ...factors.parts, band: band.values, bandPivots };
  return { ...factors, parts, info: TRIDIAGONAL };
}

export const ldl: Method<LdlFactors, void, LuFactors> = {
  kind: 'ldl',
  names: ['ldl', 'ldl'],
  offer({ node, facts }) {
    const [a] = node.inputs;
    if (a.type.kind !== 'float') return undefined;
    if (!facts.of(SYMMETRIC, a) || facts.of(LIKELY_DEFINITE, a)) return undefined;
    return { ...denseFactorOffer(node, 'ldl', 1 / 2), reason: 'symmetric' };
  },
  entries: ({ rows }) => rows ** 2,
  factor: (routines, a: View) => withLuFallback(routines, a, ldl, tryLdl),
  *solve(routines, factors, b) {
    const upper = packedOf(factors);
    yield* routines.swapRows(b, factors.parts.pivots, false);
    yield* routines.solveTriangular(transposed(upper), b, LOWER | UNIT_DIAGONAL);
    yield* solveBand(routines, factors, b, false);
    yield* routines.solveTriangular(upper, b, UPPER | UNIT_DIAGONAL);
    yield* routines.swapRows(b, factors.parts.pivots, true);
  },
  pivots: (routines, factors) => pivotsOf(routines, bandOf(factors), factors.parts.bandPivots),
};

import { LIKELY_DEFINITE, SYMMETRIC } from '../../graph/properties/structure.js';
import { denseOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { attempting, WIDEST_SCALE_RATIO, type Unscaled } from '../cholesky/cholesky.js';
import { bandOf, newBand, solveBand } from '../lu/banded.js';
import { denseFactorOffer } from '../solve/cost.js';
import { factorsOf, pivotsOf, type Method } from '../solve/method.js';
import {
  LOWER,
  UNIT_DIAGONAL,
  UPPER,
  type Factored,
  type Routines,
  type View,
} from '../solve/routines.js';
import { clear, get, numbersOf, opened, packedOf, set, transposed } from '../solve/views.js';

const TRIDIAGONAL = { lower: 1, upper: 1 };

/** Lᴴ and the diagonal of D in `lu`, what D has below its diagonal in `beside`, and the swaps. */
export function* decomposeLdl(routines: Routines, packed: View): Task<Factored> {
  const pivots = routines.allocateIndices(packed.rows);
  const beside = routines.allocate(packed.type, packed.rows);
  clear(denseOf(packed, routines.values(beside)));
  yield* routines.factorLdl(packed, pivots, beside);
  return factorsOf('ldl', packed, { lu: packed.values, pivots, beside });
}

/** Visits the non-zeros of D, and its whole diagonal, row by row. */
export function forEachOfD(
  routines: Routines,
  factors: Factored,
  visit: (row: number, col: number, value: unknown) => void,
): void {
  const { type, rows } = factors;
  const packed = opened(routines, packedOf(factors));
  const beside = routines.values(factors.parts.beside);
  for (let row = 0, left = type.zero; row < rows; row++) {
    if (!type.isZero(left)) visit(row, row - 1, left);
    visit(row, row, get(packed, row, row));
    left = type.read(beside, row);
    if (!type.isZero(left)) visit(row, row + 1, type.conj(left));
  }
}

/** D is solved with as a tridiagonal matrix, which pivots within its 2×2 blocks. */
function* attemptLdl(routines: Routines, { packed, scales }: Unscaled): Task<Factored | undefined> {
  const sizes = numbersOf(routines, scales.rowScales).toSorted();
  if (sizes[sizes.length - 1] > WIDEST_SCALE_RATIO * sizes[0]) return undefined;
  const factors = yield* decomposeLdl(routines, packed);
  const band = newBand(routines, packed, TRIDIAGONAL);
  const entries = opened(routines, band);
  forEachOfD(routines, factors, (row, col, value) => set(entries, row, col, value));
  const bandPivots = routines.allocateIndices(packed.rows);
  yield* routines.factorBand(band, TRIDIAGONAL, bandPivots);
  const parts = { ...factors.parts, band: band.values, bandPivots };
  return { ...factors, parts, info: TRIDIAGONAL };
}

export const ldl: Method = {
  kind: 'ldl',
  names: ['ldl', 'ldl'],
  offer({ node, facts }) {
    const [a] = node.inputs;
    if (a.type.kind !== 'float') return undefined;
    if (!facts.of(SYMMETRIC, a) || facts.of(LIKELY_DEFINITE, a)) return undefined;
    return { ...denseFactorOffer(node, 'ldl', 1 / 2), reason: 'symmetric' };
  },
  entries: ({ rows }) => rows ** 2,
  factor: attempting(attemptLdl, () => ldl),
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

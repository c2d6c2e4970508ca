// What the Cholesky and LDLᴴ factorisations share: their working copy, and the fallback to LU.
import type { Task } from '../../task.js';
import { withCondition } from '../condition/factors.js';
import { isExtreme, rangeOf } from '../condition/scaling.js';
import { lu } from '../lu/lu.js';
import type { Conditioned, DenseFactors, LuFactors, Scales } from './factors.js';
import { fullBands, type Method } from './method.js';
import type { Routines, View } from './routines.js';
import { bringIntoRange, newScales, newWorkspace, numbersOf } from './views.js';
import { NotPositiveDefiniteError, ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { nonFinite } from '../condition/estimate.js';

/** Two factorisations may disagree on a reciprocal condition number by a few times epsilon. */
const DOUBTFUL_MARGIN = 32;
/** Unlike Cholesky, LDLᴴ pivots, so bad units can cost it digits. Below this they may have. */
const POOR_FOR_LDL = 2 ** -26;

/** A copy of A to factor, with the scales that LU would apply and the 1-norm that they would give. */
export interface Unscaled {
  readonly packed: View;
  readonly scales: Scales;
  readonly norm: number;
}

/** The scales are not applied, since they would spoil the symmetry. */
function* unscaledCopy(routines: Routines, a: View): Task<Unscaled> {
  const packed = newWorkspace(routines, a);
  const scales = newScales(routines, a);
  const norm = yield* routines.equilibrate(packed, a, fullBands(a), scales, false);
  return { packed, scales, norm };
}

/**
 * A copy of A for the named decomposition to overwrite, and the factor that brought it into range.
 * Throws unless A is finite and Hermitian.
 */
export function* hermitianCopy(
  routines: Routines,
  a: View,
  matrix: Node,
  name: 'cholesky' | 'ldl',
): Task<[packed: View, scale: number]> {
  const { packed, scales, norm } = yield* unscaledCopy(routines, a);
  if (!Number.isFinite(norm)) throw nonFinite('factor', matrix);
  if (yield* routines.isHermitian(packed, scales.rowScales)) {
    const [least] = rangeOf(numbersOf(routines, scales.rowScales));
    return [packed, bringIntoRange(routines, packed, 1 / least)];
  }
  const Refusal = name === 'cholesky' ? NotPositiveDefiniteError : ShapeError;
  throw new Refusal(
    `${name} needs a ${a.type.kind === 'complex' ? 'Hermitian' : 'symmetric'} matrix, but ` +
      `${describe(matrix)} is not. Use lu(), or take A.add(A.H).scale(0.5) first.`,
  );
}

/**
 * Factors a copy of A with `tryFactor`. If that returns undefined, or finds A close to singular, LU
 * starts over, so that a matrix is singular in every plan or in none.
 */
export function* withLuFallback<F extends DenseFactors>(
  routines: Routines,
  a: View,
  method: Pick<Method<F>, 'solve' | 'pivots'>,
  tryFactor: (routines: Routines, copy: Unscaled) => Task<F | undefined>,
): Task<Conditioned<F> | Conditioned<LuFactors>> {
  const copy = yield* unscaledCopy(routines, a);
  const { norm, scales } = copy;
  const isInRange = Number.isFinite(norm) && !isExtreme(routines, a, scales);
  const made = isInRange ? yield* tryFactor(routines, copy) : undefined;
  const factors = made && (yield* withCondition(routines, method, made, norm, scales));
  const least = Math.max(DOUBTFUL_MARGIN * a.type.epsilon, made?.kind === 'ldl' ? POOR_FOR_LDL : 0);
  if (factors && factors.info.rcond > least) return factors;
  return yield* lu.factor(routines, a);
}

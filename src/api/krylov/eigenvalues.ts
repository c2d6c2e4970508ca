// eigsh: a few eigenpairs of a Hermitian matrix or pencil.
import {
  ConvergenceError,
  LimitError,
  NotPositiveDefiniteError,
  OptionError,
  ShapeError,
} from '../../errors.js';
import { apply, cast, transpose } from '../../graph/build.js';
import { requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import { leaf, type Node } from '../../graph/node.js';
import type { Mass } from '../../linalg/krylov/basis.js';
import { hermitianPairs, type Eigenpair, type Pencil } from '../../linalg/krylov/hermitian.js';
import { meritOf, type Which } from '../../linalg/krylov/search.js';
import { factorBelow, stepsBeforeFactoring } from '../../linalg/krylov/shifts.js';
import { asymmetryOf, isRounding, type LinearMap, type Space } from '../../linalg/krylov/space.js';
import { float64 } from '../../storage/builtin-types.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import { widthOf, type ElementType } from '../../storage/element-type.js';
import { diagonalOf, scalarDense, type Compressed } from '../../storage/storage.js';
import { toCompressed } from '../../storage/convert.js';
import { runAsync, runSync, type Task } from '../../task.js';
import { shown } from '../arguments.js';
import { vector } from '../builders/from-values.js';
import type { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { valueOf } from '../run.js';
import { eigenvectorMatrix, entriesOf } from './arrays.js';
import { callbacksOf, operatorNode, type Operator } from './linear-operator.js';
import { lengthOf, Operators } from './operator.js';
import {
  checkedMass,
  diagonalize,
  factorRows,
  inRows,
  requireCount,
  requireShiftable,
  StoredPencil,
  workingType,
} from './pencil.js';
import { evaluated, inSpace, iterationFor, type IterationOptions } from './session.js';

/** A lazy expression of up to this order is formed if that lets it be factored. */
const LARGEST_FORMED = 1000;

/** Options of `eigsh()`. */
export interface EigshOptions<D extends BuiltinDType = BuiltinDType> extends IterationOptions {
  /** The most positive, the most negative, or the furthest from zero. Default: `'largest'`. */
  which?: 'largest' | 'smallest' | 'magnitude';
  /**
   * Solves A·v = λ·M·v. M is Hermitian and positive definite; for `'smallest'` or with a `shift`,
   * it may be singular.
   */
  M?: Matrix<D>;
  /** In place of `which`: finds the eigenvalues nearest to this, by factoring A − shift·M. */
  shift?: number;
}

/** What `eigsh()` finds, for operands of the dtypes `D`. */
export interface ExtremeEigenpairs<D extends BuiltinDType = 'float64'> {
  /** The eigenvalues as a column: the most extreme first, or the nearest to the shift. */
  values: Matrix;
  /** Their eigenvectors as columns, with Vᴴ·M·V = I: float64, or complex128 if an operand is. */
  vectors: Matrix<D & 'complex128' extends never ? 'float64' : 'complex128'>;
  /** The Lanczos steps that were taken. */
  steps: number;
  /**
   * The largest ‖A·v − λ·M·v‖ / ‖λ·M·v‖, computed afresh. It is within the tolerance. Where rounding
   * allows no such accuracy, as for λ = 0, the divisor is the rounding error over the tolerance.
   */
  residual: number;
}

interface Request {
  readonly a: Node;
  readonly mass: Node | undefined;
  readonly type: ElementType;
  readonly count: number;
  readonly which: Which;
  readonly shift: number | undefined;
}

type AnyOptions = Omit<EigshOptions, 'M'> & { M?: unknown };

function checkedRequest(A: unknown, count: number, options: AnyOptions): Request {
  const { which = 'largest', shift } = options;
  const a = operatorNode('eigsh', A);
  requireSquare('eigsh', a, 'Use svds().');
  const mass = checkedMass('eigsh', a, options.M);
  const type = workingType('eigsh', [a, mass]);
  requireCount('eigsh', a, count, 'eigenvalues');
  requireOneOf('eigsh: which', which, ['largest', 'smallest', 'magnitude']);
  if (shift !== undefined) {
    if (!Number.isFinite(shift)) {
      throw new OptionError(`eigsh: shift must be a finite real number, not ${shown(shift)}.`);
    }
    requireShiftable('eigsh', a, options.which);
  }
  return { a, mass, type, count, which, shift };
}

/** Whether forming A takes little more room than what it is made from. */
function isFormable(a: Node, pieces: ReadonlySet<Node>): boolean {
  if (callbacksOf(a)) return false;
  if (a.layout !== 'dense' || a.rows <= LARGEST_FORMED) return true;
  return [...pieces].some(
    ({ layout, rows, cols }) => layout === 'dense' && rows * cols >= a.rows ** 2,
  );
}

/**
 * A float32 matrix is symmetric only to its own rounding, which is above the tolerance. As in `eigh`,
 * its symmetric part is meant.
 */
function symmetricPart(a: Node, type: ElementType): Node {
  if (a.type.name !== 'float32') return a;
  const wide = cast(a, type);
  const half = leaf(scalarDense(type, type.accept(0.5)));
  const part = apply('scale', [apply('add', [wide, transpose(wide)], {}), half], {});
  return apply('toFormat', [part], { format: a.layout === 'dense' ? 'dense' : 'csr' });
}

function* innerProduct(space: Space, mass: Node, rows: Node): Task<Mass> {
  const diagonal = diagonalOf(rows, entriesOf(apply('diagonal', [rows], {}), rows.type));
  const indefinite = (): Error =>
    new NotPositiveDefiniteError(
      `eigsh needs an M that is positive semidefinite, and ${describe(mass)} is not. Use eigs().`,
    );
  if (diagonal.values.some((entry, i) => entry < 0 && i % widthOf(rows.type) === 0))
    throw indefinite();
  return {
    multiply: yield* space.productWith(valueOf(rows) as Compressed),
    multiplyDiagonal: yield* space.productWith(toCompressed(diagonal, 'csr')),
    indefinite,
  };
}

/** Returns the asymmetry that it found. */
function* requireHermitian(pencil: Pencil, node: Node, multiply: LinearMap): Task<number> {
  const asymmetry = yield* asymmetryOf(pencil.space, multiply, pencil.length);
  if (isRounding(asymmetry, node.type.epsilon)) return asymmetry;
  const [kind, mirror] = node.type.kind === 'complex' ? ['Hermitian', 'Aᴴ'] : ['symmetric', 'Aᵀ'];
  throw new ShapeError(
    `eigsh needs a ${kind} matrix, and ${describe(node)} is not. Use eigs(), or pass (A + ${mirror}) / 2.`,
  );
}

/** By Lanczos on A, or on M⁻¹·A. */
function* fromEnd(pencil: Pencil, { mass, type, which, count }: Request): Task<Eigenpair[]> {
  if (!mass) return yield* hermitianPairs(pencil, { which }, count);
  const inverse = yield* factorRows(
    pencil.space,
    inRows(symmetricPart(mass, type), type),
    mass,
    true,
  );
  if (!inverse.isDefinite || inverse.rcond < Number.EPSILON) {
    throw new NotPositiveDefiniteError(
      `eigsh: M = ${describe(mass)} is not positive definite, so some eigenvalues may be infinite. ` +
        "With a singular M, pass A as a matrix, and a shift or which: 'smallest'.",
    );
  }
  return yield* hermitianPairs(pencil, { which, solveMass: inverse.apply }, count);
}

/** By Lanczos on the inverse at the shift, or without one, below the whole spectrum. */
function* byFactoring(
  pencil: Pencil,
  { a, shift, count }: Request,
  stored: StoredPencil,
): Task<Eigenpair[]> {
  const scales = stored.scales();
  const found =
    shift === undefined
      ? yield* factorBelow(stored.factor(pencil.space, true), scales)
      : yield* stored.near(pencil.space, { re: shift, im: 0 }, true, scales);
  if (!found) {
    throw new NotPositiveDefiniteError(
      `eigsh found no σ at which A − σ·M is positive definite, for A = ${describe(a)}. ` +
        'M must be semidefinite, and A definite wherever M is singular. Otherwise pass a shift.',
    );
  }
  const wanted = { shift: found.shift, solve: found.inverse.apply, scale: scales.least };
  return yield* hermitianPairs(
    { ...pencil, wayOut: 'try a shift nearer to the eigenvalues' },
    wanted,
    count,
  );
}

/** Tries plain Lanczos for as long as the factors would take, if there is hope in that. */
function* smallest(pencil: Pencil, request: Request, stored: StoredPencil): Task<Eigenpair[]> {
  const { iteration } = pencil;
  const { maxSteps } = iteration;
  const trial = request.mass ? 0 : stepsBeforeFactoring(valueOf(stored.rows) as Compressed);
  if (trial > 0) {
    iteration.maxSteps = Math.min(trial, Math.floor(maxSteps / 2));
    try {
      return yield* fromEnd(pencil, request);
    } catch (error) {
      if (!(error instanceof ConvergenceError)) throw error;
    }
    iteration.maxSteps = maxSteps;
  }
  try {
    return yield* byFactoring(pencil, request, stored);
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    return yield* fromEnd(pencil, request);
  }
}

function* eigenpairs<D extends BuiltinDType>(
  A: unknown,
  given: number,
  options: AnyOptions,
  isAsync: boolean,
): Task<ExtremeEigenpairs<D>> {
  const request = checkedRequest(A, given, options);
  const { a, mass, type, count, which, shift } = request;
  const iteration = iterationFor('eigsh', a, options, 100);
  const operators = new Operators(type);
  const operator = operators.of(a);
  const mayFactor =
    shift !== undefined || (which === 'smallest' && isFormable(a, operators.needed));
  const meant = mayFactor || a.value ? symmetricPart(a, type) : a;
  const symmetric = meant === a ? undefined : operators.of(meant);
  const givenMass = mass && operators.of(mass);
  const massRows = mass && inRows(symmetricPart(mass, type), type);
  const stored = mayFactor ? new StoredPencil(meant, massRows, type) : undefined;
  yield* evaluated(
    [...operators.needed, ...(stored?.needed ?? (massRows ? [massRows] : []))],
    isAsync,
    options,
  );

  const pairs = yield* inSpace(isAsync, function* (space) {
    const pencil = {
      space,
      iteration,
      length: lengthOf(type, a.rows),
      width: widthOf(type),
      multiply: yield* operator(space),
      mass: mass && massRows && (yield* innerProduct(space, mass, massRows)),
      diagonalize,
      wayOut: 'pass a matrix and a shift near the eigenvalues',
    };
    const asymmetry = yield* requireHermitian(pencil, a, pencil.multiply);
    if (mass && givenMass) yield* requireHermitian(pencil, mass, yield* givenMass(space));
    if (symmetric) pencil.multiply = yield* symmetric(space);
    const { value } = a;
    const isMirrored = asymmetry < 4 * Number.EPSILON && a.type === float64 && type === float64;
    if (isMirrored && value?.format === 'dense' && space.symmetricProductWith)
      pencil.multiply = yield* space.symmetricProductWith(value);
    if (!stored) return yield* fromEnd(pencil, request);
    return yield* (shift === undefined ? smallest : byFactoring)(pencil, request, stored);
  });
  if (pairs.length < count) {
    throw new OptionError(
      `eigsh: M is singular and leaves ${pairs.length} finite eigenvalues, but ${count} were asked for.`,
    );
  }
  const rank = ({ value }: Eigenpair): number =>
    shift === undefined ? -meritOf(which, value) : Math.abs(value - shift);
  pairs.sort((first, second) => rank(first) - rank(second));
  return {
    values: vector(pairs.map(({ value }) => value)),
    vectors: yield* eigenvectorMatrix(
      type,
      pairs.map((pair) => pair.vector),
    ),
    steps: iteration.steps,
    residual: pairs.reduce((worst, { residual }) => Math.max(worst, residual), 0),
  };
}

/**
 * `count` eigenvalues of a symmetric or Hermitian matrix, with their eigenvectors, by the Lanczos
 * method: from one end of the spectrum, or nearest to a shift. Each is accurate to its own size, and a
 * repeated one is given as often as it occurs. Throws `ConvergenceError` rather than miss the tolerance.
 *
 * @example
 * eigsh(diag([1, 5, 2, 4]), 2).values; // 5 and 4
 * eigsh(diag([1, 5, 2, 4]), 2, { M: diag([1, 1, 4, 0]), shift: 0 }).values; // 0.5 and 1
 */
export function eigsh<A extends BuiltinDType, M extends BuiltinDType = 'float64'>(
  A: Operator<A>,
  count: number,
  options: EigshOptions<M> = {},
): ExtremeEigenpairs<A | M> {
  return runSync(eigenpairs(A, count, options, false), options?.signal);
}

/** Like `eigsh`, with the heavy work off the calling thread. */
export function eigshAsync<A extends BuiltinDType, M extends BuiltinDType = 'float64'>(
  A: Operator<A>,
  count: number,
  options: EigshOptions<M> = {},
): Promise<ExtremeEigenpairs<A | M>> {
  return runAsync(eigenpairs(A, count, options, true), options?.signal);
}

// eigs: a few eigenpairs of any square matrix or pencil.
import { hostWorkspace } from '../../backends/js/householder/workspace.js';
import { OptionError, SingularMatrixError } from '../../errors.js';
import { requireSquare } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { entry, type Columns } from '../../linalg/householder/columns.js';
import {
  generalPairs,
  type GeneralPair,
  type GeneralPencil,
  type GeneralWanted,
} from '../../linalg/krylov/general.js';
import type { Which } from '../../linalg/krylov/search.js';
import type { Shifted } from '../../linalg/krylov/shifts.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { BuiltinDType, Complex } from '../../storage/dtype.js';
import { widthOf } from '../../storage/element-type.js';
import type { Compressed } from '../../storage/storage.js';
import { runAsync, runSync, type Task } from '../../task.js';
import { shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { valueOf } from '../run.js';
import { copiedColumns, eigenvectorMatrix, fromColumns, matrixOf } from './arrays.js';
import { operatorNode, type Operator } from './linear-operator.js';
import { lengthOf, Operators } from './operator.js';
import {
  checkedMass,
  factorRows,
  inRows,
  requireCount,
  requireShiftable,
  StoredPencil,
  workingType,
} from './pencil.js';
import { evaluated, inSpace, iterationFor, type IterationOptions } from './session.js';

/** A second search works to this share of the tolerance. */
const STRICTER = 1e-4;
/** A shift that is too near an eigenvalue moves by this share of the way to the last one wanted. */
const RETREAT = 0.05;

/** Options of `eigs()`. */
export interface EigsOptions<D extends BuiltinDType = BuiltinDType> extends IterationOptions {
  /** The furthest from zero, or the largest or smallest in real part. Default: `'magnitude'`. */
  which?: 'largest' | 'smallest' | 'magnitude';
  /** Solves A·v = λ·M·v. With a `shift`, M may be singular. */
  M?: Matrix<D>;
  /** In place of `which`: finds the eigenvalues nearest to this, by factoring A − shift·M. */
  shift?: number | Complex;
  /**
   * The relative residual to reach. An eigenvalue's error can be its condition number times that, so
   * the default is 1e-12.
   */
  tolerance?: number;
}

/** What `eigs()` finds. */
export interface GeneralEigenpairs {
  /** The eigenvalues as a column: the most extreme first, or the nearest to the shift. */
  values: Matrix<'complex128'>;
  /** Column j has unit length and belongs to value j. */
  vectors: Matrix<'complex128'>;
  /** The Arnoldi steps that were taken. */
  steps: number;
  /** The largest relative residual, as `eigsh()` gives it. It is within the tolerance. */
  residual: number;
}

function smallMatrix(h: Columns): Matrix {
  return fromColumns(h.width === 2 ? complex128 : float64, h);
}

const smallProblems: Pick<GeneralPencil, 'schur' | 'eig' | 'workspace'> = {
  workspace: hostWorkspace,
  schur(h) {
    const { Q, T } = smallMatrix(h).schur();
    return { z: copiedColumns(Q), t: copiedColumns(T) };
  },
  eig(h) {
    const found = smallMatrix(h).eig();
    const [vectors, values] = [copiedColumns(found.vectors), copiedColumns(found.values)];
    return { vectors, values: Array.from({ length: h.rows }, (_, i) => entry(values, i, 0)) };
  },
};

function checkedShift(given: unknown): Complex {
  const { re, im } = (typeof given === 'number' ? { re: given, im: 0 } : (given ?? {})) as Complex;
  if (Number.isFinite(re) && Number.isFinite(im)) return { re, im };
  throw new OptionError(`eigs: shift must be a finite number or { re, im }, not ${shown(given)}.`);
}

function worstOf(pairs: readonly GeneralPair[]): number {
  return pairs.reduce((worst, { residual }) => Math.max(worst, residual), 0);
}

function* fromEnd(
  pencil: GeneralPencil,
  which: Which,
  count: number,
  mass?: Node,
): Task<GeneralPair[]> {
  const { tolerance } = pencil.iteration;
  const inverse = mass && (yield* factorRows(pencil.space, mass, mass, false));
  if (inverse && !(inverse.rcond >= Number.EPSILON)) {
    throw new SingularMatrixError(
      `eigs: M = ${describe(mass)} is singular, so some eigenvalues are infinite. Pass a shift.`,
    );
  }
  const wanted = { which, solveMass: inverse?.apply };
  const pairs = yield* generalPairs(pencil, wanted, count, tolerance);
  if (worstOf(pairs) <= tolerance) return pairs;
  return yield* generalPairs(pencil, wanted, count, STRICTER * tolerance);
}

/**
 * Where eigenvectors are not orthogonal, one eigenvalue very near the shift spoils the solves for all
 * others. So a second search steps back from it, and finds enough pairs to be sure of the nearest.
 */
function* nearShift(
  pencil: GeneralPencil,
  shift: Complex,
  count: number,
  stored: StoredPencil,
): Task<GeneralPair[]> {
  const { space, iteration, length, width } = pencil;
  const scales = stored.scales();
  const distance = ({ value }: GeneralPair, re = shift.re): number =>
    Math.hypot(value.re - re, value.im - shift.im);
  const nearest = (pairs: readonly GeneralPair[]): GeneralPair[] =>
    [...pairs].sort((a, b) => distance(a) - distance(b)).slice(0, count);
  const wantedAt = ({ shift: re, inverse }: Shifted): GeneralWanted => ({
    shift: { re, im: shift.im },
    solve: inverse.apply,
    scale: scales.least,
  });

  let factors = yield* stored.near(space, shift, false, scales);
  let pairs = nearest(yield* generalPairs(pencil, wantedAt(factors), count, iteration.tolerance));
  const retreat = RETREAT * distance(pairs[count - 1]);
  if (worstOf(pairs) <= iteration.tolerance || !Number.isFinite(retreat)) return pairs;

  factors.inverse.release();
  const clearance = (re: number): number => Math.min(...pairs.map((pair) => distance(pair, re)));
  const [re] = [shift.re - retreat, shift.re + retreat].sort((a, b) => clearance(b) - clearance(a));
  factors = yield* stored.near(space, { re, im: shift.im }, false, scales);
  for (let asked = count + 2; ; asked *= 2) {
    const tolerance = STRICTER * iteration.tolerance;
    const found = yield* generalPairs(
      pencil,
      wantedAt(factors),
      Math.min(asked, length / width),
      tolerance,
    );
    pairs = nearest(found);
    const reach = distance(found[found.length - 1], re);
    if (asked >= length / width || !(reach < distance(pairs[count - 1]) + retreat)) return pairs;
  }
}

function* eigenpairs(
  A: unknown,
  count: number,
  options: Omit<EigsOptions, 'M'> & { M?: unknown },
  isAsync: boolean,
): Task<GeneralEigenpairs> {
  const { which = 'magnitude', tolerance = 1e-12 } = options;
  const a = operatorNode('eigs', A);
  requireSquare('eigs', a, 'Use svds().');
  const mass = checkedMass('eigs', a, options.M);
  requireCount('eigs', a, count, 'eigenvalues');
  requireOneOf('eigs: which', which, ['largest', 'smallest', 'magnitude']);
  const shift = options.shift === undefined ? undefined : checkedShift(options.shift);
  if (shift) requireShiftable('eigs', a, options.which);
  const ofOperands = workingType('eigs', [a, mass]);
  const type = shift?.im ? complex128 : ofOperands;
  const iteration = iterationFor('eigs', a, { ...options, tolerance }, 100);
  const operators = new Operators(type);
  const massRows = mass && inRows(mass, type);
  const stored = shift && new StoredPencil(a, massRows, type);
  // Pairs are judged on the matrix that was factored, which forming may have rounded.
  const operator = operators.of(stored?.rows ?? a);
  const forFactors = stored?.needed ?? (massRows ? [massRows] : []);
  yield* evaluated([...operators.needed, ...forFactors], isAsync, options);

  const wayOut = shift
    ? 'ask for fewer eigenvalues, in case the rest are infinite'
    : 'pass a matrix and a shift near the eigenvalues';
  const pairs = yield* inSpace(isAsync, function* (space) {
    const pencil = {
      ...smallProblems,
      space,
      iteration,
      length: lengthOf(type, a.rows),
      width: widthOf(type),
      multiply: yield* operator(space),
      mass: massRows && (yield* space.productWith(valueOf(massRows) as Compressed)),
      wayOut,
    };
    return yield* stored
      ? nearShift(pencil, shift, count, stored)
      : fromEnd(pencil, which, count, massRows);
  });
  const residual = worstOf(pairs);
  if (residual > tolerance) throw iteration.failure(residual, wayOut);
  const values = Float64Array.from(pairs.flatMap(({ value }) => [value.re, value.im]));
  return {
    values: matrixOf(complex128, count, 1, values),
    vectors: yield* eigenvectorMatrix(
      complex128,
      pairs.map(({ vector }) => vector),
    ),
    steps: iteration.steps,
    residual,
  };
}

/**
 * `count` eigenvalues of any square matrix, with their right eigenvectors, by the Krylov–Schur method:
 * from one edge of the spectrum, or nearest to a shift. Both are complex, as those of `eig()` are.
 * Throws `ConvergenceError` rather than miss the tolerance.
 *
 * @example
 * const P = matrix([[0.9, 0.1], [0.5, 0.5]]);
 * eigs(P.T, 1).vectors; // along the stationary distribution, 5/6 and 1/6
 */
export function eigs<A extends BuiltinDType, M extends BuiltinDType = 'float64'>(
  A: Operator<A>,
  count: number,
  options: EigsOptions<M> = {},
): GeneralEigenpairs {
  return runSync(eigenpairs(A, count, options, false), options?.signal);
}

/** Like `eigs`, with the heavy work off the calling thread. */
export function eigsAsync<A extends BuiltinDType, M extends BuiltinDType = 'float64'>(
  A: Operator<A>,
  count: number,
  options: EigsOptions<M> = {},
): Promise<GeneralEigenpairs> {
  return runAsync(eigenpairs(A, count, options, true), options?.signal);
}

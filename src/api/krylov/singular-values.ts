// svds: the largest singular triplets. Lanczos on the smaller Gram matrix finds one side, and a dense
// SVD of A times that gives the values and the other side. The Gram matrix is applied as two products
// and its large eigenvalues are locked, so squaring costs the small ones no accuracy.
import { fixSigns } from '../../linalg/householder/back-transform.js';
import { unitScale } from '../../linalg/householder/columns.js';
import { hermitianPairs } from '../../linalg/krylov/hermitian.js';
import type { Iteration } from '../../linalg/krylov/iteration.js';
import {
  assign,
  composed,
  fillRandom,
  norm,
  type LinearMap,
  type Space,
} from '../../linalg/krylov/space.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import { widthOf } from '../../storage/element-type.js';
import { runAsync, runSync, type Task } from '../../task.js';
import { nodeOf } from '../matrix/core.js';
import type { Matrix } from '../matrix/matrix.js';
import { copiedColumns, fromColumns, joined } from './arrays.js';
import { operatorNode, type Operator } from './linear-operator.js';
import { lengthOf, Operators } from './operator.js';
import { diagonalize, requireCount, workingType } from './pencil.js';
import { evaluated, inSpace, iterationFor, type IterationOptions } from './session.js';

/** Between this and its reciprocal, a matrix's norm can be squared as it is. */
const SAFE_SCALE = 2 ** 100;

/** What `svds()` finds for an m×n matrix of dtype `D`: A·V = U·S, and A ≈ U·S·Vᴴ. */
export interface SingularTriplets<D extends BuiltinDType = 'float64'> {
  /** m×k, with orthonormal columns: float64, or complex128 if A is. */
  U: Matrix<D & 'complex128' extends never ? 'float64' : 'complex128'>;
  /** k×k and diagonal, with the singular values in descending order. */
  S: Matrix;
  /** n×k, with orthonormal columns. */
  V: Matrix<D & 'complex128' extends never ? 'float64' : 'complex128'>;
  /** The Lanczos steps that were taken, each a product with A and one with Aᴴ. */
  steps: number;
  /** The largest relative residual, as `eigsh()` gives it for AᴴA. It is within the tolerance. */
  residual: number;
}

/** A or its adjoint, whichever is tall. The lengths count numbers. */
interface Tall {
  readonly forward: LinearMap;
  readonly backward: LinearMap;
  readonly long: number;
  readonly short: number;
  readonly width: number;
}

/** AᴴA, times a power of two if it could overflow or vanish. */
function* gram(
  space: Space,
  iteration: Iteration,
  { forward, backward, long, short }: Tall,
): Task<LinearMap> {
  const [x, image] = [space.create(short), space.create(long)];
  yield* fillRandom(space, x, 0);
  yield* forward(image, x);
  const factor = unitScale(iteration.finite(yield* norm(space, image)));
  if (factor < SAFE_SCALE && factor > 1 / SAFE_SCALE)
    return composed(space, long, backward, forward);
  const scaled = (multiply: LinearMap): LinearMap =>
    function* (y, x) {
      yield* multiply(y, x);
      yield* assign(space, y, factor, y);
    };
  return composed(space, long, scaled(backward), scaled(forward));
}

/** The leading right singular vectors, and their images under A. */
function* leadingVectors(space: Space, iteration: Iteration, tall: Tall, count: number) {
  const { forward, long, short, width } = tall;
  const multiply = yield* gram(space, iteration, tall);
  const wayOut = 'use svd()';
  const pencil = { space, iteration, multiply, length: short, width, diagonalize, wayOut };
  const pairs = yield* hermitianPairs(pencil, { which: 'largest' }, count);
  const [x, image] = [space.create(short), space.create(long)];
  const images: Float64Array[] = [];
  for (const { vector } of pairs) {
    space.write(x, vector);
    yield* forward(image, x);
    images.push(yield* space.read(image));
  }
  return {
    vectors: joined(
      pairs.map(({ vector }) => vector),
      width,
    ),
    images: joined(images, width),
    residual: pairs.reduce((worst, { residual }) => Math.max(worst, residual), 0),
  };
}

function* triplets<D extends BuiltinDType>(
  A: unknown,
  count: number,
  options: IterationOptions,
  isAsync: boolean,
): Task<SingularTriplets<D>> {
  const a = operatorNode('svds', A);
  const type = workingType('svds', [a]);
  requireCount('svds', a, count, 'singular values');
  const iteration = iterationFor('svds', a, options, 100);
  const [isWide, width] = [a.rows < a.cols, widthOf(type)];
  const operators = new Operators(type);
  const [forward, backward] = [operators.of(a, isWide), operators.of(a, !isWide)];
  yield* evaluated(operators.needed, isAsync, options);

  const { vectors, images, residual } = yield* inSpace(isAsync, function* (space) {
    const tall = {
      forward: yield* forward(space),
      backward: yield* backward(space),
      long: lengthOf(type, Math.max(a.rows, a.cols)),
      short: lengthOf(type, Math.min(a.rows, a.cols)),
      width,
    };
    return yield* leadingVectors(space, iteration, tall, count);
  });
  const { U: left, S, V: rotation } = fromColumns<'float64'>(type, images).svd();
  const right = fromColumns<'float64'>(type, vectors).matmul(rotation);
  yield* evaluated(
    [left, S, right].map((part) => nodeOf('svds', part)),
    isAsync,
    options,
  );
  const [U, V] = (isWide ? [right, left] : [left, right]).map((side) => copiedColumns(side));
  yield* fixSigns(V, U);
  return { U: fromColumns(type, U), S, V: fromColumns(type, V), steps: iteration.steps, residual };
}

/**
 * The `count` largest singular values of a matrix, with their vectors: the first columns of what
 * `svd()` gives. A may be sparse, or a lazy expression, which is not formed.
 *
 * @example
 * const { U, S, V } = svds(randn(60, 40, { seed: 1 }), 3);
 * U.matmul(S).matmul(V.H); // the nearest matrix of rank 3
 */
export function svds<A extends BuiltinDType>(
  A: Operator<A>,
  count: number,
  options: IterationOptions = {},
): SingularTriplets<A> {
  return runSync(triplets(A, count, options, false), options?.signal);
}

/** Like `svds`, with the heavy work off the calling thread. */
export function svdsAsync<A extends BuiltinDType>(
  A: Operator<A>,
  count: number,
  options: IterationOptions = {},
): Promise<SingularTriplets<A>> {
  return runAsync(triplets(A, count, options, true), options?.signal);
}

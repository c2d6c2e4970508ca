// The kernels that factor a matrix to solve with, and those that use the factors.
import type { Node } from '../../graph/node.js';
import { WrongGuess, type Offer, type Request } from '../../runtime/kernel.js';
import { isBuiltinField, widthOf, type FloatArray } from '../../storage/element-type.js';
import { diagonalOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { cholesky, choleskyKernel, solveHalf } from '../cholesky/cholesky.js';
import { requireRegular } from '../condition/estimate.js';
import { plannedKind } from '../cost.js';
import { ldl } from '../ldl/ldl.js';
import { banded, diagonal, isNarrow, ROW_OVERHEAD } from '../lu/banded.js';
import { blockDiagonal } from '../lu/block-diagonal.js';
import { lu } from '../lu/lu.js';
import { exponentialKernel } from '../matfun/expm.js';
import { substitutionOffer } from './cost.js';
import { decompositionKernels } from './decompositions.js';
import { determinantFrom } from './determinant.js';
import type { Conditioned, DenseFactors } from './factors.js';
import type { Method } from './method.js';
import { solverKernel, type Routines, type SolverKernel, type View } from './routines.js';
import { triangular } from './triangular.js';
import { copied, isFiniteRun, newMatrix, numbersOf, setIdentity } from './views.js';

type Factored = Conditioned<DenseFactors>;
type AnyMethod = Method<DenseFactors, unknown, DenseFactors>;

const HEADROOM = 2 ** 60;

/** Of two offers that cost the same, the planner takes the earlier. */
const methods: readonly AnyMethod[] = [
  diagonal,
  triangular,
  banded,
  blockDiagonal,
  cholesky,
  ldl,
  lu,
];
/** The methods that skip no zeros, so that a NaN in B reaches its whole column by itself. */
const fullMethods: readonly AnyMethod[] = [cholesky, ldl, lu];
const isBandMethod = (method: AnyMethod): boolean => method === banded || method === diagonal;

const methodsByKind = new Map<string | undefined, AnyMethod>(
  methods.map((method) => [method.kind, method]),
);

/** By the kind that the factors turned out to have, which need not be the planned one. */
function methodOf({ kind }: Factored): AnyMethod {
  return methodsByKind.get(kind) as AnyMethod;
}

/** The offer for a step that uses factors, priced as a solve. Undefined if they are not dense. */
function factorsUseOffer(request: Request, use: string): Offer | undefined {
  const { node, facts } = request;
  const method = methodsByKind.get(plannedKind(request));
  if (!method) return undefined;
  const offer = substitutionOffer(node, method.entries(node.inputs[0].inputs[0], facts));
  const name = method.names[1] + use;
  if (!isBandMethod(method)) return { ...offer, name };
  const traffic = 2 * offer.traffic + ROW_OVERHEAD * node.rows;
  return { ...offer, name, traffic, pace: 'vector', parallel: false };
}

function inverseOffer(request: Request<'invertFactored'>): Offer | undefined {
  const offer = factorsUseOffer(request, 'Inverse');
  const { rows, type } = request.node;
  const kind = plannedKind(request);
  if (!offer) return undefined;
  if (kind === 'diagonal')
    return { ...offer, gives: 'diagonal', flops: rows, traffic: 2 * rows * type.bytes };
  const share = { lu: 1, cholesky: 1 / 2, triangular: 1 / 2 }[kind as string] ?? 3 / 2;
  return { ...offer, flops: share * offer.flops };
}

/**
 * Fills each column of B that holds a NaN or an Infinity with NaN. Multiplying by the stored zeros
 * of a dense matrix would do that, so a method that skips them has to.
 */
function spreadNonFinite(routines: Routines, b: View): void {
  const values: FloatArray = numbersOf(routines, b.values);
  if (b.rows < 2 || isFiniteRun(values, 0, values.length)) return;
  const parts = widthOf(b.type);
  const columnOf = (i: number): number => Math.floor(i / parts) % b.cols;
  const hasNonFinite = new Uint8Array(b.cols);
  values.forEach((value, i) => (hasNonFinite[columnOf(i)] |= Number(!Number.isFinite(value))));
  values.forEach((_, i) => hasNonFinite[columnOf(i)] && (values[i] = NaN));
}

/** Takes the entries of X that overflowed on the way from a solve with a much smaller B. */
function* mendOverflow(
  routines: Routines,
  x: View,
  b: View,
  solve: (b: View) => Task<unknown>,
): Task<void> {
  const values = numbersOf(routines, x.values);
  const length = x.cols * widthOf(x.type);
  // Substitution carries an overflow on to the row that it ends in.
  const isSound = (from: number): boolean => isFiniteRun(values, from, length);
  if (x.rows === 0 || (isSound(0) && isSound(values.length - length))) return;
  const again = yield* copied(routines, b);
  const small = numbersOf(routines, again.values);
  if (!isFiniteRun(small, 0, small.length)) return;
  small.forEach((value, i) => (small[i] = value / HEADROOM));
  yield* solve(again);
  values.forEach((value, i) => Number.isFinite(value) || (values[i] = small[i] * HEADROOM));
}

function determinantOf(node: Node<'detFactored'>, routines: Routines, factors: Factored): unknown {
  if (!Number.isNaN(factors.info.rcond)) {
    return determinantFrom(node, methodOf(factors).pivots(routines, factors));
  }
  return node.type.accept(node.type.kind === 'complex' ? { re: NaN, im: NaN } : NaN);
}

const solvingKernels = [
  ...methods.map((method) =>
    solverKernel({
      name: method.names[0],
      op: 'factor',
      offer: (request) =>
        isBandMethod(method) || !isNarrow(request) ? method.offer(request) : undefined,
      run: ({ choice }, [a]: readonly View[], routines) => method.factor(routines, a, choice),
    }),
  ),
  solverKernel({
    name: 'solve',
    op: 'solveFactored',
    offer: (request) => factorsUseOffer(request, 'Solve'),
    *run({ node }, [factors, b]: readonly [Factored, View], routines, run) {
      requireRegular(factors, node.inputs[0], run);
      const method = methodOf(factors);
      const x = yield* copied(routines, b);
      const isDense = node.inputs[0].inputs[0].layout === 'dense' && isBuiltinField(node.type);
      if (isDense && !fullMethods.includes(method)) spreadNonFinite(routines, x);
      const solve = (sides: View) => method.solve(routines, factors, sides, node.params.transposed);
      yield* solve(x);
      if (isBuiltinField(node.type)) yield* mendOverflow(routines, x, b, solve);
      return x;
    },
  }),
  solverKernel({
    name: 'cholHalfSolve',
    op: 'halfSolveFactored',
    offer: (request) =>
      plannedKind(request) === 'cholesky'
        ? substitutionOffer(request.node, request.node.rows ** 2 / 2)
        : undefined,
    *run({ node }, [factors, b]: readonly [Factored, View], routines, run) {
      requireRegular(factors, node.inputs[0], run);
      if (factors.kind !== 'cholesky') throw new WrongGuess('not positive definite');
      const x = yield* copied(routines, b);
      yield* solveHalf(routines, factors, x);
      return x;
    },
  }),
  solverKernel({
    name: 'inverse',
    op: 'invertFactored',
    offer: inverseOffer,
    *run({ node }, [factors]: readonly Factored[], routines, run) {
      requireRegular(factors, node.inputs[0], run);
      const { type, rows } = node;
      if (factors.kind === 'diagonal') {
        const ones = newMatrix(routines, { type, rows, cols: 1 });
        const values = routines.values(ones.values);
        for (let i = 0; i < rows; i++) type.write(values, i, type.one);
        yield* diagonal.solve(routines, factors, ones, false);
        return diagonalOf(node, ones.values);
      }
      const inverse = routines.invert && (yield* routines.invert(factors));
      if (inverse) return inverse;
      const x = setIdentity(routines, newMatrix(routines, node));
      yield* methodOf(factors).solve(routines, factors, x, false);
      return x;
    },
  }),
  solverKernel({
    name: 'det',
    op: 'detFactored',
    offer(request) {
      const offer = factorsUseOffer(request, 'Det');
      return offer && { ...offer, flops: request.node.inputs[0].rows, traffic: 0, pace: 'scalar' };
    },
    run({ node }, [factors]: readonly Factored[], routines) {
      const result = newMatrix(routines, node);
      node.type.write(routines.values(result.values), 0, determinantOf(node, routines, factors));
      return result;
    },
  }),
];

export const solverKernels: readonly SolverKernel[] = [
  ...solvingKernels,
  ...decompositionKernels,
  choleskyKernel,
  exponentialKernel,
];

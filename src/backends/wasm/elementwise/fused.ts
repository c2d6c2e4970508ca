import { sizeOf } from '../../../graph/operator.js';
import type { Instruction } from '../../../graph/operators/elementwise.js';
import type { Fold, FusionParams } from '../../../graph/operators/fusions.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { fusedOffer, fusedReduceOffer } from '../../../linalg/elementwise/cost.js';
import { WrongGuess, type Offer, type Request } from '../../../runtime/kernel.js';
import type { ElementType } from '../../../storage/element-type.js';
import { isContiguous } from '../../../storage/geometry.js';
import type { Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { addressOf, precisionOf, viewArguments, type HeapDense } from '../operands.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

// As in assembly/functions/sweep.ts.
const FIRST_CODE = 64;
const FUNCTIONS: Partial<Record<ElementType['kind'], readonly Instruction['fn'][]>> = {
  float: ['floor', 'ceil', 'round', 'trunc', 'sign', 'exp', 'expm1', 'log', 'tanh', 'sin', 'cos'],
  complex: ['add', 'sub', 'mul', 'div', 'neg', 'conj'],
};

/** The code of an instruction that `sweepFunction` runs; undefined if it does not. */
export function functionCode(type: ElementType, fn: Instruction['fn']): number | undefined {
  const index = FUNCTIONS[type.kind]?.indexOf(fn) ?? -1;
  return index < 0 ? undefined : FIRST_CODE + index;
}

/** In the order of the codes in assembly/elementwise/instructions.ts and fold.ts. */
const ARITHMETIC: readonly Instruction['fn'][] = ['add', 'sub', 'mul', 'div', 'neg', 'abs', 'sqrt'];
const FOLDS: readonly (Fold | undefined)[] = [undefined, 'sum', 'norm', 'max', 'min'];
/** The fields of a `Program` record that the kernel fills in itself. */
const WORKING_FIELDS = [0, 0, 0, 0];
/** Reading an operand that is stored by columns takes as long as this many more passes. */
const GATHERING_PASSES = 5;

type Work = Pick<FusionParams['fusedReduce'], 'program' | 'axis'> & { fn?: Fold };

export function codeOf(type: ElementType, fn: Instruction['fn']): number {
  return functionCode(type, fn) ?? (type.kind === 'float' ? ARITHMETIC.indexOf(fn) : -1);
}

/** The step between entries if the whole view is one run, which short rows need to be fast. */
function flatStride(a: HeapDense): number | undefined {
  if (isContiguous(a)) return 1;
  if (a.cols === 1) return a.rowStride;
  return a.rowStride === a.cols * a.colStride ? a.colStride : undefined;
}

function* runProgram(
  heap: Heap,
  typed: Typed,
  { program, fn, axis }: Work,
  inputs: readonly HeapDense[],
): Task<HeapDense> {
  const [{ rows, cols }] = inputs;
  const isFlat = axis === undefined && inputs.every((input) => flatStride(input) !== undefined);
  const views = inputs.flatMap((input) =>
    isFlat ? [addressOf(input), 0, flatStride(input) ?? 0] : viewArguments(input),
  );
  const instructions = program.flatMap(({ fn, operands: [left, right = left] }) => [
    codeOf(typed.type, fn),
    left,
    right,
  ]);
  const result = heap.allocateDense(typed);
  const record = heap.words([
    addressOf(result),
    ...(isFlat ? [1, rows * cols] : [rows, cols]),
    heap.words(views),
    inputs.length,
    heap.words(instructions),
    program.length,
    FOLDS.indexOf(fn),
    axis ?? -1,
    ...WORKING_FIELDS,
  ]);
  yield* heap.call('elementwise', precisionOf(typed), record);
  return result;
}

export function multiplyEntries(heap: Heap, a: HeapDense, b: HeapDense): Task<HeapDense> {
  return runProgram(heap, a, { program: [{ fn: 'mul', operands: [0, 1] }] }, [a, b]);
}

export function scalarOf(heap: Heap, { values, offset }: HeapDense): number {
  return heap.view(values)[offset] as number;
}

/** x − x is zero only for a finite x. The matrix must not be empty. */
export function* isAllFinite(heap: Heap, a: HeapDense): Task<boolean> {
  const work: Work = { program: [{ fn: 'sub', operands: [0, 0] }], fn: 'sum' };
  const sum = yield* runProgram(heap, { type: a.type, rows: 1, cols: 1 }, work, [a]);
  return scalarOf(heap, sum) === 0;
}

function programOffer(
  { node, operands }: Request<'fused' | 'fusedReduce'>,
  offer: Offer,
): Offer | undefined {
  const { program } = node.params;
  if (program.some(({ fn }) => codeOf(node.type, fn) < 0)) return undefined;
  const isSlow = program.some(({ fn }) => !ARITHMETIC.includes(fn));
  const gathered = operands.filter((view) => view.format === 'dense' && view.colStride > 1);
  const gatheredBytes = gathered.reduce((sum, view) => sum + sizeOf(view) * node.type.bytes, 0);
  const traffic = offer.traffic + GATHERING_PASSES * gatheredBytes;
  return { ...offer, traffic, pace: isSlow ? 'scalar' : 'vector', parallel: true };
}

export const elementwiseKernels = [
  wasmKernel({
    name: 'fused',
    op: 'fused',
    offer: (request) => programOffer(request, fusedOffer(request)),
    run: ({ node }, inputs: readonly HeapDense[], heap) =>
      runProgram(heap, node, node.params, inputs),
  }),
  wasmKernel({
    name: 'fusedReduce',
    op: 'fusedReduce',
    offer: (request) => programOffer(request, fusedReduceOffer(request)),
    run: ({ node }, inputs: readonly HeapDense[], heap) =>
      runProgram(heap, node, node.params, inputs),
  }),
  wasmKernel({
    name: 'checkFinite',
    op: 'checkFinite',
    offer({ node, operands }) {
      if (!isFloat(node) || operands[0].format !== 'dense') return undefined;
      const traffic = denseTraffic(node);
      return { takes: ['any'], gives: 'dense', flops: 0, traffic, pace: 'vector', parallel: true };
    },
    *run({ node }, [a]: readonly HeapDense[], heap) {
      if (!(yield* isAllFinite(heap, a))) throw new WrongGuess('An operand is not finite.');
      return heap.allocateDense(node);
    },
  }),
];

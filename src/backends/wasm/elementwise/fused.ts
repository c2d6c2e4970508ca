import { sizeOf } from '../../../graph/operator.js';
import type { OpParams } from '../../../graph/operators/index.js';
import type { Fold } from '../../../graph/operators/reductions.js';
import { denseTraffic, isFloat } from '../../../linalg/cost.js';
import { fusedOffer, fusedReduceOffer } from '../../../linalg/elementwise/cost.js';
import { WrongGuess, type Offer, type Request } from '../../../runtime/kernel.js';
import type { ElementType } from '../../../storage/element-type.js';
import { entrywiseFunction, type FunctionName } from '../../../storage/entrywise-functions.js';
import { isContiguous, transposedGeometry, type Geometry } from '../../../storage/geometry.js';
import type { Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { isAlsoNative } from '../../native/functions.js';
import * as codes from '../assembly/elementwise/codes.js';
import { ACROSS, ALL_ENTRIES, DOWN, NO_FOLD } from '../assembly/reduce/codes.js';
import {
  addressWords,
  locatedView,
  precisionOf,
  viewArguments,
  type HeapDense,
} from '../operands.js';
import { REDUCTION_CODES } from '../reduce/reduce.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

/** The functions that have a loop in assembly/elementwise/instructions.ts. */
const INSTRUCTION_CODES: Record<ElementType['kind'], Partial<Record<FunctionName, number>>> = {
  float: {
    add: codes.ADD,
    sub: codes.SUB,
    mul: codes.MUL,
    div: codes.DIV,
    neg: codes.NEG,
    abs: codes.ABS,
    sqrt: codes.SQRT,
    floor: codes.FLOOR,
    ceil: codes.CEIL,
    round: codes.ROUND,
    trunc: codes.TRUNC,
    sign: codes.SIGN,
    exp: codes.EXP,
    expm1: codes.EXPM1,
    log: codes.LOG,
    tanh: codes.TANH,
    sin: codes.SIN,
    cos: codes.COS,
    maximum: codes.MAXIMUM,
    minimum: codes.MINIMUM,
    gt: codes.GT,
    ge: codes.GE,
    eq: codes.EQ,
    ne: codes.NE,
    where: codes.WHERE,
    pow: codes.POW,
  },
  complex: {
    add: codes.ADD,
    sub: codes.SUB,
    mul: codes.MUL,
    div: codes.DIV,
    neg: codes.NEG,
    conj: codes.CONJ,
  },
  integer: {},
  custom: {},
};

/** Indexed by axis. */
const AXIS_CODES = [DOWN, ACROSS];
/** Reading an operand that is stored by columns takes as long as this many more passes. */
const GATHERING_PASSES = 5;

type Work = Pick<OpParams['fusedReduce'], 'program' | 'axis'> & { fn?: Fold };

/** Negative if the function has no loop for this type. */
export function codeOf(type: ElementType, fn: FunctionName): number {
  return INSTRUCTION_CODES[type.kind][fn] ?? -1;
}

function hasNativeLoops(type: ElementType, program: Work['program']): boolean {
  return program.every(({ fn }) => isAlsoNative(type, fn));
}

/** The step between entries if the whole view is one run, which short rows need to be fast. */
function flatStride(a: HeapDense): number | undefined {
  if (isContiguous(a)) return 1;
  if (a.cols === 1) return a.rowStride;
  return a.rowStride === a.cols * a.colStride ? a.colStride : undefined;
}

function isByColumns(view: Geometry): boolean {
  return view.format === 'dense' && view.rowStride > 0 && view.colStride > view.rowStride;
}

function isBetterTurned(views: readonly Geometry[]): boolean {
  const full = views.filter(
    (view) => view.format !== 'dense' || (view.rowStride !== 0 && view.colStride !== 0),
  );
  return 2 * full.filter(isByColumns).length > full.length;
}

function heapView(_heap: Heap, a: HeapDense): ReturnType<typeof viewArguments> {
  return viewArguments(a);
}

function* runProgram(
  heap: Heap,
  typed: Typed,
  { program, fn, axis }: Work,
  given: readonly HeapDense[],
): Task<HeapDense> {
  // A reduction may as well walk operands that are stored by columns in that order.
  const isTurned = fn !== undefined && isBetterTurned(given);
  const inputs = isTurned
    ? given.map((a) => ({ ...a, ...transposedGeometry(a) }) as HeapDense)
    : given;
  const [{ rows, cols }] = inputs;
  const isFlat = axis === undefined && inputs.every((input) => flatStride(input) !== undefined);
  const isNative = heap.isNative && hasNativeLoops(typed.type, program);
  const viewOf = isNative ? locatedView : heapView;
  const result = isNative && !fn ? heap.allocateResult(typed) : heap.allocateDense(typed);
  const words: number[] = addressWords(viewOf(heap, result)[0]);
  words.push(Number(isNative), isFlat ? 1 : rows, isFlat ? rows * cols : cols);
  words.push(inputs.length, program.length, fn === undefined ? NO_FOLD : REDUCTION_CODES[fn]);
  words.push(axis === undefined ? ALL_ENTRIES : AXIS_CODES[isTurned ? 1 - axis : axis]);
  while (words.length < codes.PROGRAM_WORDS) words.push(0);
  for (const input of inputs) {
    const [address, rowStride, colStride] = viewOf(heap, input);
    const [low, high] = addressWords(address);
    words.push(low, high, isFlat ? 0 : rowStride, isFlat ? (flatStride(input) ?? 0) : colStride);
  }
  for (const { fn, operands } of program)
    words.push(
      codeOf(typed.type, fn),
      operands[0],
      operands[1] ?? operands[0],
      operands[2] ?? operands[0],
    );
  const record = heap.words(words);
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
  const isSlow = program.some(({ fn }) => !entrywiseFunction(fn).isCheap);
  const isTurned = node.op === 'fusedReduce' && isBetterTurned(operands);
  const gathered = isTurned ? [] : operands.filter(isByColumns);
  const gatheredBytes = gathered.reduce((sum, view) => sum + sizeOf(view) * node.type.bytes, 0);
  const traffic = offer.traffic + GATHERING_PASSES * gatheredBytes;
  const instructions = hasNativeLoops(node.type, program) ? undefined : 'wasm';
  return { ...offer, traffic, instructions, pace: isSlow ? 'scalar' : 'vector', parallel: true };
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

import type { Instruction } from '../../../graph/operators/elementwise.js';
import { isContiguous, strided } from '../../../storage/geometry.js';
import type { Diagonal, Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import type { Kernel } from '../../kernel.js';
import { fusedOffer, isFloat, scalingOffer } from '../../offers.js';
import type { Block } from '../block.js';
import { wasmKernel } from '../device.js';
import type { Heap } from '../heap.js';
import { addressOf, precisionOf, viewArguments, type HeapDense } from './operands.js';

/** In the order of the codes in assembly/elementwise/program.ts. */
const FUNCTIONS: readonly Instruction['fn'][] = ['add', 'sub', 'mul', 'div', 'neg', 'abs', 'sqrt'];

/** The step between entries if the whole view is one run, which short rows need to be fast. */
function flatStride(a: HeapDense): number | undefined {
  if (isContiguous(a)) return 1;
  if (a.cols === 1) return a.rowStride;
  return a.rowStride === a.cols * a.colStride ? a.colStride : undefined;
}

function* runProgram(
  heap: Heap,
  typed: Typed,
  program: readonly Instruction[],
  inputs: readonly HeapDense[],
): Task<HeapDense> {
  const isFlat = inputs.every((input) => flatStride(input) !== undefined);
  const views = inputs.flatMap((input) =>
    isFlat ? [addressOf(input), 0, flatStride(input) ?? 0] : viewArguments(input),
  );
  const instructions = program.flatMap(({ fn, operands: [left, right = left] }) => [
    FUNCTIONS.indexOf(fn),
    left,
    right,
  ]);
  const [rows, cols] = isFlat ? [1, typed.rows * typed.cols] : [typed.rows, typed.cols];
  const result = heap.allocateDense(typed);
  yield* heap.call(
    'elementwise',
    precisionOf(typed),
    addressOf(result),
    rows,
    cols,
    heap.words(views),
    inputs.length,
    heap.words(instructions),
    program.length,
  );
  return result;
}

/** A square diagonal matrix, repeated along the rows or columns, turns the product entry-wise. */
function scalingKernel(name: string, side: number): Kernel {
  return wasmKernel({
    name,
    op: 'matmul',
    offer(request) {
      const { rows, cols } = request.operands[side];
      const offer =
        isFloat(request.node) && rows === cols ? scalingOffer(request, side) : undefined;
      return offer && { ...offer, parallel: true };
    },
    run({ node }, inputs, heap) {
      const { type, values, offset, stride } = inputs[side] as Diagonal<Block>;
      const factors = {
        type,
        values,
        ...(side === 0 ? strided(node, offset, stride, 0) : strided(node, offset, 0, stride)),
      };
      return runProgram(
        heap,
        node,
        [{ fn: 'mul', operands: [0, 1] }],
        [factors, inputs[1 - side] as HeapDense],
      );
    },
  });
}

export const elementwiseKernels = [
  wasmKernel({
    name: 'fused',
    op: 'fused',
    offer(request) {
      const { node } = request;
      const canRun = isFloat(node) && node.params.program.every(({ fn }) => FUNCTIONS.includes(fn));
      return canRun ? { ...fusedOffer(request), parallel: true } : undefined;
    },
    run: ({ node }, inputs: readonly HeapDense[], heap) =>
      runProgram(heap, node, node.params.program, inputs),
  }),
  scalingKernel('scaleRows', 0),
  scalingKernel('scaleCols', 1),
];

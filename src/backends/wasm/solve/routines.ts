// The dense solvers' routines on the wasm heap, and the kernels that they make.
import { is, type Node } from '../../../graph/node.js';
import type { Bands } from '../../../graph/properties/structure.js';
import { lu } from '../../../linalg/lu/lu.js';
import type {
  Conditioned,
  DenseFactors,
  LuFactors,
  Scales,
} from '../../../linalg/solve/factors.js';
import { solverKernels } from '../../../linalg/solve/kernels.js';
import type { Routines, SolverValue } from '../../../linalg/solve/routines.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { ElementType, Values } from '../../../storage/element-type.js';
import type { Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { COMPARE, MIRROR, TRANSPOSE } from '../assembly/solve/mirror-actions.js';
import type { WasmExports } from '../binary.generated.js';
import { multiplyComplex } from '../matmul/complex.js';
import { multiply } from '../matmul/gemm.js';
import {
  addressOf,
  paddedStride,
  precisionOf,
  viewArguments,
  type HeapDense,
} from '../operands.js';
import type { Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';
import { invertDense } from './inverse.js';

/** What is left of an export's arguments after the precision, and a matrix's address and stride. */
type Rest<Name extends keyof WasmExports> =
  Parameters<WasmExports[Name]> extends [number, number, number, ...infer Others] ? Others : never;

export class HeapRoutines implements Routines {
  constructor(readonly heap: Heap) {}

  /** Calls an export that starts with a row-major matrix. */
  callOn<Name extends keyof WasmExports>(
    name: Name,
    a: HeapDense,
    ...rest: Rest<Name>
  ): Task<ReturnType<WasmExports[Name]>> {
    const all = [precisionOf(a), addressOf(a), a.rowStride, ...rest];
    return this.heap.call(name, ...(all as Parameters<WasmExports[Name]>));
  }

  allocate(type: ElementType, count: number): Block {
    return this.heap.allocate(type, count);
  }

  allocateIndices(count: number): Block {
    return this.heap.allocateArray(Int32Array, count);
  }

  strideFor(matrix: Typed): number {
    return paddedStride(matrix);
  }

  values(block: Block): Values {
    return this.heap.view(block);
  }

  copy(target: HeapDense, source: HeapDense): Task<unknown> {
    const { type, rowStride, rows, cols } = target;
    const from = viewArguments(source);
    return this.heap.call(
      'copyView',
      type.bytes,
      addressOf(target),
      rowStride,
      ...from,
      rows,
      cols,
    );
  }

  *equilibrate(
    target: HeapDense,
    source: HeapDense,
    { lower, upper }: Bands,
    { rowScales, colScales }: Scales<Block>,
    appliesScales: boolean,
  ): Task<number> {
    if (source.colStride !== 1) yield* this.copy(target, source);
    const from = source.colStride === 1 ? source : target;
    return yield* this.callOn(
      'bandEquilibrate',
      target,
      addressOf(from),
      from.rowStride,
      target.rows,
      lower,
      upper,
      rowScales.pointer,
      colScales.pointer,
      Number(appliesScales),
    );
  }

  scaleRows(b: HeapDense, scales: Block): Task<unknown> {
    return this.callOn('rowsScale', b, b.rows, scales.pointer);
  }

  swapRows(b: HeapDense, { pointer }: Block, backwards: boolean): Task<unknown> {
    const words = (b.cols * b.type.bytes) / 4;
    return this.heap.call('rowsSwap', addressOf(b), b.rows, words, pointer, Number(backwards));
  }

  *isHermitian(a: HeapDense, { pointer }: Block): Task<boolean> {
    return (
      (yield* this.callOn('triangleMirror', a, a.rows, COMPARE, pointer, a.type.epsilon)) !== 0
    );
  }

  /** Copies the upper triangle, conjugated, into the lower one. */
  mirror(a: HeapDense): Task<unknown> {
    return this.callOn('triangleMirror', a, a.rows, MIRROR, 0, 0);
  }

  transposeToLower(a: HeapDense): Task<unknown> {
    return this.callOn('triangleMirror', a, a.rows, TRANSPOSE, 0, 0);
  }

  factorLu(a: HeapDense, pivots: Block): Task<unknown> {
    return this.callOn('luFactor', a, a.rows, a.cols, pivots.pointer);
  }

  factorCholesky(a: HeapDense): Task<number> {
    return this.callOn('choleskyFactor', a, a.rows);
  }

  factorLdl(a: HeapDense, pivots: Block, subdiagonal: Block): Task<unknown> {
    return this.callOn('ldlFactor', a, a.rows, pivots.pointer, subdiagonal.pointer);
  }

  factorBand(a: HeapDense, { lower, upper }: Bands, pivots: Block): Task<unknown> {
    return this.callOn('bandFactor', a, a.rows, lower, upper, pivots.pointer);
  }

  solveBandLower(
    a: HeapDense,
    lower: number,
    pivots: Block,
    b: HeapDense,
    isTransposed: boolean,
  ): Task<unknown> {
    const { pointer } = pivots;
    return this.callOn(
      'bandSolveLower',
      a,
      a.rows,
      lower,
      pointer,
      addressOf(b),
      b.cols,
      Number(isTransposed),
    );
  }

  solveTriangular(a: HeapDense, b: HeapDense, flags: number, bandwidth?: number): Task<unknown> {
    const system = [a.colStride, addressOf(b), b.rowStride, b.rows, b.cols, flags] as const;
    if (bandwidth === undefined) return this.callOn('triangleSolve', a, ...system);
    return this.callOn('bandSubstitute', a, ...system, bandwidth);
  }

  multiply(c: HeapDense, a: HeapDense, b: HeapDense, flags = 0): Task<unknown> {
    return (c.type.kind === 'complex' ? multiplyComplex : multiply)(this.heap, c, a, b, 1, flags);
  }

  invert(factors: DenseFactors<Block>): Task<HeapDense | undefined> {
    return invertDense(this, factors);
  }
}

/** The LU factors of a copy of A, for a kernel that solves as one part of its work. */
export function factorLu(heap: Heap, a: HeapDense): Task<Conditioned<LuFactors<Block>>> {
  return lu.factor(new HeapRoutines(heap), a) as Task<Conditioned<LuFactors<Block>>>;
}

/** Overwrites a contiguous B with inv(A)·B, or with inv(Aᵀ)·B. */
export function* solveInPlace(
  heap: Heap,
  factors: LuFactors<Block>,
  b: HeapDense,
  transposed: boolean,
): Task<HeapDense> {
  yield* lu.solve(new HeapRoutines(heap), factors, b, transposed);
  return b;
}

function hasRoutinesFor(node: Node): boolean {
  const { kind } = node.inputs[0].type;
  return (
    kind === 'float' ||
    (kind === 'complex' && !(is(node, 'decompose') && node.params.method === 'ldl'))
  );
}

export const denseSolverKernels: readonly Kernel[] = solverKernels.map((kernel) =>
  wasmKernel({
    name: kernel.name,
    op: kernel.op,
    offer(request) {
      const offer = hasRoutinesFor(request.node) ? kernel.offer(request) : undefined;
      return offer && { parallel: offer.pace !== 'scalar', ...offer };
    },
    run: (call, inputs: readonly SolverValue[], heap) =>
      kernel.run(call, inputs, new HeapRoutines(heap), heap.run),
  }),
);

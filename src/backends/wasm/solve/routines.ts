// Inverses that start from the inverse of a triangle, which is a triangle again.
// LU on the heap, for kernels that factor or solve as one part of their work.
import { is, type Node } from '../../../graph/node.js';
import type { Bands } from '../../../graph/properties/structure.js';
import { lu } from '../../../linalg/lu/lu.js';
import { solverKernels } from '../../../linalg/solve/kernels.js';
import {
  LOWER,
  UNIT_DIAGONAL,
  UPPER,
  type Factored,
  type Operand,
  type Routines,
} from '../../../linalg/solve/routines.js';
import {
  copied,
  fillPermutation,
  indicesOf,
  newWorkspace,
  packedOf,
  setIdentity,
  transposed,
} from '../../../linalg/solve/views.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { ElementType, Values } from '../../../storage/element-type.js';
import type { Factors, Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import type { WasmExports } from '../binary.generated.js';
import { multiplyComplex } from '../matmul/complex.js';
import { A_UPPER, B_LOWER, C_UPPER } from '../assembly/matmul/flags.js';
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

// The actions of assembly/solvers/symmetry.ts.
const COMPARE = 0;
const MIRROR = 1;
const MOVE_DOWN = 2;

export type HeapScales = Readonly<Record<string, Block>>;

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
    { rowScales, colScales }: HeapScales,
    applies: boolean,
  ): Task<number> {
    if (source.colStride !== 1) yield* this.copy(target, source);
    const from = source.colStride === 1 ? source : target;
    return yield* this.callOn(
      'solverEquilibrate',
      target,
      addressOf(from),
      from.rowStride,
      target.rows,
      lower,
      upper,
      rowScales.pointer,
      colScales.pointer,
      Number(applies),
    );
  }

  scaleRows(b: HeapDense, scales: Block): Task<unknown> {
    return this.callOn('solverScaleRows', b, b.rows, scales.pointer);
  }

  swapRows(b: HeapDense, { pointer }: Block, backwards: boolean): Task<unknown> {
    const words = (b.cols * b.type.bytes) / 4;
    return this.heap.call(
      'solverSwapRows',
      addressOf(b),
      b.rows,
      words,
      pointer,
      Number(backwards),
    );
  }

  *isHermitian(a: HeapDense, { pointer }: Block): Task<boolean> {
    return (
      (yield* this.callOn('triangleReflect', a, a.rows, COMPARE, pointer, a.type.epsilon)) !== 0
    );
  }

  mirror(a: HeapDense): Task<unknown> {
    return this.callOn('triangleReflect', a, a.rows, MIRROR, 0, 0);
  }

  moveDown(a: HeapDense): Task<unknown> {
    return this.callOn('triangleReflect', a, a.rows, MOVE_DOWN, 0, 0);
  }

  factorLu(a: HeapDense, pivots: Block): Task<unknown> {
    return this.callOn('luFactor', a, a.rows, a.cols, pivots.pointer);
  }

  factorCholesky(a: HeapDense): Task<number> {
    return this.callOn('choleskyFactor', a, a.rows);
  }

  factorLdl(a: HeapDense, pivots: Block, beside: Block): Task<unknown> {
    return this.callOn('ldlFactor', a, a.rows, pivots.pointer, beside.pointer);
  }

  factorBand(a: HeapDense, { lower, upper }: Bands, pivots: Block): Task<unknown> {
    return this.callOn('bandFactor', a, a.rows, lower, upper, pivots.pointer);
  }

  replayBand(
    a: HeapDense,
    lower: number,
    pivots: Block,
    b: HeapDense,
    flips: boolean,
  ): Task<unknown> {
    const { pointer } = pivots;
    return this.callOn(
      'bandReplay',
      a,
      a.rows,
      lower,
      pointer,
      addressOf(b),
      b.cols,
      Number(flips),
    );
  }

  solveTriangular(a: HeapDense, b: HeapDense, flags: number, reach?: number): Task<unknown> {
    const system = [a.colStride, addressOf(b), b.rowStride, b.rows, b.cols, flags] as const;
    if (reach === undefined) return this.callOn('triangleSolve', a, ...system);
    return this.callOn('bandSubstitute', a, ...system, reach);
  }

  multiply(c: HeapDense, a: HeapDense, b: HeapDense, flags = 0): Task<unknown> {
    return (c.type.kind === 'complex' ? multiplyComplex : multiply)(this.heap, c, a, b, 1, flags);
  }

  invert(factors: Factors<Block>): Task<HeapDense | undefined> {
    return invertDense(this, factors);
  }
}

function* inverseOfLower(routines: HeapRoutines, a: HeapDense, flags: number): Task<HeapDense> {
  const x = setIdentity(routines, newWorkspace(routines, a)) as HeapDense;
  yield* routines.callOn(
    'triangleInvert',
    a,
    a.colStride,
    addressOf(x),
    x.rowStride,
    a.rows,
    flags,
  );
  return x;
}

/** Takes the inverse of P·R·A·C to that of A. */
function* unscaled(routines: HeapRoutines, x: HeapDense, factors: Factors<Block>): Task<HeapDense> {
  const { pivots, rowScales, colScales } = factors.parts;
  const swaps = pivots ? indicesOf(routines, pivots) : new Int32Array(0);
  const sources = routines.allocateIndices(x.rows);
  const columns = indicesOf(routines, sources);
  fillPermutation(new Int32Array(x.rows), swaps).forEach((origin, i) => (columns[origin] = i));
  const inverse = routines.heap.allocateDense(x);
  const tables = [sources.pointer, rowScales.pointer, colScales.pointer] as const;
  yield* routines.callOn('inverseUnscale', x, addressOf(inverse), x.rows, ...tables);
  return inverse;
}

/** Undefined for the kinds of factors that have no such shortcut. */
export function* invertDense(
  routines: HeapRoutines,
  factors: Factors<Block>,
): Task<HeapDense | undefined> {
  const packed = (): HeapDense => packedOf(factors) as HeapDense;
  if (factors.kind === 'lu') {
    const x = yield* inverseOfLower(routines, packed(), LOWER | UNIT_DIAGONAL);
    yield* routines.solveTriangular(packed(), x, UPPER);
    return yield* unscaled(routines, x, factors);
  }
  if (factors.kind === 'triangular') {
    const isUpper = factors.info.isUpper === 1;
    const x = yield* inverseOfLower(routines, transposed(packed(), isUpper), LOWER);
    const upright = isUpper ? ((yield* copied(routines, transposed(x))) as HeapDense) : x;
    return yield* unscaled(routines, upright, factors);
  }
  if (factors.kind !== 'cholesky' || factors.type.kind === 'complex') return undefined;
  const x = yield* inverseOfLower(routines, transposed(packed()), LOWER);
  const inverse = routines.heap.allocateDense(x);
  yield* routines.multiply(inverse, transposed(x), x, C_UPPER | A_UPPER | B_LOWER);
  yield* routines.mirror(inverse);
  return inverse;
}

export function factorLu(heap: Heap, a: HeapDense): Task<Factors<Block>> {
  return lu.factor(new HeapRoutines(heap), a) as Task<Factors<Block>>;
}

/** Overwrites a contiguous B with inv(A)·B, or with inv(Aᵀ)·B. */
export function* solveInPlace(
  heap: Heap,
  factors: Factors<Block>,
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
    run: (call, inputs: readonly (Operand | Factored)[], heap) =>
      kernel.run(call, inputs, new HeapRoutines(heap), heap.run),
  }),
);

import type { Bands } from '../../../../graph/properties/structure.js';
import type { ElementType, Values } from '../../../../storage/element-type.js';
import type { Factors, Typed } from '../../../../storage/storage.js';
import type { Task } from '../../../../task.js';
import type { Routines } from '../../../solvers/routines.js';
import type { WasmExports } from '../../binary.generated.js';
import type { Block } from '../../block.js';
import type { Heap } from '../../heap.js';
import { multiplyComplex } from '../elements/complex-product.js';
import { addressOf, paddedStride, precisionOf, viewArguments } from '../operands.js';
import type { HeapDense } from '../operands.js';
import { multiply } from '../product.js';
import { invertDense } from './inverse.js';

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

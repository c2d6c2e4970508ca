// The QR, SVD and eigenvalue drivers on the wasm heap. Arrays here are views of the heap, so an
// array's `byteOffset` is its address.
import type { Columns } from '../../../linalg/householder/columns.js';
import { householderDrivers } from '../../../linalg/householder/kernels.js';
import {
  numbers,
  type Band,
  type FloatKind,
  type Reflectors,
  type StridedLines,
  type Workspace,
} from '../../../linalg/householder/workspace.js';
import { bandQr } from '../../../linalg/svd/bidiagonal.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { hostWorkspace } from '../../js/householder/workspace.js';
import type { ArrayKind, Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

/** Up to this order the QR iteration is as fast as divide and conquer, and keeps tiny values better. */
const LARGEST_ITERATED = 24;

function place({ values, stride }: Columns): [address: number, stride: number] {
  return [values.byteOffset, stride];
}

function packed(a: Reflectors, cols = a.cols) {
  return [...place(a), a.rows, cols, a.width, a.heads.byteOffset] as const;
}

export class HeapWorkspace implements Workspace {
  private readonly blocks = new Map<FloatArray, Block>();

  constructor(private readonly heap: Heap) {}

  allocate(Kind: FloatKind, length: number): FloatArray {
    const block = this.heap.allocateArray(Kind as ArrayKind<FloatArray>, length);
    const array = this.heap.view(block);
    this.blocks.set(array, block);
    return array.fill(0);
  }

  arrayOf(buffer: object): FloatArray {
    return this.heap.view(buffer as Block<FloatArray>);
  }

  bufferOf(array: FloatArray): object {
    return this.blocks.get(array) as Block;
  }

  copy(
    target: FloatArray,
    stride: number,
    source: StridedLines,
    lines: number,
    length: number,
    width: number,
  ): Task<unknown> {
    const { values, lineStride, entryStride } = source;
    if (values.BYTES_PER_ELEMENT !== target.BYTES_PER_ELEMENT)
      return hostWorkspace.copy(target, stride, source, lines, length, width);
    const to = [target.byteOffset, stride / width] as const;
    const from = [values.byteOffset, lineStride, entryStride] as const;
    return this.heap.call('copyView', 8 * width, ...to, ...from, lines, length);
  }

  multiply(c: Columns, a: Columns, b: Columns): Task<unknown> {
    const sizes = [c.cols, c.rows, a.cols] as const;
    return this.heap.call(
      'product',
      0,
      ...place(c),
      ...place(b),
      1,
      ...place(a),
      1,
      ...sizes,
      1,
      0,
    );
  }

  factorQr(a: Reflectors, order?: Float64Array): Task<unknown> {
    return this.heap.call('qrFactor', ...packed(a), order?.byteOffset ?? 0);
  }

  applyQ(q: Reflectors, c: Columns, isAdjoint = false, isDiagonal = false): Task<unknown> {
    const reflectors = packed(q, q.heads.length / q.width);
    const modes = [Number(isAdjoint), Number(isDiagonal)] as const;
    return this.heap.call('qrMultiply', ...reflectors, ...place(c), c.cols, ...modes);
  }

  *solveTriangular(r: Columns, b: Columns, isAdjoint: boolean): Task<unknown> {
    if (r.width === 2) return yield* hostWorkspace.solveTriangular(r, b, isAdjoint);
    const [order, { cols }] = [r.cols, b];
    const rows = numbers(this, order * cols);
    const ofB = { values: b.values, lineStride: 1, entryStride: b.stride };
    yield* this.copy(rows, cols, ofB, order, cols, 1);
    yield* this.heap.call('qrSolve', ...place(r), order, rows.byteOffset, cols, Number(isAdjoint));
    const ofRows = { values: rows, lineStride: 1, entryStride: cols };
    return yield* this.copy(b.values, b.stride, ofRows, cols, order, 1);
  }

  toHessenberg(a: Reflectors, isHermitian: boolean): Task<unknown> {
    return this.heap.call('hessenbergReduce', ...packed(a), Number(isHermitian));
  }

  toBidiagonal(a: Reflectors, rows: Reflectors): Task<unknown> {
    return this.heap.call('bidiagonalReduce', ...packed(a), ...place(rows), rows.heads.byteOffset);
  }

  diagonalize(band: Band, right: Columns, left?: Columns): Task<unknown> {
    if (right.cols <= LARGEST_ITERATED) return bandQr(band, right, left);
    return this.heap.call(
      'bandDiagonalize',
      right.cols,
      band.diagonal.byteOffset,
      band.offDiagonal.byteOffset,
      right.values.byteOffset,
      left?.values.byteOffset ?? 0,
      right.stride,
    );
  }

  francisStep(
    h: Columns,
    z: Columns | undefined,
    first: number,
    end: number,
    bulge: Float64Array,
  ): Task<unknown> {
    const matrices = [h.values.byteOffset, z?.values.byteOffset ?? 0, h.stride, h.rows] as const;
    return this.heap.call('hessenbergFrancisStep', ...matrices, first, end, bulge.byteOffset);
  }
}

export const householderKernels: readonly Kernel[] = householderDrivers.map((kernel) =>
  wasmKernel({
    ...kernel,
    offer(request) {
      const offer = kernel.offer(request);
      return offer && { ...offer, parallel: true };
    },
    run: (call, inputs, heap) => kernel.run(call, inputs, new HeapWorkspace(heap)),
  }),
);

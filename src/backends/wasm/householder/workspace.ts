// The QR, SVD and eigenvalue drivers on the wasm heap. Arrays here are views of the heap, so an
// array's `byteOffset` is its address.
import type { Op } from '../../../graph/operators/index.js';
import type { Columns } from '../../../linalg/householder/columns.js';
import { householderDrivers } from '../../../linalg/householder/kernels.js';
import {
  numbers,
  type Band,
  type Chase,
  type Similarity,
  type FloatKind,
  type Reflectors,
  type StridedLines,
  type Workspace,
} from '../../../linalg/householder/workspace.js';
import { CONJUGATED, LOWER, UPPER } from '../../../linalg/solve/trsm-flags.js';
import { bandQr } from '../../../linalg/svd/bidiagonal.js';
import type { Kernel } from '../../../runtime/kernel.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { runSync, type Task } from '../../../task.js';
import { hostWorkspace } from '../../js/householder/workspace.js';
import { ACCUMULATE } from '../assembly/matmul/flags.js';
import { COMPLEX128, FLOAT64 } from '../assembly/runtime/precision.js';
import type { ArrayKind, Block } from '../runtime/block.js';
import { wasmKernel } from '../runtime/device.js';
import type { Heap } from '../runtime/heap.js';

/** Up to this order the QR iteration is as fast as divide and conquer, and keeps tiny values better. */
const LARGEST_ITERATED = 24;

/** With fewer reflectors or columns, converting takes what float32 products save. */
const FEWEST_IN_SINGLES = 128;
const FORMING_VECTORS: readonly Op[] = ['qrQ', 'svd', 'eigh'];

function place({ values, stride }: Columns): [address: number, stride: number] {
  return [values.byteOffset, stride];
}

/** Like `place`, with a stride that counts entries. */
function lines({ values, stride, width }: Columns): [address: number, stride: number] {
  return [values.byteOffset, stride / width];
}

function precisionOf({ width }: Columns): number {
  return width === 2 ? COMPLEX128 : FLOAT64;
}

function packed(a: Reflectors, cols = a.cols) {
  return [...place(a), a.rows, cols, a.width, a.heads.byteOffset] as const;
}

export class HeapWorkspace implements Workspace {
  readonly isBlocked = true;
  private readonly blocks = new Map<FloatArray, Block>();

  /** `formsSingles` says that Q is applied only to form orthonormal vectors of a float32 result. */
  constructor(
    private readonly heap: Heap,
    private readonly formsSingles = false,
  ) {}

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

  multiply(c: Columns, a: Columns, b: Columns, subtracts = false): Task<unknown> {
    // Read row by row, each matrix is its transpose.
    const views = [...lines(c), ...lines(b), 1, ...lines(a), 1] as const;
    const sizes = [c.cols, c.rows, a.cols] as const;
    const mode: [alpha: number, flags: number] = subtracts ? [-1, ACCUMULATE] : [1, 0];
    return c.width === 2
      ? this.heap.call('complexProduct', ...views, ...sizes, ...mode)
      : this.heap.call('product', FLOAT64, ...views, ...sizes, ...mode);
  }

  factorCholesky(a: Columns): Task<number> {
    return this.heap.call('choleskyFactor', precisionOf(a), ...lines(a), a.rows);
  }

  factorQr(a: Reflectors, order?: Float64Array): Task<unknown> {
    return this.heap.call('qrFactor', ...packed(a), order?.byteOffset ?? 0);
  }

  applyQ(q: Reflectors, c: Columns, isAdjoint = false, isDiagonal = false): Task<unknown> {
    const reflectors = packed(q, q.heads.length / q.width);
    const inSingles = this.formsSingles && Math.min(q.heads.length, c.cols) >= FEWEST_IN_SINGLES;
    const modes = [Number(isAdjoint), Number(isDiagonal), Number(inSingles)] as const;
    return this.heap.call('qrMultiply', ...reflectors, ...place(c), c.cols, ...modes);
  }

  *solveTriangular(r: Columns, b: Columns, isAdjoint: boolean): Task<unknown> {
    const [order, { cols, width }] = [r.cols, b];
    const rows = numbers(this, order * cols * width);
    const ofB = { values: b.values, lineStride: 1, entryStride: b.stride / width };
    yield* this.copy(rows, cols * width, ofB, order, cols, width);
    const [address, stride] = lines(r);
    const strides: [number, number] = isAdjoint ? [stride, 1] : [1, stride];
    const flags = isAdjoint ? LOWER | (width === 2 ? CONJUGATED : 0) : UPPER;
    const system = [rows.byteOffset, cols, order, cols, flags] as const;
    yield* this.heap.call('triangleSolve', precisionOf(r), address, ...strides, ...system);
    const ofRows = { values: rows, lineStride: 1, entryStride: cols };
    return yield* this.copy(b.values, b.stride, ofRows, cols, order, width);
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

  chaseBulge({ h, z, bulge }: Similarity, { from, to, end, isNew, ahead }: Chase): void {
    const { heap } = this;
    const { handsOver } = heap;
    // A chase takes less time than a message to a worker would.
    heap.handsOver = false;
    runSync(
      heap.call(
        'hessenbergChase',
        h.values.byteOffset,
        z?.values.byteOffset ?? 0,
        h.stride,
        h.rows,
        h.width,
        bulge.byteOffset,
        from,
        to,
        end,
        Number(isNew),
        ahead,
      ),
    );
    heap.handsOver = handsOver;
  }
}

export const householderKernels: readonly Kernel[] = householderDrivers.map((kernel) =>
  wasmKernel({
    ...kernel,
    offer(request) {
      const offer = kernel.offer(request);
      return offer && { ...offer, parallel: true };
    },
    run(call, inputs, heap) {
      const formsSingles = call.node.type.bytes === 4 && FORMING_VECTORS.includes(kernel.op);
      return kernel.run(call, inputs, new HeapWorkspace(heap, formsSingles));
    },
  }),
);

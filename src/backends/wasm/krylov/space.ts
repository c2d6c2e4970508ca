// The vectors and operators of a Krylov method, on the wasm heap.
import type { Node } from '../../../graph/node.js';
import { factorWith } from '../../../linalg/krylov/factors.js';
import type { Inverse, LinearMap, Space } from '../../../linalg/krylov/space.js';
import { complex128, float64 } from '../../../storage/builtin-types.js';
import {
  bytesIn,
  denseOf,
  type Compressed,
  type Dense,
  type Modified,
} from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { ACCUMULATE, CONJUGATE_A } from '../assembly/matmul/flags.js';
import { multiplyComplex } from '../matmul/complex.js';
import { multiply } from '../matmul/gemm.js';
import { precisionOf, type HeapDense } from '../operands.js';
import type { Block } from '../runtime/block.js';
import type { Heap } from '../runtime/heap.js';
import { jobAt, linesAt, linesOf, type HeapLines } from '../sparse/job.js';
import { timesDenseJob } from '../sparse/matmul.js';
import { multifrontalKernels } from '../sparse/multifrontal.js';
import { transposeStorage } from '../sparse/structure.js';

const SECONDS_PER_ELEMENT = 1e-9;
/** Less work than this is not worth starting the workers for. */
const FEWEST_SHARED_ELEMENTS = 2 ** 15;
/** A factorisation takes about as long as a pass over this many elements for each entry. */
const FACTORING_PASSES = 200;

/**
 * A product by columns scatters its terms, which is slower than gathering them and hard to share. So
 * after about as many products as a copy by rows costs, it gets one, unless that would be very large.
 */
const USES_BEFORE_TURNING = 8;
const MOST_TURNED_ENTRIES = 2 ** 25;

/** A row-major matrix with rows of `length` numbers. */
function rowsOf(values: Block, length: number, width: number): HeapDense {
  const type = width === 2 ? complex128 : float64;
  return denseOf({ type, rows: values.length / length, cols: length / width }, values);
}

/** Vectors and matrices that stay on the wasm heap from the first step to the last. */
export class HeapSpace implements Space {
  /** Holds the coefficients of `project` and `accumulate`. */
  private small: Block | undefined;
  private readonly denseBlocks = new Map<Dense['values'], Block>();

  constructor(
    private readonly heap: Heap,
    private readonly threads: number,
  ) {}

  create(length: number): Block {
    const block = this.heap.allocateArray(Float64Array, length);
    this.heap.view(block).fill(0);
    return block;
  }

  release(x: Block): void {
    this.heap.release(x);
  }

  part({ pointer }: Block, start: number, length: number): Block<Float64Array> {
    return { pointer: pointer + 8 * start, length, Kind: Float64Array };
  }

  copy(target: Block<Float64Array>, x: Block<Float64Array>): void {
    this.write(target, this.heap.view(x));
  }

  write(target: Block<Float64Array>, values: Float64Array): void {
    this.heap.view(target).set(values);
  }

  read(x: Block): Task<Float64Array> {
    return this.heap.download(x) as Task<Float64Array>;
  }

  dot(x: Block, y: Block): Task<number> {
    this.begin(x.length);
    return this.heap.call('combineVectors', 0, 0, x.pointer, 0, y.pointer, x.length);
  }

  combine(target: Block, a: number, x: Block, b: number, y: Block): Task<number> {
    this.begin(x.length);
    return this.heap.call('combineVectors', target.pointer, a, x.pointer, b, y.pointer, x.length);
  }

  *project(columns: Block, x: Block, width: number): Task<Float64Array> {
    const parts = this.coefficients((columns.length / x.length) * width);
    const [result, vector] = [rowsOf(parts, width, width), rowsOf(x, width, width)];
    this.begin(columns.length);
    yield* this.product(
      result,
      rowsOf(columns, x.length, width),
      vector,
      width === 2 ? CONJUGATE_A : 0,
    );
    return this.heap.view(parts).slice();
  }

  accumulate(
    targets: Block,
    columns: Block,
    weights: Float64Array,
    length: number,
    width: number,
  ): Task<unknown> {
    const block = this.coefficients(weights.length);
    this.write(block, weights);
    const [sums, terms] = [rowsOf(targets, length, width), rowsOf(columns, length, width)];
    this.begin(columns.length * sums.rows);
    return this.product(sums, rowsOf(block, terms.rows * width, width), terms, ACCUMULATE);
  }

  *productWith(matrix: Compressed | Modified | Dense): Task<LinearMap> {
    const { heap } = this;
    const { type, rows, cols } = matrix;
    if (matrix.format === 'dense') {
      const dense = { ...matrix, values: yield* this.denseValues(matrix) };
      return this.mapOf(rows * cols, (y, x) => {
        const result = denseOf({ type, rows, cols: 1 }, y);
        return this.product(result, dense, denseOf({ type, rows: cols, cols: 1 }, x), 0);
      });
    }
    let lines = yield* this.uploaded(matrix);
    const size = matrix.values.length;
    const isWorthTurning =
      matrix.format === 'csc' && size >= FEWEST_SHARED_ELEMENTS && size <= MOST_TURNED_ENTRIES;
    let uses = 0;
    return this.mapOf(size + rows, function* (y, x) {
      if (
        isWorthTurning &&
        ++uses === USES_BEFORE_TURNING &&
        heap.room > 2 * bytesIn('csr', matrix, size)
      ) {
        lines = yield* transposeStorage(heap, lines, 'csr');
        // The copy outlives this step.
        heap.endStep();
      }
      const result = denseOf({ type, rows, cols: 1 }, y);
      const job = timesDenseJob(result, lines, denseOf({ type, rows: cols, cols: 1 }, x), 0);
      yield* heap.call('csrTimesDense', precisionOf(matrix), jobAt(heap, job));
    });
  }

  *symmetricProductWith(matrix: Dense): Task<LinearMap> {
    const { heap } = this;
    const { rows, offset, rowStride } = matrix;
    const values = yield* this.denseValues(matrix);
    return this.mapOf(rows * rows, (y, x) =>
      heap.call(
        'symmetricProduct',
        y.pointer,
        heap.locate(values) + 8 * offset,
        rowStride,
        x.pointer,
        rows,
      ),
    );
  }

  *solveWith(factors: Modified): Task<LinearMap> {
    const { heap } = this;
    const record = linesAt(heap, linesOf(yield* this.uploaded(factors)));
    return this.mapOf(factors.values.length, (y, x) =>
      heap.call('incompleteSolve', precisionOf(factors), record, y.pointer, x.pointer),
    );
  }

  *factor(matrix: Compressed, node: Node, mayBeDefinite: boolean): Task<Inverse> {
    const { heap } = this;
    this.begin(FACTORING_PASSES * matrix.values.length);
    const lines = { ...(yield* this.uploaded(matrix, false)), format: matrix.format };
    const { solve, buffers, ...found } = yield* factorWith(
      multifrontalKernels,
      heap,
      lines,
      node,
      mayBeDefinite,
    );
    for (const block of heap.endStep()) if (!buffers.includes(block)) heap.release(block);
    function* apply(y: Block, x: Block): Task<void> {
      const { values } = yield* solve(denseOf({ ...matrix, cols: 1 }, x));
      (heap.view(y) as Float64Array).set(heap.view(values) as Float64Array);
    }
    const elements = buffers.reduce((sum, { length }) => sum + length, 0);
    return {
      ...found,
      apply: this.mapOf(elements, apply),
      release: () => buffers.forEach((block) => heap.release(block)),
    };
  }

  close(): void {
    this.heap.close();
  }

  private product(c: HeapDense, a: HeapDense, b: HeapDense, flags: number): Task<unknown> {
    return (c.type.kind === 'complex' ? multiplyComplex : multiply)(this.heap, c, a, b, 1, flags);
  }

  private coefficients(length: number): Block<Float64Array> {
    if (!this.small || this.small.length < length) {
      if (this.small) this.release(this.small);
      this.small = this.create(2 * length);
    }
    return this.part(this.small, 0, length);
  }

  private begin(elements: number): void {
    const threads = elements < FEWEST_SHARED_ELEMENTS ? 1 : this.threads;
    this.heap.beginStep({ threads, seconds: elements * SECONDS_PER_ELEMENT });
  }

  /** A matrix is on the heap once, however many products read it. */
  private *denseValues({ values }: Dense): Task<Block> {
    const block = this.denseBlocks.get(values) ?? (yield* this.heap.upload(values, false));
    this.denseBlocks.set(values, block);
    return block;
  }

  private *uploaded(matrix: Compressed | Modified, isLasting = true): Task<HeapLines> {
    const starts = yield* this.heap.upload(matrix.starts, isLasting);
    const indices = yield* this.heap.upload(matrix.indices, isLasting);
    return {
      ...matrix,
      starts,
      indices,
      values: yield* this.heap.upload(matrix.values, isLasting),
    };
  }

  /** Each use is a step of its own, so that its records are released. */
  private mapOf(elements: number, run: (y: Block, x: Block) => Task<unknown>): LinearMap {
    return (y, x) => this.step(elements, () => run(y as Block, x as Block));
  }

  private *step(elements: number, run: () => Task<unknown>): Task<void> {
    this.begin(elements);
    yield* run();
    for (const block of this.heap.endStep()) this.heap.release(block);
  }
}

// The vectors and operators of a Krylov method, on the wasm heap.
import type { LinearMap, Space } from '../../../linalg/krylov/space.js';
import { float64 } from '../../../storage/builtin-types.js';
import { denseOf, type Compressed, type Dense, type Modified } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { multiply } from '../matmul/gemm.js';
import { precisionOf } from '../operands.js';
import type { Block } from '../runtime/block.js';
import type { Heap } from '../runtime/heap.js';
import { jobAt, linesAt, linesOf, type HeapLines } from '../sparse/job.js';
import { timesDenseJob } from '../sparse/matmul.js';

const SECONDS_PER_ELEMENT = 1e-9;
/** Less work than this is not worth starting the workers for. */
const FEWEST_SHARED_ELEMENTS = 2 ** 15;

/** Vectors and matrices that stay on the wasm heap from the first step to the last. */
export class HeapSpace implements Space {
  constructor(
    private readonly heap: Heap,
    private readonly threads: number,
  ) {}

  create(length: number): Block {
    const block = this.heap.allocateArray(Float64Array, length);
    this.heap.view(block).fill(0);
    return block;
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

  *productWith(matrix: Compressed | Modified | Dense): Task<LinearMap> {
    const { heap } = this;
    const { type, rows, cols } = matrix;
    if (matrix.format === 'dense') {
      const dense = { ...matrix, values: yield* heap.upload(matrix.values, false) };
      const column = (values: Block): Dense<Block> =>
        denseOf({ type: float64, rows: values.length, cols: 1 }, values);
      return this.mapOf(rows * cols, (y, x) => multiply(heap, column(y), dense, column(x)));
    }
    const lines = yield* this.uploaded(matrix);
    return this.mapOf(matrix.values.length + rows, (y, x) => {
      const result = denseOf({ type, rows, cols: 1 }, y);
      const job = timesDenseJob(result, lines, denseOf({ type, rows: cols, cols: 1 }, x), 0);
      return heap.call('csrTimesDense', precisionOf(matrix), jobAt(heap, job));
    });
  }

  *solveWith(factors: Modified): Task<LinearMap> {
    const { heap } = this;
    const record = linesAt(heap, linesOf(yield* this.uploaded(factors)));
    return this.mapOf(factors.values.length, (y, x) =>
      heap.call('incompleteSolve', precisionOf(factors), record, y.pointer, x.pointer),
    );
  }

  close(): void {
    this.heap.close();
  }

  private begin(elements: number): void {
    const threads = elements < FEWEST_SHARED_ELEMENTS ? 1 : this.threads;
    this.heap.beginStep({ threads, seconds: elements * SECONDS_PER_ELEMENT });
  }

  private *uploaded(matrix: Compressed | Modified): Task<HeapLines> {
    const starts = yield* this.heap.upload(matrix.starts, true);
    const indices = yield* this.heap.upload(matrix.indices, true);
    return { ...matrix, starts, indices, values: yield* this.heap.upload(matrix.values, true) };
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

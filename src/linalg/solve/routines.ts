// The solvers are written once, on routines that each back end supplies for its own memory. So
// factors have one layout everywhere, and one back end can solve with what another has left.
import type { Op } from '../../graph/operators/index.js';
import type { Bands } from '../../graph/properties/structure.js';
import type { RunContext } from '../../runtime/device.js';
import type { Call, Offer, Request } from '../../runtime/kernel.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import type { Dense, Factors, Stored, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';

/** A typed array, or a block of the wasm heap. */
export interface Memory {
  readonly length: number;
}

export type View = Dense<Memory>;
export type Operand = Stored<Memory, Memory>;
export type Factored = Factors<Memory>;

/** Powers of two: float32 for a float32 matrix, and float64 for any other. */
export type Scales = Readonly<Record<'rowScales' | 'colScales', Memory>>;

// The flags of a triangular solve, as in assembly/dense/trsm.ts.
export const LOWER = 0;
export const UPPER = 1;
export const UNIT_DIAGONAL = 2;
export const CONJUGATED = 4;

/** Whatever a routine writes to has adjacent columns. Symmetric matrices use the upper triangle. */
export interface Routines {
  /** Uninitialised. */
  allocate(type: ElementType, count: number): Memory;
  allocateIndices(count: number): Memory;
  /** The row stride that suits a matrix to be factored. */
  strideFor(matrix: Typed): number;
  values(memory: Memory): Values;
  copy(target: View, source: View): Task<unknown>;
  /** Finds the scales of a band and copies it, scaled if `applies`. Returns the scaled 1-norm. */
  equilibrate(
    target: View,
    source: View,
    bands: Bands,
    scales: Scales,
    applies: boolean,
  ): Task<number>;
  scaleRows(b: View, scales: Memory): Task<unknown>;
  /** Swaps each row k with row `pivots[k]`. */
  swapRows(b: View, pivots: Memory, backwards: boolean): Task<unknown>;
  /** Up to the square root of epsilon, relative to the rows' largest entries. */
  isHermitian(a: View, rowScales: Memory): Task<boolean>;
  /** Replaces an upper triangle by its conjugate transpose, with zeros above. */
  moveDown(a: View): Task<unknown>;
  factorLu(a: View, pivots: Memory): Task<unknown>;
  /** Leaves U, where A = Uᴴ·U. Returns how many pivots were positive before the first that was not. */
  factorCholesky(a: View): Task<number>;
  /** Leaves Lᴴ and the diagonal of D. `beside`, all zeros at first, gets what D has below that. */
  factorLdl(a: View, pivots: Memory, beside: Memory): Task<unknown>;
  factorBand(a: View, bands: Bands, pivots: Memory): Task<unknown>;
  /** Repeats the row operations of `factorBand` on B, or their transpose. */
  replayBand(a: View, lower: number, pivots: Memory, b: View, transposed: boolean): Task<unknown>;
  /** B = inv(A)·B for one triangle of A, with at most `reach` diagonals beside the main one. */
  solveTriangular(a: View, b: View, flags: number, reach?: number): Task<unknown>;
  multiply(c: View, a: View, b: View): Task<unknown>;
  /** An inverse that takes fewer flops than solving with the identity, where there is a way. */
  invert?(factors: Factored): Task<View | undefined>;
}

/** A kernel for any back end that has the routines. */
export interface SolverKernel<K extends Op = Op> {
  readonly name: string;
  readonly op: K;
  offer(request: Request<NoInfer<K>>): Offer | undefined;
  run(
    call: Call<NoInfer<K>>,
    inputs: readonly (Operand | Factored)[],
    routines: Routines,
    run: RunContext,
  ): Operand | Factored | Task<Operand | Factored>;
}

export function solverKernel<K extends Op>(kernel: SolverKernel<K>): SolverKernel {
  return kernel;
}

// The dense solvers are written once, on the routines that each back end supplies for its memory.
import type { Op } from '../../graph/operators/index.js';
import type { Bands } from '../../graph/properties/structure.js';
import type { RunContext } from '../../runtime/device.js';
import type { Call, Offer, Request } from '../../runtime/kernel.js';
import type { ElementType, Values } from '../../storage/element-type.js';
import type { Dense, Factors, Stored, Typed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import type { DenseFactors, Memory, Scales } from './factors.js';

/** A strided dense matrix in a back end's memory. */
export type View = Dense<Memory>;
export type Operand = Stored<Memory, Memory>;

/**
 * A matrix that a routine overwrites has adjacent columns. Hermitian matrices are read from their
 * upper triangle. Matrices are row-major, so the layouts are the transposes of LAPACK's.
 */
export interface Routines {
  /** Uninitialised. */
  allocate(type: ElementType, count: number): Memory;
  allocateIndices(count: number): Memory;
  /** The row stride (leading dimension) that suits a matrix to be factored. */
  strideFor(matrix: Typed): number;
  /** The same memory as an array. */
  values(memory: Memory): Values;
  /** Overwrites the target with the source (lacpy). */
  copy(target: View, source: View): Task<unknown>;
  /**
   * Fills `scales` with the powers of two that equilibrate a band of the source (geequb, gbequb),
   * and copies the band to the target, scaled if `appliesScales` (laqge). The two may be the same.
   * Returns the 1-norm of the scaled band, which is not finite if an entry is not.
   */
  equilibrate(
    target: View,
    source: View,
    bands: Bands,
    scales: Scales,
    appliesScales: boolean,
  ): Task<number>;
  /** Multiplies each row k of a contiguous B by `scales[k]` (lascl2). */
  scaleRows(b: View, scales: Memory): Task<unknown>;
  /** Swaps each row k of a contiguous B with row `pivots[k]` (laswp). */
  swapRows(b: View, pivots: Memory, backwards: boolean): Task<unknown>;
  /** Up to the square root of epsilon, relative to the rows' largest entries. */
  isHermitian(a: View, rowScales: Memory): Task<boolean>;
  /** Replaces an upper triangle by its conjugate transpose, with zeros above. */
  transposeToLower(a: View): Task<unknown>;
  /** Overwrites A with L and U, where P·A = L·U, by partial pivoting (getrf). */
  factorLu(a: View, pivots: Memory): Task<unknown>;
  /**
   * Overwrites the upper triangle with U, where A = Uᴴ·U (potrf). Returns the index of the first
   * pivot that is not positive, or the order if A is positive definite.
   */
  factorCholesky(a: View): Task<number>;
  /**
   * Overwrites the upper triangle with Lᴴ and the diagonal of D, where P·A·Pᵀ = L·D·Lᴴ, by
   * Bunch-Kaufman pivoting (sytrf, hetrf). `subdiagonal`, all zeros at first, gets that of D.
   */
  factorLdl(a: View, pivots: Memory, subdiagonal: Memory): Task<unknown>;
  /** Overwrites a band with its LU factors (gbtrf). U needs room for `lower` more diagonals. */
  factorBand(a: View, bands: Bands, pivots: Memory): Task<unknown>;
  /** Applies the swaps and eliminations of `factorBand`, or their transpose, to B (half of gbtrs). */
  solveBandLower(
    a: View,
    lower: number,
    pivots: Memory,
    b: View,
    transposed: boolean,
  ): Task<unknown>;
  /** Overwrites B with inv(A)·B for one triangle of A (trsm), or for a band of it (tbtrs). */
  solveTriangular(a: View, b: View, flags: number, bandwidth?: number): Task<unknown>;
  /** Overwrites C with A·B (gemm). */
  multiply(c: View, a: View, b: View): Task<unknown>;
  /** The inverse in fewer flops than a solve with the identity (getri, potri, trtri), or undefined. */
  invert?(factors: DenseFactors): Task<View | undefined>;
}

/** What a step reads or gives, in a back end's memory. */
export type SolverValue = Operand | Factors<Memory>;

/** A kernel for any back end that has the routines. */
export interface SolverKernel<K extends Op = Op, Choice = unknown> {
  readonly name: string;
  readonly op: K;
  offer(request: Request<NoInfer<K>>): Offer<Choice> | undefined;
  run(
    call: Call<NoInfer<K>, Choice>,
    inputs: readonly SolverValue[],
    routines: Routines,
    run: RunContext,
  ): SolverValue | Task<SolverValue>;
}

export function solverKernel<K extends Op, Choice>(kernel: SolverKernel<K, Choice>): SolverKernel {
  return kernel;
}

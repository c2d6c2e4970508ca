// LU on the heap, for kernels that factor or solve as one part of their work.
import type { Factors } from '../../../../storage/storage.js';
import type { Task } from '../../../../task.js';
import { lu } from '../../../solvers/general.js';
import type { Block } from '../../block.js';
import type { Heap } from '../../heap.js';
import type { HeapDense } from '../operands.js';
import { HeapRoutines } from './routines.js';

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

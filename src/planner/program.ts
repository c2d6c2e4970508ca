// What the planner hands to both the scheduler and explain(). It holds no data, only slots.
import type { Node } from '../graph/node.js';
import type { PlacementOptions, Timing } from '../runtime/accelerator.js';
import type { Kernel, Offer } from '../runtime/kernel.js';
import type { Geometry } from '../storage/geometry.js';

export interface PlanOptions extends PlacementOptions {
  readonly optimize: boolean;
  /**
   * Whether the plan may rest on guesses that it checks as it runs, throwing `WrongGuess`. A string
   * allows all but those that it names, between spaces.
   */
  readonly guesses: boolean | string;
  /** Factors afresh. Only the planner sets it. */
  readonly ignoresKeptFactors?: boolean;
}

/** The name of every guess that a computed operand is finite, or a matrix definite. */
export const ABOUT_OPERANDS = 'operands';

export function mayGuess({ guesses }: Pick<PlanOptions, 'guesses'>, name: string): boolean {
  return typeof guesses === 'string' ? !guesses.split(' ').includes(name) : guesses;
}

/** A slot's value, seen through a view. */
export interface Operand {
  readonly node: Node;
  readonly slot: number;
  readonly geometry: Geometry;
  /** Whether the view is all of the slot's buffers, in their order. */
  readonly isWhole: boolean;
}

export interface Step extends Timing {
  readonly node: Node;
  readonly kernel: Kernel;
  readonly offer: Offer;
  readonly operands: readonly Operand[];
  readonly slot: number;
  /** Of the result. */
  readonly bytes: number;
}

/** Factors in `slot` that are read from, or saved to, the cache of the matrix in the `owner` slot. */
export interface Memo {
  readonly node: Node;
  readonly slot: number;
  readonly owner: number;
  /** The owner's index among the results, if it is not a leaf. */
  readonly result?: number;
  readonly key: string;
}

export interface Program {
  /** The first slots hold the leaves, in this order. */
  readonly inputs: readonly Node[];
  readonly steps: readonly Step[];
  /** For each step, the slots that nothing reads after it. */
  readonly releases: readonly (readonly number[])[];
  readonly results: readonly Operand[];
  /** The results that were only to be kept if the plan formed them, and that it does not form. */
  readonly unformed: readonly number[];
  readonly recalled: readonly Memo[];
  readonly remembered: readonly Memo[];
  /** The expressions as they were written. */
  readonly written: readonly Node[];
  readonly rules: readonly string[];
  readonly flops: number;
  readonly flopsAsWritten: number;
  readonly peakBytes: number;
  /** Of a program that was run in another's place: what was wrong with the other's guesses. */
  readonly failedGuesses?: readonly string[];
}

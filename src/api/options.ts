import { OptionError } from '../errors.js';
import type { Placement } from '../graph/node.js';

/** How far an evaluation has come. */
export interface Progress {
  /** The share of the estimated time that is done, from 0 to 1. */
  fraction: number;
}

/** Options of `eval()`, `evaluate()` and their asynchronous forms. */
export interface RunOptions {
  /** Forces a back end. Default: `'auto'`, which picks one for each step by cost. */
  backend?: Placement;
  /**
   * With `'float32'`, float64 steps may be rounded to float32 in order to run on WebGPU. Results
   * keep their dtype. Default: `'full'`.
   */
  precision?: 'full' | 'float32';
  /** With `false`, the formula runs as it is written. */
  optimize?: boolean;
  /** With `false`, only a pivot that is exactly zero makes a matrix singular. */
  checkSingular?: boolean;
  /** Stops the evaluation, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Called as the work advances. */
  onProgress?: (progress: Progress) => void;
}

export const placements: readonly Placement[] = ['auto', 'cpu', 'workers', 'webgpu'];

export function requireOneOf<T>(what: string, value: T, allowed: readonly T[]): T {
  if (allowed.includes(value)) return value;
  throw new OptionError(`${what} must be one of ${allowed.join(', ')}, not ${String(value)}.`);
}

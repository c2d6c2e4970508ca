// Refuses a factorisation that cannot fit, as soon as that is known.
import { LimitError } from '../../../errors.js';
import { describe } from '../../../graph/formula.js';
import type { Node } from '../../../graph/node.js';
import { settings } from '../../../settings.js';
import { formatBytes } from '../../../units.js';

/** Positions in a factor are 32-bit. */
const MOST_REALS = 2 ** 30;

export function mostReals(): number {
  return Math.min(MOST_REALS, Math.floor(settings().memoryLimit / 8));
}

/** A count that is still growing may run on a while, so that a near miss is told its whole size. */
export function requireReals(reals: number, matrix: Node, isGrowing = false): void {
  if (reals <= mostReals() * (isGrowing ? 2 : 1)) return;
  throw new LimitError(
    `Factoring the sparse ${describe(matrix)} fills in at least ${formatBytes(8 * reals)}, past ` +
      `the limit of ${formatBytes(8 * mostReals())}. Use an iterative solver, or raise ` +
      'memoryLimit with configure().',
  );
}

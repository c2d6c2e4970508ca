// Refuses a factorisation that cannot fit, as soon as that is known.
import { LimitError } from '../../../errors.js';
import { describe } from '../../../graph/formula.js';
import type { Node } from '../../../graph/node.js';
import { settings } from '../../../settings.js';
import { formatBytes } from '../../../units.js';

/** Addresses in a front are 32-bit. */
const MOST_REALS = 2 ** 29;

export function mostReals(): number {
  return Math.min(MOST_REALS, Math.floor(settings().memoryLimit / 8));
}

/** A count that is still growing may run on a while, so that a near miss is told its whole size. */
export function requireReals(reals: number, matrix: Node, isGrowing = false): void {
  if (reals <= mostReals() * (isGrowing ? 2 : 1)) return;
  const orRaise = mostReals() < 0.9 * MOST_REALS ? ', or raise memoryLimit with configure()' : '';
  throw new LimitError(
    `The sparse factors of ${describe(matrix)} need at least ${formatBytes(8 * reals)}, past ` +
      `the limit of ${formatBytes(8 * mostReals())}. Use an iterative solver${orRaise}.`,
  );
}

import { LimitError } from '../errors.js';
import type { Program } from '../planner/program.js';
import { formatBytes, formatShape } from '../units.js';

/** Refuses a plan before any of it runs. */
export function requireRoom({ steps }: Program, memoryLimit: number): void {
  const step = steps.find(({ bytes }) => bytes > memoryLimit);
  if (!step) return;
  throw new LimitError(
    `${step.offer.name ?? step.kernel.name} would make a ${formatShape(step.node)} result of ` +
      `${formatBytes(step.bytes)}, past the limit of ${formatBytes(memoryLimit)}. ` +
      'Keep the matrix sparse, ask for a part of it, or raise memoryLimit with configure().',
  );
}

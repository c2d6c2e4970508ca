import { LimitError } from '../errors.js';
import type { Program, Step } from '../planner/program.js';
import { settings } from '../settings.js';
import { denseEntries } from '../storage/geometry.js';
import { formatBytes, formatShape } from '../units.js';

/** The bytes of a step's result and dense operands. A repeated scalar takes none. */
export function footprint({ bytes, operands }: Step): number {
  let total = bytes;
  for (const { node, geometry } of operands) total += denseEntries(geometry) * node.type.bytes;
  return total;
}

function tooLarge(step: Step, bytes: number, setting: 'sizeLimit' | 'memoryLimit'): LimitError {
  return new LimitError(
    `${step.offer.name ?? step.kernel.name} needs ${formatBytes(bytes)} for a ${formatShape(step.node)} result, ` +
      `past the limit of ${formatBytes(settings()[setting])}. ` +
      `Keep the matrix sparse, ask for a part of it, or raise ${setting} with configure().`,
  );
}

/** Refuses a plan before any of it runs. */
export function requireRoom({ steps }: Program, memoryLimit: number): void {
  const { sizeLimit } = settings();
  for (const step of steps) {
    // A sparse product's size is only a guess; its kernel counts the entries before it allocates.
    if (step.node.op === 'matmul' && step.offer.gives !== 'dense') continue;
    if (step.bytes > sizeLimit) throw tooLarge(step, step.bytes, 'sizeLimit');
    if (step.kernel.device?.isLimited && step.bytes > memoryLimit)
      throw tooLarge(step, step.bytes, 'memoryLimit');
  }
}

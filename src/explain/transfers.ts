import { sizeOf } from '../graph/operator.js';
import type { Operand, Program } from '../planner/program.js';
import { formatBytes } from '../units.js';
import type { Labels } from './labels.js';

/** Every element on the GPU is a 32-bit word. */
const WORD_BYTES = 4;

/** For each step, what crosses to or from the GPU for it, such as "uploads A (4.19 MB)". */
export function transferNotes(program: Program, labels: Labels): string[][] {
  const makers = new Map(program.steps.map(({ slot, node }) => [slot, node]));
  const onGpu = new Set<number>();
  const onlyOnGpu = new Set<number>();
  const results = new Set([...program.results, ...program.remembered].map(({ slot }) => slot));

  function shown({ slot, node, geometry }: Operand): string {
    const whole = program.inputs[slot] ?? makers.get(slot) ?? node;
    const isSized = geometry.format === 'dense' && sizeOf(whole) > 1;
    return labels.ofSlot(slot) + (isSized ? ` (${formatBytes(WORD_BYTES * sizeOf(whole))})` : '');
  }

  return program.steps.map(({ kernel, operands, slot }) => {
    const isOnGpu = kernel.device?.name === 'gpu';
    const moved = operands
      .filter((operand) =>
        isOnGpu
          ? !onGpu.has(operand.slot) && onGpu.add(operand.slot)
          : onlyOnGpu.delete(operand.slot),
      )
      .map(shown);
    const notes = moved.length > 0 ? [`${isOnGpu ? 'up' : 'down'}loads ${moved.join(', ')}`] : [];
    if (!isOnGpu) return notes;
    onGpu.add(slot);
    onlyOnGpu.add(slot);
    return results.has(slot) ? [...notes, 'downloads the result'] : notes;
  });
}

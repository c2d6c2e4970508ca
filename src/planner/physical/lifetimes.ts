import type { Program } from '../program.js';
import type { Lowered } from './lower.js';

/** When each slot can be freed, and the most that the steps' results hold at once. */
export function lifetimes({
  steps,
  results,
  remembered,
}: Lowered): Pick<Program, 'releases' | 'peakBytes'> {
  const needed = new Set([...results, ...remembered].map(({ slot }) => slot));
  const releases = steps
    .toReversed()
    .map(({ operands }) => {
      const lastReads = new Set(
        operands.map(({ slot }) => slot).filter((slot) => !needed.has(slot)),
      );
      lastReads.forEach((slot) => needed.add(slot));
      return [...lastReads];
    })
    .reverse();

  const bytes = new Map(steps.map((step) => [step.slot, step.bytes]));
  let live = 0;
  let peakBytes = 0;
  steps.forEach((step, i) => {
    live += step.bytes;
    peakBytes = Math.max(peakBytes, live);
    for (const slot of releases[i]) live -= bytes.get(slot) ?? 0;
  });
  return { releases, peakBytes };
}

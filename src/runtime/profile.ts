import type { Offer } from './kernel.js';

/**
 * How fast a kernel's flops go: `tiled` in the tuned product, `blocked` in a factorisation on top of
 * it, `vector` in plain SIMD loops, `scalar` in loops that branch or chase indices.
 */
export type Pace = 'tiled' | 'blocked' | 'vector' | 'scalar';

export interface EngineRates {
  /** The fixed cost of one step. */
  readonly stepSeconds: number;
  /** On one thread, in float64. */
  readonly flopsPerSecond: Readonly<Record<Pace, number>>;
  readonly bytesPerSecond: number;
  /** Whether it does twice the flops on four-byte elements. */
  readonly isVectorised?: boolean;
  /** Flops go `speedUp` times faster in a step that is longer than the ramp of its pace. */
  readonly peak?: { readonly speedUp: number; readonly rampSeconds: Partial<Record<Pace, number>> };
}

export interface TransferRates {
  readonly latencySeconds: number;
  readonly bytesPerSecond: number;
}

/** The speeds that the planner prices steps with. */
export interface Profile {
  /** By the name of the engine that computes, and of the device that holds. */
  readonly engines: Readonly<Partial<Record<string, EngineRates>>>;
  /** The engine whose rates stand for a plain pass over memory. */
  readonly referenceEngine: string;
  readonly transfers: Readonly<Partial<Record<string, TransferRates>>>;
  /** What it costs to bring the workers into a step, and its result back from their caches. */
  readonly wakeSeconds: number;
  /** What each further thread adds, as a share of the first. */
  readonly threadYield: number;
}

export const defaultProfile: Profile = {
  engines: {
    generic: {
      stepSeconds: 2e-7,
      flopsPerSecond: { tiled: 1.5e9, blocked: 1e9, vector: 5e8, scalar: 1e8 },
      bytesPerSecond: 2e9,
    },
    wasm: {
      stepSeconds: 2e-6,
      flopsPerSecond: { tiled: 2.1e10, blocked: 1.4e10, vector: 6e9, scalar: 1.5e9 },
      bytesPerSecond: 1.5e10,
      isVectorised: true,
    },
  },
  referenceEngine: 'wasm',
  transfers: { heap: { latencySeconds: 5e-7, bytesPerSecond: 8e9 } },
  wakeSeconds: 8e-5,
  threadYield: 0.85,
};

/** How many elements take the time of one float64. */
export function lanesOf({ pace }: Offer, rates: EngineRates, elementBytes: number): number {
  return rates.isVectorised && pace !== 'scalar' && elementBytes === 4 ? 2 : 1;
}

/** The roofline model, on one thread: flops or traffic, whichever takes longer. */
export function workSeconds(
  { flops, pace, traffic }: Offer,
  rates: EngineRates,
  lanes: number,
): number {
  const { flopsPerSecond, bytesPerSecond, peak } = rates;
  let computing = flops / (flopsPerSecond[pace] * lanes);
  const ramp = peak?.rampSeconds[pace];
  if (peak && ramp) computing = Math.min(computing, ramp + computing / peak.speedUp);
  return Math.max(computing, traffic / bytesPerSecond);
}

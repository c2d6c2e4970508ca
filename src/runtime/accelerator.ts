// An engine that decides for itself when it may take a step, and what the step then costs.
import type { Node, Placement } from '../graph/node.js';
import type { Offer, Request } from './kernel.js';
import type { Machine } from './machine.js';

/** The options of a run that bear on where its steps go. */
export interface PlacementOptions {
  readonly backend: Placement;
  readonly isAsync: boolean;
  readonly precision: 'full' | 'float32';
}

/** Where a step runs, and for how long. */
export interface Timing {
  readonly backend: 'cpu' | 'workers' | 'webgpu' | 'blas';
  readonly threads: number;
  /** Estimated, without transfers. */
  readonly seconds: number;
  readonly reasons: readonly string[];
}

/** An accelerator's answers during one planning. `wanted` is the run's back end, or a pin. */
export interface PlacementRules {
  /** Throws unless the run can be forced here. */
  requireUsable?(): void;
  /** Whether its kernels may compete for a step. */
  competes(wanted: Placement): boolean;
  time(request: Request, offer: Offer, wanted: Placement): Timing;
  /** The last check on a winning offer. It may read the data. */
  admits?(request: Request, offer: Offer, wanted: Placement): boolean;
  /** False for kept factors of its own making that cannot serve this plan. */
  mayRecall?(factors: Node, kind: string): boolean;
  /** A word for the plan on why a step that takes `seconds` on the CPU is not here. */
  whyNot?(request: Request, seconds: number, wanted: Placement): string | undefined;
}

export interface Accelerator {
  /** The engine of its kernels, and its name in a pin. */
  readonly name: string;
  rulesFor(machine: Machine, options: PlacementOptions, roots: readonly Node[]): PlacementRules;
}

/** Whether a placement names an accelerator. */
export function isAccelerated(placement: Placement): boolean {
  return placement !== 'auto' && placement !== 'cpu' && placement !== 'workers';
}

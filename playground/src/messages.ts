// What the page and its worker send each other.
import type { Plan } from 'matplan';
import type { State } from './state.js';

export interface Job {
  readonly state: State;
  /** By the name of the operand. */
  readonly files: ReadonlyMap<string, File>;
}

export interface Pattern {
  readonly name: string;
  readonly caption: string;
  readonly picture: string;
}

export interface Plans {
  /** A message, if the formula cannot even be planned as it is written. */
  readonly written: Plan | string;
  readonly planned: Plan;
  readonly explanation: string;
  readonly patterns: readonly Pattern[];
}

export interface Timing {
  readonly label: string;
  readonly tint: string;
  /** Undefined until it is measured or skipped. */
  note?: string;
  milliseconds?: number;
}

export type Report =
  | { readonly kind: 'sizes'; readonly fromFiles: ReadonlyMap<string, number> }
  | { readonly kind: 'plans'; readonly plans: Plans }
  | { readonly kind: 'timings'; readonly timings: readonly Timing[] }
  | { readonly kind: 'finished'; readonly problem?: string };

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

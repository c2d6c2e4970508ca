import { FAILED } from './control';
import { stalled } from './host';

export const SPINS_PER_CHECK = 1 << 22;

/** Ends a wait that may never end: for a thread that trapped, or one that the host takes for dead. */
export function checkOnOthers(round: i32): void {
  if (atomic.load<i32>(FAILED) != 0) unreachable();
  stalled(round);
}

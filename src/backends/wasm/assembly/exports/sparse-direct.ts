import { Plan } from '../sparse-direct/assemble';
import { eliminateTree, Panels } from '../sparse-direct/multifrontal';
import { sweep, Sweep } from '../sparse-direct/sweep';

export function frontsEliminate(
  plan: Plan,
  panels: Panels,
  method: i32,
  width: i32,
  threshold: f64,
  largestAllowed: f64,
): i32 {
  return eliminateTree(plan, panels, method, width, threshold, largestAllowed);
}

export function frontsSweep(job: Sweep): void {
  sweep(job);
}

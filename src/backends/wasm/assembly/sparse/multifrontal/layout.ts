// Compile-time checks that the records which TypeScript writes are laid out as codes.ts says.
// They generate no code.
import { Plan } from './assemble';
import * as codes from './codes';
import { TriangularSolve } from './solve';
import { Panels } from './tree';

export function checkPlanLayout(): void {
  if (
    offsetof<Plan>('count') != 4 * codes.PLAN_COUNT ||
    offsetof<Plan>('spans') != 4 * codes.PLAN_SPANS ||
    offsetof<Plan>('pivots') != 4 * codes.PLAN_PIVOTS ||
    offsetof<Plan>('sizes') != 4 * codes.PLAN_SIZES ||
    offsetof<Plan>('idStarts') != 4 * codes.PLAN_ID_STARTS ||
    offsetof<Plan>('ids') != 4 * codes.PLAN_IDS ||
    offsetof<Plan>('places') != 4 * codes.PLAN_PLACES ||
    offsetof<Plan>('entryStarts') != 4 * codes.PLAN_ENTRY_STARTS ||
    offsetof<Plan>('entryRows') != 4 * codes.PLAN_ENTRY_ROWS ||
    offsetof<Plan>('entryCols') != 4 * codes.PLAN_ENTRY_COLS ||
    offsetof<Plan>('entryValues') != 4 * codes.PLAN_ENTRY_VALUES ||
    offsetof<Plan>() != 4 * codes.PLAN_WORDS
  ) {
    ERROR('Plan does not match codes.ts');
  }
}

export function checkPanelsLayout(): void {
  if (
    offsetof<Panels>('capacity') != 4 * codes.PANELS_CAPACITY ||
    offsetof<Panels>('pivots') != 4 * codes.PANELS_PIVOTS ||
    offsetof<Panels>('sizes') != 4 * codes.PANELS_SIZES ||
    offsetof<Panels>('starts') != 4 * codes.PANELS_STARTS ||
    offsetof<Panels>('values') != 4 * codes.PANELS_VALUES ||
    offsetof<Panels>() != 4 * codes.PANELS_WORDS
  ) {
    ERROR('Panels does not match codes.ts');
  }
}

export function checkTriangularSolveLayout(): void {
  if (
    offsetof<TriangularSolve>('panels') != 4 * codes.SOLVE_PANELS ||
    offsetof<TriangularSolve>('idCount') != 4 * codes.SOLVE_ID_COUNT ||
    offsetof<TriangularSolve>('valueCount') != 4 * codes.SOLVE_VALUE_COUNT ||
    offsetof<TriangularSolve>('pivots') != 4 * codes.SOLVE_PIVOTS ||
    offsetof<TriangularSolve>('sizes') != 4 * codes.SOLVE_SIZES ||
    offsetof<TriangularSolve>('ids') != 4 * codes.SOLVE_IDS ||
    offsetof<TriangularSolve>('values') != 4 * codes.SOLVE_VALUES ||
    offsetof<TriangularSolve>('vectors') != 4 * codes.SOLVE_VECTORS ||
    offsetof<TriangularSolve>('order') != 4 * codes.SOLVE_ORDER ||
    offsetof<TriangularSolve>('count') != 4 * codes.SOLVE_COUNT ||
    offsetof<TriangularSolve>('transposed') != 4 * codes.SOLVE_TRANSPOSED ||
    offsetof<TriangularSolve>() != 4 * codes.SOLVE_WORDS
  ) {
    ERROR('TriangularSolve does not match codes.ts');
  }
}

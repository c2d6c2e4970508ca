// The Schur form of Arnoldi's small matrix, with the wanted eigenvalues first (LAPACK trsen).
import type { Complex } from '../../storage/dtype.js';
import {
  blockOrder,
  eigenvaluesOf,
  eigenvaluesOfPair,
  standardizePair,
  swapBlocks,
} from '../eigen/blocks.js';
import { similarity } from '../eigen/schur.js';
import { entry, type Columns } from '../householder/columns.js';
import type { Workspace } from '../householder/workspace.js';
import { meritOf, type Which } from './search.js';

/** If a swap fails, sorting starts again and leaves values alone that are closer than the next share. */
const CLOSENESS = [1e-14, 1e-8, 1e-3];

/** H = Z·T·Zᴴ. The columns of each lie end to end. */
export interface SchurForm {
  readonly t: Columns;
  readonly z: Columns;
}

export interface SortedSchur extends SchurForm {
  /** In the order of T's diagonal. */
  readonly values: readonly Complex[];
}

export interface SmallSchur {
  /** Gives arrays that may be overwritten. */
  readonly schur: (h: Columns) => SchurForm;
  /** One that works on plain arrays. */
  readonly workspace: Workspace;
}

/** A selection sort of the diagonal blocks, in place. False if a swap fails. */
function sortBlocks(
  space: Workspace,
  { t, z }: SchurForm,
  which: Which,
  count: number,
  closeness: number,
): boolean {
  const target = similarity(space, t, z);
  const merit = ({ re, im }: Complex): number => meritOf(which, re, im);
  const valueAt = (k: number): Complex =>
    blockOrder(t, k) === 2 ? eigenvaluesOfPair(t, k)[0] : entry(t, k, k);
  for (let place = 0; place < Math.min(count, t.rows); place += blockOrder(t, place)) {
    let [best, toBeat] = [place, -Infinity];
    for (let k = place; k < t.rows; k += blockOrder(t, k)) {
      const value = valueAt(k);
      if (merit(value) > toBeat)
        [best, toBeat] = [k, merit(value) + closeness * Math.hypot(value.re, value.im)];
    }
    while (best > place) {
      const [above, own] = [best - 2 >= place ? blockOrder(t, best - 2) : 1, blockOrder(t, best)];
      best -= above;
      if (!swapBlocks(space, target, best, above, own)) return false;
      for (const k of [best, best + own]) {
        if (blockOrder(t, k) === 2) standardizePair(space, target, k);
      }
    }
  }
  return true;
}

/** A Schur form of H that starts with its `count` best eigenvalues, in order. */
export function sortedSchur(
  { schur, workspace }: SmallSchur,
  h: Columns,
  which: Which,
  count: number,
): SortedSchur {
  let form = schur(h);
  for (const closeness of CLOSENESS) {
    if (sortBlocks(workspace, form, which, count, closeness)) break;
    form = schur(h);
  }
  return { ...form, values: eigenvaluesOf(form.t) };
}

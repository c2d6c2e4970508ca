// Merges the summaries of blocks in a fixed tree, so that the bits do not depend on who computes what.
import { leaf, type Node } from '../graph/node.js';
import type { Storage } from '../storage/storage.js';
import type { Task } from '../task.js';
import { computed, type Run } from './blocks.js';
import { foldMethods, type Fold, type Merging } from './folds.js';

/** A node of the tree covers a power of this many blocks, and starts at a multiple of that. */
export const FAN_IN = 4;

/** The values of each fold of a pass, over some consecutive rows. */
export interface Summary {
  readonly rows: number;
  readonly values: readonly (readonly Storage[])[];
}

/** The formulas that summarise a block. `blocks` has the operands of one fold after another. */
export function summaryFormulas(folds: readonly Fold[], blocks: readonly Node[]): Node[][] {
  let used = 0;
  return folds.map((fold) => {
    const operands = blocks.slice(used, (used += fold.operands.length));
    return foldMethods[fold.kind].summarise(operands, fold);
  });
}

/** Computes all the groups in one plan. */
export function* computedGroups(groups: readonly Node[][], run: Run): Task<Storage[][]> {
  const values = yield* computed(groups.flat(), run);
  let used = 0;
  return groups.map(({ length }) => values.slice(used, (used += length)));
}

/** Takes the summaries of equal nodes of the tree in their order; the last may be short. */
export class MergeTree {
  /** The summaries that wait for their siblings, from the lowest level up. */
  private readonly levels: Summary[][] = [];

  constructor(
    private readonly folds: readonly Merging[],
    private readonly run: Run,
  ) {}

  *add(summary: Summary): Task<void> {
    let rising = summary;
    for (let level = 0; (this.levels[level] ??= []).push(rising) === FAN_IN; level++)
      rising = yield* this.merged(this.levels[level].splice(0));
  }

  *finish(): Task<Summary> {
    let rest: Summary[] = [];
    for (const waiting of this.levels) {
      const siblings = [...waiting, ...rest];
      rest = siblings.length > 1 ? [yield* this.merged(siblings)] : siblings;
    }
    return rest[0];
  }

  private *merged(siblings: readonly Summary[]): Task<Summary> {
    const formulas = this.folds.map((fold, i) => {
      const parts = siblings.map(({ rows, values }) => ({ rows, values: values[i].map(leaf) }));
      return foldMethods[fold.kind].merge(parts, fold);
    });
    const rows = siblings.reduce((sum, sibling) => sum + sibling.rows, 0);
    return { rows, values: yield* computedGroups(formulas, this.run) };
  }
}

// Turns the ordering's cliques into fronts, each after its descendants.
import type { Cliques } from '../ordering/amd.js';
import type { Workspace } from '../workspace.js';

export interface FrontTree {
  /** The fronts in each one's subtree, itself included. They are the ones just before it. */
  readonly spans: Int32Array;
  /** The front in which each variable is a pivot. */
  readonly frontOf: Int32Array;
  /** About how many ids all the fronts have. */
  readonly expectedIds: number;
}

/** A front of its own costs about as much as storing, and solving with, this many zeros. */
function affordableZeros(border: number): number {
  return 24 + (border * border) / 128;
}

/** Merges a clique into its parent where few zeros come of it. Its `pivots` are then 0. */
function amalgamate({ sequence, parents, pivots, borders }: Cliques): void {
  for (let step = 0; step < sequence.length; step++) {
    const clique = sequence[step];
    const parent = parents[clique];
    if (parent < 0) continue;
    const zeros = pivots[clique] * (pivots[parent] + borders[parent] - borders[clique]);
    if (zeros > affordableZeros(borders[clique])) continue;
    pivots[parent] += pivots[clique];
    pivots[clique] = 0;
  }
}

/** The nearest node at or above this one that has pivots of its own. Shortens the path to it. */
function keeperOf({ parents, pivots }: Cliques, node: number): number {
  let keeper = node;
  while (pivots[keeper] === 0) keeper = parents[keeper];
  while (node !== keeper) {
    const next = parents[node];
    parents[node] = keeper;
    node = next;
  }
  return keeper;
}

export function growFrontTree(space: Workspace, cliques: Cliques, variables: number): FrontTree {
  const { sequence, parents, pivots, borders } = cliques;
  amalgamate(cliques);
  const sizes = space.ints(parents.length).fill(1);
  let count = 0;
  let expectedIds = 0;
  for (let step = 0; step < sequence.length; step++) {
    const clique = sequence[step];
    if (pivots[clique] === 0) continue;
    sequence[count++] = clique;
    expectedIds += pivots[clique] + borders[clique];
    if (parents[clique] < 0) continue;
    parents[clique] = keeperOf(cliques, parents[clique]);
    sizes[parents[clique]] += sizes[clique];
  }

  // From the roots down, each subtree takes the last free numbers of its parent's range.
  const spans = space.ints(count);
  const numbers = space.ints(parents.length);
  const lastFree = borders;
  let lastFreeRoot = count - 1;
  for (let step = count - 1; step >= 0; step--) {
    const clique = sequence[step];
    const parent = parents[clique];
    const number = parent < 0 ? lastFreeRoot : lastFree[parent];
    if (parent < 0) lastFreeRoot -= sizes[clique];
    else lastFree[parent] -= sizes[clique];
    numbers[clique] = number;
    lastFree[clique] = number - 1;
    spans[number] = sizes[clique];
  }
  const frontOf = space.ints(variables);
  for (let variable = 0; variable < variables; variable++) {
    frontOf[variable] = numbers[keeperOf(cliques, variable)];
  }
  return { spans, frontOf, expectedIds };
}

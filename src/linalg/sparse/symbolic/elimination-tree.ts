// The assembly tree: the elimination tree of supernodes, made from the ordering's elements. Each
// supernode is one front.
import type { Task } from '../../../task.js';
import type { Elements } from '../ordering/amd.js';
import { consecutive } from '../ordering/graph.js';
import type { Rows } from '../rows.js';
import { Pacer, type Workspace } from '../workspace.js';

export interface AssemblyTree {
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

/**
 * Relaxed supernode amalgamation: merges an element into its parent where that adds few explicit
 * zeros. Its `pivots` are then 0.
 */
function amalgamate({ sequence, parents, pivots, borders }: Elements): void {
  for (let step = 0; step < sequence.length; step++) {
    const element = sequence[step];
    const parent = parents[element];
    if (parent < 0) continue;
    const zeros = pivots[element] * (pivots[parent] + borders[parent] - borders[element]);
    // Along a band each merge is cheap, but they add up.
    const isLong = zeros > 0 && pivots[element] > 24 + borders[element] / 2;
    if (isLong || zeros > affordableZeros(borders[element])) continue;
    pivots[parent] += pivots[element];
    pivots[element] = 0;
  }
}

/** The nearest node at or above this one that has pivots of its own. Shortens the path to it. */
function supernodeOf({ parents, pivots }: Elements, node: number): number {
  let supernode = node;
  while (pivots[supernode] === 0) supernode = parents[supernode];
  while (node !== supernode) {
    const next = parents[node];
    parents[node] = supernode;
    node = next;
  }
  return supernode;
}

/**
 * The elimination tree and column counts of a symmetric matrix in its own order. Row k of L has its
 * entries on the paths from those of A up to k (Liu, 1990). `checkRoom` is given the entries so far.
 */
export function* inGivenOrder(
  space: Workspace,
  { rows, starts, indices }: Rows,
  checkRoom: (entries: number) => void,
): Task<Elements> {
  const [parents, pivots, borders, lastRow] = [-1, 1, 0, -1].map((first) =>
    space.ints(rows).fill(first),
  );
  const pacer = new Pacer();
  for (let row = 0, entries = 0; row < rows; row++) {
    const before = entries;
    for (let i = starts[row]; i < starts[row + 1]; i++) {
      for (let col = indices[i]; col < row && lastRow[col] < row; col = parents[col]) {
        if (parents[col] < 0) parents[col] = row;
        lastRow[col] = row;
        borders[col]++;
        entries++;
      }
    }
    if (!pacer.isDue(entries - before)) continue;
    checkRoom(entries);
    yield;
  }
  return { sequence: consecutive(space, rows), parents, pivots, borders };
}

/** Amalgamates the elements, which are overwritten, and numbers the fronts in postorder. */
export function buildAssemblyTree(
  space: Workspace,
  elements: Elements,
  variables: number,
): AssemblyTree {
  const { sequence, parents, pivots, borders } = elements;
  amalgamate(elements);
  const sizes = space.ints(parents.length).fill(1);
  let count = 0;
  let expectedIds = 0;
  for (let step = 0; step < sequence.length; step++) {
    const element = sequence[step];
    if (pivots[element] === 0) continue;
    sequence[count++] = element;
    expectedIds += pivots[element] + borders[element];
    if (parents[element] < 0) continue;
    parents[element] = supernodeOf(elements, parents[element]);
    sizes[parents[element]] += sizes[element];
  }

  // From the roots down, each subtree takes the last free numbers of its parent's range.
  const spans = space.ints(count);
  const numbers = space.ints(parents.length);
  const lastFree = borders;
  let lastFreeRoot = count - 1;
  for (let step = count - 1; step >= 0; step--) {
    const element = sequence[step];
    const parent = parents[element];
    const number = parent < 0 ? lastFreeRoot : lastFree[parent];
    if (parent < 0) lastFreeRoot -= sizes[element];
    else lastFree[parent] -= sizes[element];
    numbers[element] = number;
    lastFree[element] = number - 1;
    spans[number] = sizes[element];
  }
  const frontOf = space.ints(variables);
  for (let variable = 0; variable < variables; variable++) {
    frontOf[variable] = numbers[supernodeOf(elements, variable)];
  }
  return { spans, frontOf, expectedIds };
}

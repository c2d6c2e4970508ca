// The graph that the ordering works on.
import type { Rows } from '../rows.js';
import { prefixSum, type Workspace } from '../workspace.js';

/** Node k's neighbours are in `lists`, from `starts[k]` to `starts[k + 1]`. */
export interface Graph {
  /** The nodes from here on are not variables but elements: their neighbours are all coupled. */
  readonly variables: number;
  readonly starts: Int32Array;
  readonly lists: Int32Array;
  /** How many of the links have no mirror image in the matrix, from 0 to 1. */
  readonly asymmetry: number;
}

/** Drops repeated neighbours and closes the gaps. */
function dropRepeats(starts: Int32Array, lists: Int32Array, lastSeenBy: Int32Array): void {
  let kept = 0;
  let next = 0;
  for (let node = 0; node + 1 < starts.length; node++) {
    for (const end = starts[node + 1]; next < end; next++) {
      const neighbour = lists[next];
      if (lastSeenBy[neighbour] === node) continue;
      lastSeenBy[neighbour] = node;
      lists[kept++] = neighbour;
    }
    starts[node + 1] = kept;
  }
}

/**
 * Links each column to `nodeOfRow[row]` wherever the matrix has a non-zero. That gives the graph of
 * A + Aᵀ if rows map to columns, and a quotient graph of AᵀA if each row is a node of its own.
 */
export function adjacencyGraph(
  space: Workspace,
  a: Rows,
  nodeOfRow: Int32Array,
  nodes: number,
): Graph {
  const { rows, indices, values } = a;
  const starts = space.ints(nodes + 1).fill(0);
  for (let row = 0; row < rows; row++) {
    const node = nodeOfRow[row];
    for (let entry = a.starts[row]; entry < a.starts[row + 1]; entry++) {
      if (values[entry] === 0 || indices[entry] === node) continue;
      starts[node + 1]++;
      starts[indices[entry] + 1]++;
    }
  }
  prefixSum(starts);

  const links = starts[nodes];
  // The ordering keeps the elements that it makes after the lists; they never outgrow this.
  const lists = space.ints(2 * links + 2 * a.cols);
  const next = space.ints(nodes + 1);
  next.set(starts);
  for (let row = 0; row < rows; row++) {
    const node = nodeOfRow[row];
    for (let entry = a.starts[row]; entry < a.starts[row + 1]; entry++) {
      const col = indices[entry];
      if (values[entry] === 0 || col === node) continue;
      lists[next[node]++] = col;
      lists[next[col]++] = node;
    }
  }
  dropRepeats(starts, lists, next.fill(-1));
  return { variables: a.cols, starts, lists, asymmetry: (2 * starts[nodes]) / links - 1 || 0 };
}

/** first, first + 1, … */
export function consecutive(space: Workspace, length: number, first = 0): Int32Array {
  const numbers = space.ints(length);
  for (let i = 0; i < length; i++) numbers[i] = first + i;
  return numbers;
}

// AMD: the approximate minimum degree ordering (Amestoy, Davis and Duff, 1996), on a quotient
// graph. An eliminated variable becomes an element, which stands for the clique of its neighbours.
// Indistinguishable variables merge into one supervariable, whose weight is their number.
import type { Task } from '../../../task.js';
import { Pacer, panelEntries, type Workspace } from '../workspace.js';
import type { Graph } from './graph.js';

/** Variables in a doubly linked ring for each degree. Ring d hangs from the extra node `count + d`. */
export class DegreeQueue {
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private lowestRing: number;

  constructor(
    space: Workspace,
    private readonly count: number,
  ) {
    this.next = space.ints(2 * count + 1);
    this.previous = space.ints(2 * count + 1);
    for (let ring = count; ring <= 2 * count; ring++) this.next[ring] = ring;
    this.lowestRing = count;
  }

  add(variable: number, degree: number): void {
    const { next, previous } = this;
    const ring = this.count + degree;
    next[variable] = next[ring];
    previous[next[ring]] = variable;
    previous[variable] = ring;
    next[ring] = variable;
    if (ring < this.lowestRing) this.lowestRing = ring;
  }

  remove(variable: number): void {
    const { next, previous } = this;
    next[previous[variable]] = next[variable];
    previous[next[variable]] = previous[variable];
  }

  /** The newest of the variables of the lowest degree. The queue must not be empty. */
  takeLowest(): number {
    const { next } = this;
    while (next[this.lowestRing] === this.lowestRing) this.lowestRing++;
    const variable = next[this.lowestRing];
    this.remove(variable);
    return variable;
  }
}

/** The elements that elimination made, as a forest. */
export interface Elements {
  /** Children come before their parents. */
  readonly sequence: Int32Array;
  /** The node that an element was absorbed by, or a variable merged into; −1 at a root. */
  readonly parents: Int32Array;
  /** The variables that were eliminated with an element; 0 for other nodes. */
  readonly pivots: Int32Array;
  /** The variables that were left in it. */
  readonly borders: Int32Array;
}

/** A row with more entries than this counts as dense. */
export function mostNeighbours(order: number): number {
  return 16 + 10 * Math.sqrt(order);
}

class QuotientGraph {
  readonly parents: Int32Array;
  readonly pivots: Int32Array;
  /** For a variable, a bound on its neighbours' weight; for an element, its members' weight. */
  readonly degrees: Int32Array;
  readonly sequence: Int32Array;
  steps = 0;
  /** The weight of the variables that are still to be eliminated. */
  remaining = 0;

  private readonly variables: number;
  private readonly lists: Int32Array;
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  /** A variable's list holds its elements up to here, and then its plain neighbours. */
  private readonly elementEnds: Int32Array;
  /** 0 once a variable is eliminated, merged or set aside. */
  private readonly weights: Int32Array;
  private readonly stamps: Int32Array;
  /** For an element, its weight outside the newest one; for a variable, its slot in `hashed`. */
  private readonly notes: Int32Array;
  private readonly hashed: Int32Array;
  private readonly sameHash: Int32Array;
  private readonly queue: DegreeQueue;
  private readonly firstFree: number;
  private free: number;
  private stamp = 0;

  constructor(space: Workspace, { variables, starts, lists }: Graph) {
    const nodes = starts.length - 1;
    const zeros = (length: number): Int32Array => space.ints(length).fill(0);
    this.variables = variables;
    this.lists = lists;
    this.starts = starts;
    this.free = this.firstFree = starts[nodes];
    this.ends = space.ints(nodes);
    this.ends.set(starts.subarray(1));
    this.elementEnds = space.ints(variables);
    this.elementEnds.set((nodes > variables ? this.ends : starts).subarray(0, variables));
    this.parents = space.ints(nodes + 1).fill(-1);
    this.pivots = zeros(nodes + 1);
    this.degrees = zeros(nodes + 1);
    this.weights = zeros(variables);
    this.stamps = zeros(nodes);
    this.notes = space.ints(nodes);
    this.hashed = space.ints(2 * variables).fill(-1);
    this.sameHash = space.ints(variables);
    this.sequence = space.ints(variables + 1);
    this.queue = new DegreeQueue(space, variables);
    this.postponeDenseRows(nodes);
    this.queueVariables(nodes);
  }

  /** Eliminates a variable of the least degree, and returns it. */
  eliminateNext(): number {
    if (this.lists.length - this.free < this.remaining) this.collectGarbage();
    const pivot = this.queue.takeLowest();
    this.sequence[this.steps++] = pivot;
    this.formElement(pivot);
    this.measureOverlaps(pivot);
    this.pruneMembers(pivot);
    this.mergeIndistinguishable(pivot);
    this.requeueMembers(pivot);
    return pivot;
  }

  /** A variable with very many neighbours would slow every step. All such go last, as one node. */
  private postponeDenseRows(last: number): void {
    const { starts, ends, variables } = this;
    for (let variable = 0; variable < variables; variable++) {
      if (ends[variable] - starts[variable] > mostNeighbours(last)) {
        this.parents[variable] = last;
        this.pivots[last]++;
      } else {
        this.weights[variable] = 1;
        this.remaining++;
      }
    }
  }

  private queueVariables(nodes: number): void {
    const { lists, starts, ends, weights, degrees, variables } = this;
    for (let node = nodes - 1; node >= 0; node--) {
      let degree = 0;
      for (let i = starts[node]; i < ends[node]; i++) {
        degree += lists[i] < variables ? weights[lists[i]] : degrees[lists[i]] - 1;
      }
      degrees[node] = Math.min(degree, this.remaining);
    }
    for (let variable = 0; variable < variables; variable++) {
      if (weights[variable] > 0) this.queue.add(variable, degrees[variable]);
    }
  }

  /** Compacts the lists of the live elements over those of the absorbed ones. */
  private collectGarbage(): void {
    const { lists, starts, ends, weights } = this;
    let free = this.firstFree;
    for (let step = 0; step < this.steps; step++) {
      const element = this.sequence[step];
      if (this.parents[element] >= 0) continue;
      const start = starts[element];
      starts[element] = free;
      for (let i = start; i < ends[element]; i++)
        if (weights[lists[i]] > 0) lists[free++] = lists[i];
      ends[element] = free;
    }
    this.free = free;
  }

  /** Turns the pivot into an element, which absorbs the elements beside it. */
  private formElement(pivot: number): void {
    const { lists, starts, ends, weights } = this;
    const start = this.free;
    this.stamp++;
    this.pivots[pivot] = weights[pivot];
    this.degrees[pivot] = weights[pivot] = 0;
    for (let i = starts[pivot]; i < this.elementEnds[pivot]; i++) {
      const element = lists[i];
      this.parents[element] = pivot;
      this.enlist(pivot, starts[element], ends[element]);
    }
    this.enlist(pivot, this.elementEnds[pivot], ends[pivot]);
    starts[pivot] = start;
    ends[pivot] = this.free;
  }

  private enlist(pivot: number, start: number, end: number): void {
    const { lists, weights, stamps, stamp, queue } = this;
    for (let i = start; i < end; i++) {
      const variable = lists[i];
      if (weights[variable] === 0 || stamps[variable] === stamp) continue;
      stamps[variable] = stamp;
      lists[this.free++] = variable;
      this.degrees[pivot] += weights[variable];
      queue.remove(variable);
    }
  }

  /** Notes how much of each element that touches the pivot's lies outside it. */
  private measureOverlaps(pivot: number): void {
    const { lists, starts, elementEnds, weights, degrees, stamps, stamp, notes } = this;
    for (let i = starts[pivot], end = this.ends[pivot]; i < end; i++) {
      const member = lists[i];
      const weight = weights[member];
      for (let j = starts[member], last = elementEnds[member]; j < last; j++) {
        const element = lists[j];
        notes[element] = (stamps[element] === stamp ? notes[element] : degrees[element]) - weight;
        stamps[element] = stamp;
      }
    }
  }

  /**
   * Drops from each member's list what the new element covers (with aggressive absorption and mass
   * elimination), and finds the approximate degree and the hash of the rest.
   */
  private pruneMembers(pivot: number): void {
    const { lists, starts, ends, elementEnds, weights, degrees, parents, stamps, stamp } = this;
    const { notes, hashed, sameHash } = this;
    // A table no larger than the element needs stays in the cache.
    const hashMask = 0x7fffffff >>> (Math.clz32(ends[pivot] - starts[pivot]) - 1);
    for (let i = starts[pivot], end = ends[pivot]; i < end; i++) {
      const member = lists[i];
      let kept = starts[member];
      let outside = 0;
      let hash = 0;
      let j = kept;
      for (const last = elementEnds[member]; j < last; j++) {
        const element = lists[j];
        if (parents[element] >= 0) continue;
        if (notes[element] === 0) {
          parents[element] = pivot;
          continue;
        }
        outside += notes[element];
        hash = (hash + element) | 0;
        lists[kept++] = element;
      }
      const elementEnd = kept;
      for (const last = ends[member]; j < last; j++) {
        const neighbour = lists[j];
        if (weights[neighbour] === 0 || stamps[neighbour] === stamp) continue;
        outside += weights[neighbour];
        hash = (hash + neighbour) | 0;
        lists[kept++] = neighbour;
      }
      if (outside === 0) {
        // With no neighbour but the new element, it is eliminated at no further fill.
        parents[member] = pivot;
        this.pivots[pivot] += weights[member];
        degrees[pivot] -= weights[member];
        weights[member] = 0;
        continue;
      }
      // There is room: the pivot, or an element that it absorbed, has just left the list.
      lists[kept] = lists[elementEnd];
      lists[elementEnd] = lists[starts[member]];
      lists[starts[member]] = pivot;
      elementEnds[member] = elementEnd + 1;
      ends[member] = kept + 1;
      if (outside < degrees[member]) degrees[member] = outside;
      const slot = (notes[member] = (Math.imul(hash, 0x9e3779b1) >>> 12) & hashMask);
      sameHash[member] = hashed[slot];
      hashed[slot] = member;
    }
  }

  /** Supervariable detection: only members with the same hash are compared. */
  private mergeIndistinguishable(pivot: number): void {
    const { lists, weights, notes, hashed, sameHash } = this;
    for (let i = this.starts[pivot], end = this.ends[pivot]; i < end; i++) {
      if (weights[lists[i]] === 0) continue;
      const slot = notes[lists[i]];
      for (let first = hashed[slot]; first >= 0; first = sameHash[first]) {
        if (sameHash[first] >= 0) this.mergeIntoSupervariable(first);
      }
      hashed[slot] = -1;
    }
  }

  private mergeIntoSupervariable(variable: number): void {
    const { lists, starts, ends, weights, stamps, sameHash } = this;
    const stamp = ++this.stamp;
    const length = ends[variable] - starts[variable];
    for (let i = starts[variable]; i < ends[variable]; i++) stamps[lists[i]] = stamp;
    let before = variable;
    for (let other = sameHash[variable]; other >= 0; other = sameHash[other]) {
      let i = starts[other];
      if (ends[other] - i === length) while (i < ends[other] && stamps[lists[i]] === stamp) i++;
      if (i < ends[other]) {
        before = other;
        continue;
      }
      this.parents[other] = variable;
      weights[variable] += weights[other];
      weights[other] = 0;
      sameHash[before] = sameHash[other];
    }
  }

  private requeueMembers(pivot: number): void {
    const { lists, weights, degrees, queue } = this;
    const remaining = (this.remaining -= this.pivots[pivot]);
    let kept = this.starts[pivot];
    for (let i = kept, end = this.ends[pivot]; i < end; i++) {
      const member = lists[i];
      if (weights[member] === 0) continue;
      degrees[member] = Math.min(degrees[member] + degrees[pivot], remaining) - weights[member];
      queue.add(member, degrees[member]);
      lists[kept++] = member;
    }
    this.free = this.ends[pivot] = kept;
  }
}

/**
 * A fill-reducing order, as a forest of elements. Overwrites the graph. `checkRoom` is given a
 * lower bound on the entries of the factor, and may throw.
 */
export function* orderByAmd(
  space: Workspace,
  graph: Graph,
  checkRoom: (entries: number) => void,
): Task<Elements> {
  const quotient = new QuotientGraph(space, graph);
  const { sequence, parents, pivots, degrees: borders } = quotient;
  const pacer = new Pacer();
  let entries = 0;
  while (quotient.remaining > 0) {
    const pivot = quotient.eliminateNext();
    const border = borders[pivot];
    entries += panelEntries(pivots[pivot], pivots[pivot] + border);
    if (pacer.isDue(8 * border)) {
      checkRoom(entries + panelEntries(border, border));
      yield;
    }
  }
  let { steps } = quotient;
  const denseRows = parents.length - 1;
  if (pivots[denseRows] > 0) {
    for (const element of sequence.subarray(0, steps))
      if (parents[element] < 0) parents[element] = denseRows;
    sequence[steps++] = denseRows;
  }
  return { sequence: sequence.subarray(0, steps), parents, pivots, borders };
}

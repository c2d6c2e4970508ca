import type { Workspace } from './workspace.js';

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

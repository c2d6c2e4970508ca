import { isBorrowed, type Storage } from '../storage/storage.js';
import { is, type Node } from './node.js';
import { recall } from './remembered.js';
import { lookUp } from './traverse.js';

export interface Scan<T> {
  /** Runs once for each storage. It should give up early when the answer is no. */
  scan(storage: Storage): T;
}

/** Something that can be known of a matrix: scanned at the leaves, inferred above them. */
export interface Property<T> extends Scan<T> {
  /** `facts` answers for other properties; this one's answers for the inputs are given. */
  infer(node: Node, inputs: readonly T[], facts: Facts): T;
  /** True where `infer` reads no input's answer. The data beneath is then neither scanned nor guarded. */
  ignoresInputs?(node: Node): boolean;
}

/** A property to scan for, or the key of factors whose kind is wanted. */
export type Question = Property<unknown> | string;

/** An answer about a leaf that a plan was made with. The plan holds only where it is the same. */
export interface Guard {
  readonly slot: number;
  readonly question: Question;
  readonly answer: unknown;
}

export type Ask = (question: Question, storage: Storage) => unknown;

/** A smaller matrix is scanned faster than its answers are looked up. */
const SMALLEST_CACHED = 16;

const scans = new WeakMap<Storage, Map<Scan<unknown>, unknown>>();

export function scanned<T>(property: Scan<T>, storage: Storage): T {
  if (storage.rows * storage.cols < SMALLEST_CACHED || isBorrowed(storage))
    return property.scan(storage);
  let known = scans.get(storage);
  if (!known) scans.set(storage, (known = new Map<Scan<unknown>, unknown>()));
  if (!known.has(property)) known.set(property, property.scan(storage));
  return known.get(property) as T;
}

export const askStorage: Ask = (question, storage) =>
  typeof question === 'string' ? recall(storage, question)?.kind : scanned(question, storage);

/** The planner's only window on the data: properties of its nodes, worked out on demand. */
export class Facts {
  /** All that was asked of the data. */
  readonly guards: Guard[] = [];
  private readonly tables = new Map<Property<unknown>, Map<Node, unknown>>();

  /** `leaves` holds the storage for each input slot. */
  constructor(
    private readonly leaves: readonly Storage[],
    private readonly ask: Ask = askStorage,
  ) {}

  of<T>(property: Property<T>, node: Node): T {
    const table = this.tableOf(property);
    const known = table.get(node);
    if (known !== undefined) return known;
    this.fill(property, table, node);
    return lookUp(table, node);
  }

  /** Records what was proved by other means than the property's own inference. */
  declare<T>(property: Property<T>, node: Node, value: T): void {
    this.tableOf(property).set(node, value);
  }

  /** The kind of the factors that an input still has from an earlier run. */
  rememberedKind(input: Node<'input'>, key: string): string | undefined {
    return this.askLeaf(key, input) as string | undefined;
  }

  private askLeaf(question: Question, { params: { slot } }: Node<'input'>): unknown {
    const answer = this.ask(question, this.leaves[slot]);
    this.guards.push({ slot, question, answer });
    return answer;
  }

  private tableOf<T>(property: Property<T>): Map<Node, T> {
    let table = this.tables.get(property) as Map<Node, T> | undefined;
    if (!table) this.tables.set(property, (table = new Map<Node, T>()));
    return table;
  }

  /** A rewritten node has the answers of its origin, in which more of the structure shows. */
  private fill<T>(property: Property<T>, table: Map<Node, T>, root: Node): void {
    const stack = [root];
    for (let node = stack.pop(); node; node = stack.pop()) {
      if (table.has(node)) continue;
      const depth = stack.push(node);
      const { origin } = node;
      const inputs = property.ignoresInputs?.(node) ? [] : node.inputs;
      for (const source of origin ? [origin] : inputs) if (!table.has(source)) stack.push(source);
      if (stack.length > depth) continue;
      stack.pop();
      if (origin) {
        table.set(node, lookUp(table, origin));
      } else if (is(node, 'input')) {
        table.set(node, this.askLeaf(property, node) as T);
      } else {
        const answers = inputs.map((input) => lookUp(table, input));
        table.set(node, property.infer(node, answers, this));
      }
    }
  }
}

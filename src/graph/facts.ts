import { isBorrowed, type Storage } from '../storage/storage.js';
import { is, type Node } from './node.js';
import { recall } from './remembered.js';
import { lookUp, postOrder } from './traverse.js';

/** Something that can be known of a matrix: scanned at the leaves, inferred above them. */
export interface Property<T> {
  /** Runs once for each storage. It should give up early when the answer is no. */
  scan(storage: Storage): T;
  /** `facts` answers for other properties; this one's answers for the inputs are given. */
  infer(node: Node, inputs: readonly T[], facts: Facts): T;
}

const scans = new WeakMap<Storage, Map<Property<unknown>, unknown>>();

export function scanned<T>(property: Property<T>, storage: Storage): T {
  if (isBorrowed(storage)) return property.scan(storage);
  let known = scans.get(storage);
  if (!known) scans.set(storage, (known = new Map<Property<unknown>, unknown>()));
  if (!known.has(property)) known.set(property, property.scan(storage));
  return known.get(property) as T;
}

/** The planner's only window on the data: properties of its nodes, worked out on demand. */
export class Facts {
  private readonly tables = new Map<Property<unknown>, Map<Node, unknown>>();

  /** `leaves` holds the storage for each input slot. */
  constructor(private readonly leaves: readonly Storage[]) {}

  of<T>(property: Property<T>, node: Node): T {
    let table = this.tables.get(property) as Map<Node, T> | undefined;
    if (!table) this.tables.set(property, (table = new Map<Node, T>()));
    if (!table.has(node)) this.fill(property, table, node);
    return lookUp(table, node);
  }

  /** The kind of the factors that an input still has from an earlier run. */
  rememberedKind(input: Node<'input'>, key: string): string | undefined {
    return recall(this.leaves[input.params.slot], key)?.kind;
  }

  private fill<T>(property: Property<T>, table: Map<Node, T>, root: Node): void {
    for (const node of postOrder([root], (other) => table.has(other))) {
      if (is(node, 'input')) {
        table.set(node, scanned(property, this.leaves[node.params.slot]));
      } else {
        const inputs = node.inputs.map((input) => lookUp(table, input));
        table.set(node, property.infer(node, inputs, this));
      }
    }
  }
}

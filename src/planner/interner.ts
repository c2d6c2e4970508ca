import type { Node } from '../graph/node.js';

const identities = new WeakMap<object, number>();
let nextIdentity = 0;

function identityOf(object: object): number {
  if (!identities.has(object)) identities.set(object, nextIdentity++);
  return identities.get(object) as number;
}

/** Plain data compares by value; functions, element types and class instances by identity. */
export function paramsKey(value: unknown): string {
  if (typeof value === 'function') return `@${identityOf(value)}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null)
    return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return `[${value.map(paramsKey).join()}]`;
  if (Object.getPrototypeOf(value) !== Object.prototype || 'laws' in value)
    return `@${identityOf(value)}`;
  return `{${Object.entries(value)
    .map(([name, field]) => `${name}:${paramsKey(field)}`)
    .join()}}`;
}

/** Keeps one node for each distinct expression, so that equal subexpressions are the same object. */
export class Interner {
  private readonly nodes = new Map<string, Node>();
  private readonly ids = new Map<Node, number>();

  /** The node's inputs must have been interned. */
  intern(node: Node): Node {
    if (this.ids.has(node)) return node;
    const inputs = node.inputs.map((input) => this.ids.get(input)).join();
    const key = `${node.op}(${inputs})${paramsKey(node.params)}`;
    const known = this.nodes.get(key);
    if (known) return known;
    this.nodes.set(key, node);
    this.ids.set(node, this.ids.size);
    return node;
  }
}

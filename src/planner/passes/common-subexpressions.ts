import type { Node } from '../../graph/node.js';

/** Marks the key of a plan that is not worth caching. One that holds a typed array may also be large. */
export const UNCACHED = '\0';

const identities = new WeakMap<object, string>();
let nextIdentity = 0;

function identityOf(object: object): string {
  let identity = identities.get(object);
  if (identity === undefined) identities.set(object, (identity = `@${nextIdentity++}`));
  return identity;
}

/** Plain data compares by value; functions, element types and class instances by identity. */
export function paramsKey(value: unknown): string {
  if (typeof value === 'function') return identityOf(value);
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null)
    return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return `[${value.map(paramsKey).join()}]`;
  if (ArrayBuffer.isView(value)) return UNCACHED + identityOf(value);
  if ('laws' in value || Object.getPrototypeOf(value) !== Object.prototype)
    return identityOf(value);
  let key = '{';
  for (const name in value) key += `${name}:${paramsKey(value[name as keyof object])},`;
  return `${key}}`;
}

/** Keeps one node for each distinct expression, so that equal subexpressions are the same object. */
export class SubexpressionTable {
  /** How many nodes turned out to be repeats. */
  repeats = 0;
  private readonly nodes = new Map<string, Node>();
  private readonly ages = new Map<Node, number>();

  constructor(private readonly sharesDuplicates: boolean) {}

  /** The node's inputs must have been interned. */
  intern(node: Node): Node {
    if (this.ages.has(node)) return node;
    if (this.sharesDuplicates && node.op !== 'input') {
      let key = node.op + paramsKey(node.params);
      for (const input of node.inputs) key += `,${this.ages.get(input)}`;
      const known = this.nodes.get(key);
      if (known) {
        this.repeats++;
        return known;
      }
      this.nodes.set(key, node);
    }
    this.ages.set(node, this.ages.size);
    return node;
  }

  has(node: Node): boolean {
    return this.ages.has(node);
  }

  /** Both must have been interned. */
  isNewer(node: Node, other: Node): boolean {
    return (this.ages.get(node) as number) > (this.ages.get(other) as number);
  }
}

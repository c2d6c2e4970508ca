import type { Facts } from '../graph/facts.js';
import { withInputs, type Node } from '../graph/node.js';
import type { Op } from '../graph/operators/index.js';
import { lookUp } from '../graph/traverse.js';
import { Interner } from './interner.js';

export interface Rule<K extends Op = Op> {
  readonly name: string;
  readonly identity: string;
  readonly op: K;
  /** An equal expression that is closer to done, or undefined. */
  rewrite(inputs: readonly Node[], node: Node<K>, facts: Facts): Node | undefined;
}

export function rule<K extends Op>(
  name: string,
  identity: string,
  op: K,
  rewrite: Rule<K>['rewrite'],
): Rule {
  return { name, identity, op, rewrite };
}

/** What the passes of one planning share. */
export class Rewriter {
  /** Names of the rewrites that fired, in order. */
  readonly fired = new Set<string>();
  private readonly interner: Interner;

  constructor(
    readonly facts: Facts,
    sharesDuplicates: boolean,
  ) {
    this.interner = new Interner(sharesDuplicates);
  }

  /**
   * Rebuilds the graph from the leaves up. `replace` sees each node with its inputs rebuilt, beside
   * the node it came from; what it returns is rebuilt in turn.
   */
  transform(
    roots: readonly Node[],
    replace: (node: Node, original: Node) => Node | undefined,
  ): Node[] {
    const done = new Map<Node, Node>();
    const awaited = new Map<Node, { rebuilt: Node; replacement: Node }>();
    const stack = roots.toReversed();
    while (stack.length > 0) {
      const node = stack[stack.length - 1];
      const waiting = awaited.get(node);
      if (done.has(node)) {
        stack.pop();
      } else if (waiting) {
        const result = lookUp(done, waiting.replacement);
        done.set(node, result).set(waiting.rebuilt, result);
      } else if (node.inputs.some((input) => !done.has(input))) {
        for (const input of node.inputs.toReversed()) stack.push(input);
      } else {
        const rebuilt = this.rebuild(node, done);
        const replacement = done.has(rebuilt) ? undefined : replace(rebuilt, node);
        if (replacement) {
          awaited.set(node, { rebuilt, replacement });
          stack.push(replacement);
        } else {
          const result = done.get(rebuilt) ?? rebuilt;
          done.set(node, result).set(rebuilt, result);
        }
      }
    }
    return roots.map((root) => lookUp(done, root));
  }

  applyRules(roots: readonly Node[], rules: readonly Rule[]): Node[] {
    return this.transform(roots, (node) => {
      for (const candidate of rules) {
        if (candidate.op !== node.op) continue;
        const replacement = candidate.rewrite(node.inputs, node, this.facts);
        // Another layout would change what the result's zeros mean.
        if (replacement?.layout !== node.layout) continue;
        this.fired.add(candidate.name);
        return replacement;
      }
      return undefined;
    });
  }

  private rebuild(node: Node, done: ReadonlyMap<Node, Node>): Node {
    const inputs = node.inputs.map((input) => lookUp(done, input));
    const rebuilt = inputs.every((input, i) => input === node.inputs[i])
      ? node
      : withInputs(node, inputs);
    return this.interner.intern(rebuilt);
  }
}

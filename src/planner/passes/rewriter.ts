import { apply } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { withInputs, type Layout, type Node } from '../../graph/node.js';
import { operatorOf, type Op } from '../../graph/operators/index.js';
import { lookUp, postOrder } from '../../graph/traverse.js';
import { SubexpressionTable } from './common-subexpressions.js';

export interface Rule<K extends Op = Op> {
  readonly name: string;
  readonly op: K;
  /** An equal expression that is never more costly, or undefined. */
  rewrite(inputs: readonly Node[], node: Node<K>, facts: Facts): Node | undefined;
}

export function rule<K extends Op>(name: string, op: K, rewrite: Rule<K>['rewrite']): Rule {
  return { name, op, rewrite };
}

/** A rewrite must keep the layout: an absent entry times NaN is 0, but a stored zero times NaN is not. */
export function inLayout(node: Node, layout: Layout): Node {
  if (node.layout === layout) return node;
  if (layout === 'diagonal') return apply('diagonalView', [node], {});
  return apply('toFormat', [node], { format: layout === 'dense' ? 'dense' : 'csr' });
}

/** A transpose that cancels the one beneath it. */
export function flipped(node: Node): Node {
  return node.op === 'transpose' ? node.inputs[0] : apply('transpose', [node], {});
}

/** The graph being rewritten, with its facts and common subexpressions, shared by all passes. */
export class Rewriter {
  /** Names of the rewrites that fired, in order. */
  readonly fired = new Set<string>();
  private readonly subexpressions: SubexpressionTable;
  private ordered: { roots: readonly Node[]; order: readonly Node[] } | undefined;

  constructor(
    readonly facts: Facts,
    sharesDuplicates: boolean,
  ) {
    this.subexpressions = new SubexpressionTable(sharesDuplicates);
  }

  /** The graph's nodes, each after its inputs. A pass that changes nothing returns the list it was given. */
  orderOf(roots: readonly Node[]): readonly Node[] {
    if (this.ordered?.roots !== roots) this.ordered = { roots, order: postOrder(roots) };
    return this.ordered.order;
  }

  /** The first pass: takes in a snapshot's graph, and merges its common subexpressions. */
  share(roots: readonly Node[]): Node[] {
    const moved = new Map<Node, Node>();
    for (const node of postOrder(roots)) {
      const repeats = this.subexpressions.repeats;
      const shared = this.rebuild(node, moved);
      if (shared !== node) moved.set(node, shared);
      if (this.subexpressions.repeats > repeats && !operatorOf(node).view)
        this.fired.add('share-subexpression');
    }
    return roots.map((root) => moved.get(root) ?? root);
  }

  /** Brings new nodes into the graph. `origin` is a node of the graph that has the same value. */
  adopt(root: Node, origin?: Node): Node {
    const done = new Map<Node, Node>();
    for (const node of postOrder([root], (other) => this.subexpressions.has(other)))
      done.set(node, this.rebuild(node, done));
    const result = done.get(root) ?? root;
    if (origin) this.link(result, origin);
    return result;
  }

  /** The node over other inputs, which are in the graph and have the same values as its own. */
  over(node: Node, inputs: readonly Node[]): Node {
    if (inputs.every((input, i) => input === node.inputs[i]))
      return this.subexpressions.intern(node);
    const copy = withInputs(node, inputs);
    if (this.subexpressions.has(node)) copy.origin = node;
    return this.subexpressions.intern(copy);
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
    for (let node = stack.pop(); node; node = stack.pop()) {
      if (done.has(node)) continue;
      const waiting = awaited.get(node);
      if (waiting) {
        const result = lookUp(done, waiting.replacement);
        this.link(result, waiting.rebuilt);
        done.set(node, result).set(waiting.rebuilt, result);
        awaited.delete(node);
        continue;
      }
      const depth = stack.push(node);
      for (let i = node.inputs.length - 1; i >= 0; i--) {
        if (!done.has(node.inputs[i])) stack.push(node.inputs[i]);
      }
      if (stack.length > depth) continue;
      const rebuilt = this.rebuild(node, done);
      const known = rebuilt === node ? undefined : done.get(rebuilt);
      const replacement = known ? undefined : replace(rebuilt, node);
      if (replacement) {
        awaited.set(node, { rebuilt, replacement });
        stack.push(replacement);
      } else {
        done.set(node, known ?? rebuilt);
        if (rebuilt !== node) done.set(rebuilt, known ?? rebuilt);
      }
    }
    return roots.map((root) => lookUp(done, root));
  }

  applyRules(roots: readonly Node[], rules: readonly Rule[]): readonly Node[] {
    const replace = (node: Node): Node | undefined => {
      for (const candidate of rules) {
        if (candidate.op !== node.op) continue;
        const replacement = candidate.rewrite(node.inputs, node, this.facts);
        if (!replacement) continue;
        this.fired.add(candidate.name);
        return inLayout(replacement, node.layout);
      }
      return undefined;
    };
    return this.orderOf(roots).some(replace) ? this.transform(roots, replace) : roots;
  }

  /** Origins lead only to older nodes, so they never form a cycle. */
  private link(node: Node, origin: Node): void {
    const isKept =
      node.op === 'input' || node.op === 'constantDiagonal' || 'view' in operatorOf(node);
    if (!isKept && node.layout === origin.layout && this.subexpressions.isNewer(node, origin))
      node.origin = origin;
  }

  private rebuild(node: Node, done: ReadonlyMap<Node, Node>): Node {
    return this.over(
      node,
      node.inputs.map((input) => done.get(input) ?? input),
    );
  }
}

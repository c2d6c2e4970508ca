// The rules and kernels that the user has registered.
import { withInputs, type Node } from '../graph/node.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import type { Query } from '../planner/snapshot.js';
import type { Kernel } from '../runtime/kernel.js';

export interface UserRule {
  readonly name: string;
  rewrite(node: Node): Node | undefined;
}

export const registry = { rules: new Set<UserRule>(), kernels: new Set<Kernel>() };

export function isRegistryEmpty(): boolean {
  return registry.kernels.size === 0 && registry.rules.size === 0;
}

let isRewriting = false;

function rewritten(node: Node, fired: Set<string>): Node {
  for (const rule of registry.rules) {
    const replacement = rule.rewrite(node);
    if (!replacement) continue;
    fired.add(rule.name);
    return replacement;
  }
  return node;
}

/** Tries the rules once on each node, from the leaves up. An evaluation inside a rule skips them. */
export function applyUserRules(written: readonly Node[]): Query {
  if (registry.rules.size === 0 || isRewriting) return { roots: written, written, rules: [] };
  const fired = new Set<string>();
  const done = new Map<Node, Node>();
  isRewriting = true;
  try {
    for (const node of postOrder(written)) {
      const inputs = node.inputs.map((input) => lookUp(done, input));
      const isSame = inputs.every((input, i) => input === node.inputs[i]);
      const rebuilt = isSame ? node : withInputs(node, inputs);
      done.set(node, inputs.length === 0 ? node : rewritten(rebuilt, fired));
    }
  } finally {
    isRewriting = false;
  }
  return { roots: written.map((root) => lookUp(done, root)), written, rules: [...fired] };
}

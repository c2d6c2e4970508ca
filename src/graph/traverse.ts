import type { Node } from './node.js';

/**
 * Each node once, after its inputs, left to right. Nodes that `isDone` accepts are not entered;
 * it must not start another traversal.
 */
export function postOrder(roots: readonly Node[], isDone?: (node: Node) => boolean): Node[] {
  const order: Node[] = [];
  const visitor = {};
  const path: Node[] = [];
  const nextInput: number[] = [];
  const enter = (node: Node): void => {
    if (node.visitor === visitor || isDone?.(node)) return;
    node.visitor = visitor;
    path.push(node);
    nextInput.push(0);
  };
  for (const root of roots) {
    enter(root);
    while (path.length > 0) {
      const top = path.length - 1;
      const node = path[top];
      if (nextInput[top] < node.inputs.length) {
        enter(node.inputs[nextInput[top]++]);
      } else {
        order.push(node);
        path.pop();
        nextInput.pop();
      }
    }
  }
  return order;
}

/** How many nodes read each node of `order`; being a root counts as one. */
export function readerCounts(order: readonly Node[], roots: readonly Node[]): Map<Node, number> {
  const counts = new Map<Node, number>();
  const count = (node: Node): void => void counts.set(node, (counts.get(node) ?? 0) + 1);
  roots.forEach(count);
  for (const { inputs } of order) {
    inputs.forEach((input, i) => (i === 0 || input !== inputs[0]) && count(input));
  }
  return counts;
}

/** The entry for a node that an earlier stage has visited. */
export function lookUp<T>(table: ReadonlyMap<Node, T>, node: Node): T {
  return table.get(node) as T;
}

import type { Node } from './node.js';

/** Each node once, after its inputs, left to right. Nodes that `isDone` accepts are not entered. */
export function postOrder(roots: readonly Node[], isDone?: (node: Node) => boolean): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const path: Node[] = [];
  const nextInput: number[] = [];
  const enter = (node: Node): void => {
    if (seen.has(node) || isDone?.(node)) return;
    seen.add(node);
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

/** How often each node of `order` is read; being a root counts as once. */
export function useCounts(order: readonly Node[], roots: readonly Node[]): Map<Node, number> {
  const counts = new Map<Node, number>();
  const count = (node: Node): void => void counts.set(node, (counts.get(node) ?? 0) + 1);
  roots.forEach(count);
  for (const node of order) node.inputs.forEach(count);
  return counts;
}

/** The entry for a node that an earlier stage has visited. */
export function lookUp<T>(table: ReadonlyMap<Node, T>, node: Node): T {
  return table.get(node) as T;
}

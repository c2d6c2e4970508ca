// A graph this small takes less time to compute than to plan, so it runs as it is written.
import type { Node } from '../graph/node.js';

const MOST_TINY_ENTRIES = 64;
const MOST_TINY_OPERATIONS = 16;

function isPlainArithmetic(node: Node): boolean {
  switch (node.op) {
    case 'matmul':
    case 'add':
    case 'sub':
    case 'hadamard':
    case 'scale':
    case 'div':
    case 'divideBy':
    case 'transpose':
    case 'broadcast':
      return true;
    default:
      return node.op === 'unary' && (node as Node<'unary'>).params.fn === 'neg';
  }
}

/** What is left of a budget of operations, which also bounds the recursion; negative if it fails. */
function budgetAfter(node: Node, budget: number, takesInputs: boolean): number {
  const isSmall = node.layout === 'dense' && node.rows * node.cols <= MOST_TINY_ENTRIES;
  if (budget < 0 || !isSmall || node.notes?.pin !== undefined) return -1;
  if (node.op === 'leaf' || (takesInputs && node.op === 'input')) return budget;
  if (!isPlainArithmetic(node)) return -1;
  const { inputs } = node;
  const left = budgetAfter(inputs[0], budget - 1, takesInputs);
  return inputs.length === 1 ? left : budgetAfter(inputs[1], left, takesInputs);
}

/** `takesInputs` lets input nodes stand for leaves, as they do in a plan or a compiled function. */
export function isTiny(root: Node, takesInputs: boolean): boolean {
  return root.type.kind === 'float' && budgetAfter(root, MOST_TINY_OPERATIONS, takesInputs) >= 0;
}

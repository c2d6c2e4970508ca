// Turns element-wise operations with dense results into programs, one for each chain.
import { apply } from '../graph/build.js';
import { is, type Node } from '../graph/node.js';
import type { BinaryFunction, Instruction } from '../graph/operators/elementwise.js';
import type { Op } from '../graph/operators/index.js';
import { lookUp, postOrder, readerCounts } from '../graph/traverse.js';
import type { Rewriter } from './rewrite.js';

/** Keeps a program's working blocks within the L1 cache. */
const LONGEST_PROGRAM = 16;

const binaryFunctions: Partial<Record<Op, BinaryFunction>> = {
  add: 'add',
  sub: 'sub',
  hadamard: 'mul',
  div: 'div',
  scale: 'mul',
  divideBy: 'div',
};

function functionOf(node: Node): Instruction['fn'] | undefined {
  if (node.layout !== 'dense') return undefined;
  return is(node, 'unary') ? node.params.fn : binaryFunctions[node.op];
}

/** The nodes that are computed inside their only reader's program. */
function absorbedNodes(roots: readonly Node[]): Set<Node> {
  const order = postOrder(roots);
  const uses = readerCounts(order, roots);
  const lengths = new Map<Node, number>();
  const absorbed = new Set<Node>();
  for (const node of order.filter(functionOf)) {
    let length = 1;
    for (const input of node.inputs) {
      const isChained =
        lengths.has(input) &&
        uses.get(input) === 1 &&
        input.rows === node.rows &&
        input.cols === node.cols;
      if (!isChained || length + lookUp(lengths, input) > LONGEST_PROGRAM) continue;
      length += lookUp(lengths, input);
      absorbed.add(input);
    }
    lengths.set(node, length);
  }
  return absorbed;
}

function fuse(root: Node, isAbsorbed: (node: Node) => boolean): Node {
  const members = postOrder([root], (node) => node !== root && !isAbsorbed(node));
  const inputs = [...new Set(members.flatMap((member) => member.inputs))].filter(
    (input) => !members.includes(input),
  );
  const operands = [...inputs, ...members];
  const program = members.map((member) => ({
    fn: functionOf(member) as Instruction['fn'],
    operands: member.inputs.map((input) => operands.indexOf(input)),
  }));
  const { rows, cols } = root;
  const shaped = inputs.map((input) =>
    input.rows === rows && input.cols === cols
      ? input
      : apply('broadcast', [input], { rows, cols }),
  );
  return apply('fused', shaped, { program });
}

export function fuseElementwise(
  roots: readonly Node[],
  rewriter: Rewriter,
  joinsChains: boolean,
): Node[] {
  const absorbed = joinsChains ? absorbedNodes(roots) : new Set<Node>();
  if (absorbed.size > 0) rewriter.fired.add('fuse-elementwise');
  return rewriter.transform(roots, (node, original) => {
    if (absorbed.has(original)) absorbed.add(node);
    return functionOf(node) && !absorbed.has(node)
      ? fuse(node, (other) => absorbed.has(other))
      : undefined;
  });
}

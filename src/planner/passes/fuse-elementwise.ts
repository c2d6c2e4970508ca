// Turns element-wise operations with dense results into programs, one for each chain.
import { apply } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Instruction } from '../../graph/operators/elementwise.js';
import { operatorOf } from '../../graph/operators/index.js';
import type { Fold, Reduction } from '../../graph/operators/reductions.js';
import { lookUp, postOrder, readerCounts } from '../../graph/traverse.js';
import type { Pricer } from '../physical/cost.js';
import type { Rewriter } from './rewriter.js';

/** Keeps a program's working blocks within the L1 cache. */
const LONGEST_PROGRAM = 16;

/** Each reduction that a program can end in, and whether it is of the magnitudes. */
const folds: Record<Reduction, [fold: Fold, isOfMagnitudes?: true] | undefined> = {
  sum: ['sum'],
  norm: ['norm'],
  max: ['max'],
  min: ['min'],
  absSum: ['sum', true],
  absMax: ['max', true],
  absMin: ['min', true],
  nnz: undefined,
};

function functionOf(node: Node): Instruction['fn'] | undefined {
  if (node.layout !== 'dense') return undefined;
  return operatorOf(node).entrywise?.(node);
}

export function isElementwise(node: Node): boolean {
  return functionOf(node) !== undefined;
}

function endsChain(node: Node): node is Node<'reduce'> {
  if (!is(node, 'reduce') || !folds[node.params.fn]) return false;
  const [operand] = node.inputs;
  return operand.type.kind === 'float' && sizeOf(operand) > 0;
}

/** The nodes that are computed inside their only reader's program. */
function absorbedNodes(
  order: readonly Node[],
  roots: readonly Node[],
  isFused: (node: Node) => boolean,
): Set<Node> {
  const readers = readerCounts(order, roots);
  const lengths = new Map<Node, number>();
  const absorbed = new Set<Node>();
  for (const node of order) {
    const isChained = (input: Node): boolean =>
      lengths.has(input) && readers.get(input) === 1 && !absorbed.has(input);
    if (endsChain(node) && isChained(node.inputs[0])) absorbed.add(node.inputs[0]);
    if (!isFused(node)) continue;
    let length = 1;
    for (const input of node.inputs) {
      const isSameShape = input.rows === node.rows && input.cols === node.cols;
      if (!isSameShape || !isChained(input) || length + lookUp(lengths, input) > LONGEST_PROGRAM)
        continue;
      length += lookUp(lengths, input);
      absorbed.add(input);
    }
    lengths.set(node, length);
  }
  return absorbed;
}

interface Chain {
  readonly inputs: readonly Node[];
  readonly program: Instruction[];
}

function chainOf(root: Node, absorbed: ReadonlySet<Node>, rebuilt: (input: Node) => Node): Chain {
  const members = postOrder([root], (node) => node !== root && !absorbed.has(node));
  const inputs = [...new Set(members.flatMap((member) => member.inputs))].filter(
    (input) => !absorbed.has(input),
  );
  const operands = [...inputs, ...members];
  const program = members.map((member) => ({
    fn: functionOf(member) as Instruction['fn'],
    operands: member.inputs.map((input) => operands.indexOf(input)),
  }));
  const { rows, cols } = root;
  const shaped = inputs
    .map(rebuilt)
    .map((input) =>
      input.rows === rows && input.cols === cols
        ? input
        : apply('broadcast', [input], { rows, cols }),
    );
  return { inputs: shaped, program };
}

function reduction({ params: { fn, axis } }: Node<'reduce'>, { inputs, program }: Chain): Node {
  const [fold, isOfMagnitudes] = folds[fn] as [Fold, boolean?];
  if (isOfMagnitudes) program.push({ fn: 'abs', operands: [inputs.length + program.length - 1] });
  return apply('fusedReduce', inputs, { program, fn: fold, axis });
}

export function fuseElementwise(
  roots: readonly Node[],
  rewriter: Rewriter,
  pricer: Pricer,
  joinsChains: boolean,
): readonly Node[] {
  const order = rewriter.orderOf(roots);
  if (!order.some(isElementwise)) return roots;
  const isFused = (node: Node): boolean => isElementwise(node) && !pricer.isClaimed(node);
  const absorbed = joinsChains ? absorbedNodes(order, roots, isFused) : new Set<Node>();
  const done = new Map<Node, Node>();
  const rebuilt = (input: Node): Node => lookUp(done, input);

  for (const node of order) {
    if (absorbed.has(node)) continue;
    const isReduction = endsChain(node) && absorbed.has(node.inputs[0]);
    if (!isReduction && !isFused(node)) {
      done.set(node, rewriter.over(node, node.inputs.map(rebuilt)));
      continue;
    }
    const { inputs, program } = chainOf(isReduction ? node.inputs[0] : node, absorbed, rebuilt);
    if (program.length > 1) rewriter.fired.add('fuse-elementwise');
    if (isReduction) rewriter.fired.add('fuse-reduction');
    const fused = isReduction
      ? reduction(node, { inputs, program })
      : apply('fused', inputs, { program });
    done.set(node, rewriter.adopt(fused, node));
  }
  return roots.map((root) => lookUp(done, root));
}

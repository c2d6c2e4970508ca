// Turns element-wise operations with dense results into programs, one for each chain.
import { apply, cast } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Instruction } from '../../graph/operators/elementwise.js';
import { operatorOf } from '../../graph/operators/index.js';
import { reducedCount, type Fold, type Reduction } from '../../graph/operators/reductions.js';
import { lookUp, postOrder } from '../../graph/traverse.js';
import { float64 } from '../../storage/builtin-types.js';
import { entrywiseFunction } from '../../storage/entrywise-functions.js';
import type { Pricer } from '../physical/cost.js';
import { rule, type Rewriter } from './rewriter.js';

/** Keeps a program's working blocks within the L1 cache. */
const LONGEST_PROGRAM = 16;
/** How many programs may each compute a cheap node for themselves. */
const MOST_REPEATS = 3;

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

/** One vector instruction on one stored matrix, such as X − μ: no dearer to redo than to read back. */
function isCheapToRepeat(node: Node): boolean {
  const fn = functionOf(node) as Instruction['fn'];
  const matrices = new Set(
    node.inputs.filter((input) => input.op !== 'broadcast' && sizeOf(input) > 1),
  );
  const isOneStep = entrywiseFunction(fn).isCheap && entrywiseFunction(fn).isTotal;
  return node.type.kind === 'float' && isOneStep === true && matrices.size === 1;
}

/** The nodes that are computed inside the programs of their readers, and never stored. */
function absorbedNodes(
  order: readonly Node[],
  roots: readonly Node[],
  isFused: (node: Node) => boolean,
): Set<Node> {
  const stored = new Set(roots);
  /** The programs that read each node, by their last nodes, and the instructions that each has so far. */
  const readers = new Map<Node, Set<Node>>();
  const lengths = new Map<Node, number>();
  const absorbed = new Set<Node>();
  for (const node of order.toReversed()) {
    const fuses = isFused(node);
    let programs = [...(readers.get(node) ?? [])];
    const isAbsorbed =
      fuses &&
      !stored.has(node) &&
      programs.every((last) => lookUp(lengths, last) < LONGEST_PROGRAM) &&
      (programs.length === 1 || (programs.length <= MOST_REPEATS && isCheapToRepeat(node)));
    if (isAbsorbed) absorbed.add(node);
    else programs = [node];
    for (const last of programs) lengths.set(last, (lengths.get(last) ?? 0) + Number(fuses));
    for (const input of node.inputs) {
      const isSameShape = input.rows === node.rows && input.cols === node.cols;
      if (fuses ? isSameShape : endsChain(node))
        readers.set(input, new Set([...(readers.get(input) ?? []), ...programs]));
      else stored.add(input);
      // Too many programs read it, and listing them all would take quadratic time.
      if ((readers.get(input)?.size ?? 0) > MOST_REPEATS && readers.delete(input))
        stored.add(input);
    }
  }
  return absorbed;
}

/** nnz(A > B) → sum(A > B), in the floats of the comparison, so that the count joins its pass. */
const countMask = rule('fuse-reduction', 'reduce', ([a], node) => {
  const { fn, axis } = node.params;
  const isCount = a.op === 'mask' ? fn === 'nnz' : a.op === 'cast' && fn === 'sum';
  if (!isCount || node.type !== float64 || a.inputs[0].type.kind !== 'float') return undefined;
  const [truths] = a.inputs;
  const holdsTruths =
    a.op === 'mask' || (is(truths, 'zip') && entrywiseFunction(truths.params.fn).isComparison);
  const isExact = reducedCount(a, axis) * truths.type.epsilon <= 2;
  if (!holdsTruths || !isExact) return undefined;
  return cast(apply('reduce', [truths], { ...node.params, fn: 'sum' }), float64);
});

interface Chain {
  readonly inputs: readonly Node[];
  readonly program: Instruction[];
}

export function chainOf(
  root: Node,
  absorbed: ReadonlySet<Node>,
  rebuilt: (input: Node) => Node,
): Chain {
  const members = postOrder([root], (node) => node !== root && !absorbed.has(node));
  const inputs = [...new Set(members.flatMap((member) => member.inputs))].filter(
    (input) => !absorbed.has(input),
  );
  const operands = [...inputs, ...members];
  const program = members.map((member) => ({
    fn: operatorOf(member).entrywise?.(member) as Instruction['fn'],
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
  given: readonly Node[],
  rewriter: Rewriter,
  pricer: Pricer,
  joinsChains: boolean,
): readonly Node[] {
  const roots = joinsChains ? rewriter.applyRules(given, [countMask]) : given;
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

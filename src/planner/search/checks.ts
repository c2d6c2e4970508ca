// Describes the part of a plan that a guess covers, for the step that checks it as it runs.
import { apply, matmul } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import { is, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import {
  isOpaque,
  type Claim,
  type Propagation,
  type Stage,
} from '../../graph/operators/guesses.js';
import { viewed, type Op } from '../../graph/operators/index.js';
import { flopsAsWritten, storedEntries } from '../../graph/properties/entries.js';
import { lookUp, postOrder } from '../../graph/traverse.js';

/** A larger value is measured only if its step has many flops for each entry, and else predicted. */
const LARGEST_ALWAYS_MEASURED = 4096;
const FLOPS_PER_MEASURED_ENTRY = 128;

const PROPAGATIONS: Partial<Record<Op, Propagation>> = {
  transpose: 'transpose',
  add: 'sum',
  sub: 'sum',
  matmul: 'product',
  hadamard: 'entrywise',
  sampledProduct: 'entrywise',
  scale: 'scale',
  divideBy: 'divide',
  solve: 'solve',
  halfSolveFactored: 'solve',
  reshape: 'move',
  assemble: 'move',
};

function propagationOf(node: Node): Propagation {
  if (is(node, 'reduce') && node.params.fn === 'sum') return 'total';
  return PROPAGATIONS[node.op] ?? 'other';
}

/** It changes no entry's magnitude or place. */
function isTransparent(node: Node): boolean {
  return node.op === 'toFormat' || (is(node, 'unary') && node.params.fn === 'neg');
}

/** Undefined where the steps are the written ones in all but the order of their entries. */
function claimFor(stages: readonly Stage[]): Claim | undefined {
  const count = (...kinds: Propagation[]): number =>
    stages.filter(({ kind }) => kinds.includes(kind)).length;
  // The sums of an entry-wise product are one product's.
  const totals = Math.max(count('total'), count('entrywise'));
  if (count('sum') > 0 || totals + count('product', 'solve', 'other') > 1) return 'accurate';
  return count('scale', 'divide') > 0 ? 'range' : undefined;
}

export interface CheckOptions {
  /** With `'zero'` the value is a residual. Default: whatever its steps need. */
  readonly claim?: Claim;
  /** Solutions that have checks of their own, with their right sides. Each counts as one step. */
  readonly solved?: ReadonlyMap<Node, Node>;
}

/**
 * The step that checks how `value` is computed from the `exact` nodes; or undefined if nothing can
 * go wrong.
 */
export function roundingCheck(
  guess: string,
  value: Node,
  exact: readonly Node[],
  facts: Facts,
  { claim: wanted, solved }: CheckOptions,
): Node | undefined {
  const given = new Set(exact.map((node) => (node.op === 'transpose' ? node.inputs[0] : node)));
  const stages: Stage[] = [];
  const nodes: Node[] = [];
  const indices = new Map<Node, number>();
  const add = (node: Node, kind: Propagation, operands: readonly number[]): number => {
    const { rows, cols } = node;
    nodes.push(node);
    return stages.push({ kind, operands, rows, cols, isLeaf: viewed(node).op === 'input' }) - 1;
  };
  const isGiven = (node: Node): boolean => given.has(node) || node.layout === 'factors';
  const isEnd = (node: Node): boolean => isGiven(node) || indices.has(node) || !!solved?.has(node);
  const unformed = new Set<number>();
  function indexOf(top: Node): number {
    postOrder([top], isEnd).forEach(addStep);
    if (!indices.has(top)) {
      const side = given.has(top) ? undefined : solved?.get(top);
      indices.set(top, side ? add(top, 'solve', [indexOf(side)]) : add(top, 'given', []));
    }
    return lookUp(indices, top);
  }
  function addStep(node: Node): void {
    if (indices.has(node)) return;
    const kind = propagationOf(node);
    // Every form solves with the same factors, so the matrix adds no error of the guess's making.
    const inputs = node.inputs.filter(
      (input, i) => input.layout !== 'factors' && (i > 0 || kind !== 'solve'),
    );
    let operands = inputs.map(indexOf);
    if (node.op === 'sampledProduct') {
      operands = [operands[0], add(matmul(inputs[1], inputs[2]), 'product', operands.slice(1))];
      unformed.add(operands[1]);
    }
    indices.set(node, isTransparent(node) ? operands[0] : add(node, kind, operands));
  }
  indexOf(value);
  const claim = wanted ?? claimFor(stages);
  if (!claim || nodes.some((node) => sizeOf(node) === 0)) return undefined;

  const last = stages.findLastIndex(({ kind }) => kind !== 'transpose');
  const isMeasured = ({ kind }: Stage, index: number): boolean => {
    if (isOpaque(kind)) return true;
    if (claim === 'range' || kind === 'transpose' || unformed.has(index)) return false;
    const node = nodes[index];
    const entries = storedEntries(node, facts);
    return (
      index === last ||
      entries <= LARGEST_ALWAYS_MEASURED ||
      flopsAsWritten(node, facts) >= FLOPS_PER_MEASURED_ENTRY * entries
    );
  };
  const inputs: Node[] = [];
  const described = stages.map((stage, i) =>
    isMeasured(stage, i) ? { ...stage, input: inputs.push(nodes[i]) - 1 } : stage,
  );
  return apply('checkRounding', inputs, { guess, claim, stages: described });
}

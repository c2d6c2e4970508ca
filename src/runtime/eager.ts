// How each operation of a small formula is evaluated eagerly, with no plan. The planner accepts
// exactly the nodes that have a method, and backends/js/eager/ has a case for each method.
import type { Node } from '../graph/node.js';
import { operatorOf, type Op } from '../graph/operators/index.js';
import { holdsNumbers } from '../storage/element-type.js';

/** `kernel` calls the operation's first JavaScript kernel, which must take dense operands and no choice. */
export type EagerMethod = 'view' | 'entrywise' | 'product' | 'elimination' | 'kernel';

const methods = new Map<Op, EagerMethod | undefined>([
  ['matmul', 'product'],
  ['solve', 'elimination'],
  ['inverse', 'elimination'],
  ['det', 'elimination'],
  ['reduce', 'kernel'],
  ['locate', 'kernel'],
  ['cast', 'kernel'],
  ['mask', 'kernel'],
  ['assemble', 'kernel'],
  ['band', 'kernel'],
  ['take', 'kernel'],
  ['moment', 'kernel'],
  ['prod', 'kernel'],
  ['cumsum', 'kernel'],
  ['sort', 'kernel'],
  ['argsort', 'kernel'],
  ['topK', 'kernel'],
  ['takeAlong', 'kernel'],
  ['quantile', 'kernel'],
]);

/** Undefined for a node that needs a plan. */
export function eagerMethodOf(node: Node): EagerMethod | undefined {
  const { op, type } = node;
  let method = methods.get(op);
  if (!method) {
    const { view, entrywise } = operatorOf(node);
    methods.set(op, (method = view ? 'view' : entrywise && 'entrywise'));
  }
  const movesData = method === 'view' || method === 'kernel';
  return type.kind === 'float' || (movesData && holdsNumbers(type)) ? method : undefined;
}

/** The operand of a product that is a pending inverse, and is solved with instead: 0, 1 or else −1. */
export function invertedSide({ op, inputs }: Node): number {
  if (op !== 'matmul') return -1;
  return inputs[0].op === 'inverse' ? 0 : inputs[1].op === 'inverse' ? 1 : -1;
}

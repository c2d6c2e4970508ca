// How each operation of a small formula is evaluated eagerly, with no plan. The planner accepts
// exactly the nodes that have a method, and backends/js/eager/ has a case for each method.
import type { Node } from '../graph/node.js';
import { operatorOf, type Op } from '../graph/operators/index.js';
import { holdsNumbers } from '../storage/element-type.js';
import type { FunctionName } from '../storage/entrywise-functions.js';
import { MOST_EAGER_ENTRIES } from './machine.js';

/** `kernel` calls the operation's first JavaScript kernel, which must take dense operands and no choice. */
export type EagerMethod = 'view' | 'entrywise' | 'product' | 'elimination' | 'kernel';

const ELIMINATIONS: readonly Op[] = ['solve', 'inverse', 'det'];
const KERNELS: readonly Op[] = [
  'reduce',
  'locate',
  'cast',
  'mask',
  'toFormat',
  'assemble',
  'band',
  'take',
  'moment',
  'centre',
  'prod',
  'cumsum',
  'sort',
  'argsort',
  'quantile',
  'topK',
  'takeAlong',
];

const methods = new Map<Op, EagerMethod | undefined>([
  ...ELIMINATIONS.map((op) => [op, 'elimination'] as const),
  ...KERNELS.map((op) => [op, 'kernel'] as const),
]);

function isSum(op: Op): op is 'add' | 'sub' {
  return op === 'add' || op === 'sub';
}

/** The function that an entry-wise node applies. */
export function functionOf(node: Node): FunctionName {
  return isSum(node.op) ? node.op : (operatorOf(node).entrywise?.(node) as FunctionName);
}

/** Undefined for a node that needs a plan. */
export function eagerMethodOf(node: Node): EagerMethod | undefined {
  const { op, type } = node;
  // The commonest operations skip the tables.
  let method = op === 'matmul' ? 'product' : isSum(op) ? 'entrywise' : methods.get(op);
  if (!method) {
    const operator = operatorOf(node);
    methods.set(op, (method = operator.view ? 'view' : operator.entrywise && 'entrywise'));
  }
  // Their kernels make a sparse result of a sparse operand only, and here all is computed dense.
  if (method === 'kernel' && node.layout === 'sparse' && (op === 'sort' || op === 'centre'))
    return undefined;
  const movesData = method === 'view' || method === 'kernel';
  return type.kind === 'float' || (movesData && holdsNumbers(type)) ? method : undefined;
}

/** Only the addon's loops take a matrix this large without a plan. */
export function isLargeForEager({ size, layout }: Node): boolean {
  return size > MOST_EAGER_ENTRIES && layout === 'dense';
}

/** The operand of a product that is a pending inverse, and is solved with instead: 0, 1 or else −1. */
export function invertedSide({ op, inputs, size }: Node): number {
  // With so many right-hand sides, a product by the inverse is the quicker.
  if (op !== 'matmul' || size > MOST_EAGER_ENTRIES) return -1;
  return inputs[0].op === 'inverse' ? 0 : inputs[1].op === 'inverse' ? 1 : -1;
}

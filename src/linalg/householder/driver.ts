// A driver, in LAPACK's sense, is a whole algorithm with its cost. It becomes a kernel when a back
// end gives it a workspace.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, type Op } from '../../graph/operators/index.js';
import type { Routine } from '../../graph/operators/matfun.js';
import type { Value } from '../../runtime/device.js';
import type { Call, Offer, Request } from '../../runtime/kernel.js';
import { widthOf, type FloatArray } from '../../storage/element-type.js';
import { denseOf, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { denseTraffic } from '../cost.js';
import type { Columns } from './columns.js';
import { checkedLargest, load, unload, type Operand, type Workspace } from './workspace.js';

export interface Driver {
  readonly name: string;
  readonly op: Op;
  readonly offer: (request: Request) => Offer | undefined;
  readonly run: (call: Call, inputs: readonly Value[], space: Workspace) => Task<Value>;
}

/** A complex operation counts as four real ones. */
function costOf(node: Node): Pick<Offer, 'flops' | 'traffic'> {
  const flops = operatorOf(node).flops?.(node, []) ?? 0;
  return { flops: flops * widthOf(node.type) ** 2, traffic: 3 * denseTraffic(node) };
}

/**
 * A driver that makes factors. `details` amends the offer; its `matrices` is the size of the
 * factors, in matrices of the operand's shape.
 */
export function factorDriver<K extends Op, F extends Factors<object>>(
  op: K,
  kind: F['kind'],
  factor: (space: Workspace, node: Node<K>, a: Operand) => Task<F>,
  details: (node: Node<K>) => Partial<Offer> & { matrices?: number },
): Driver {
  return {
    name: op,
    op,
    offer({ node }) {
      const { matrices = 1, ...rest } = details(node as Node<K>);
      const bytes = Math.ceil(matrices * sizeOf(node)) * Math.max(8, node.type.bytes);
      return {
        takes: ['strided'],
        gives: { kind, bytes },
        pace: 'vector',
        ...costOf(node),
        ...rest,
      };
    },
    run: ({ node }, [a], space) => factor(space, node as Node<K>, a as Operand),
  };
}

/** A driver that computes a dense matrix from factors of one kind, and perhaps a right side. */
export function readingDriver<F extends Factors<object>>(
  op: Op,
  kind: F['kind'],
  compute: (space: Workspace, node: Node, factors: F, b: Operand) => Task<FloatArray>,
): Driver {
  return {
    name: op,
    op,
    offer({ node, operands: [factors] }) {
      if (factors.format !== 'factors' || factors.kind !== kind) return undefined;
      const takes = node.inputs.map((_, i) => (i === 0 ? 'any' : 'strided'));
      return {
        takes,
        gives: 'dense',
        pace: node.cols < 16 ? 'vector' : 'blocked',
        ...costOf(node),
      };
    },
    *run({ node }, [factors, b], space) {
      const values = yield* compute(space, node, factors as F, b as Operand);
      return denseOf(node, space.bufferOf(values));
    },
  };
}

/** An algorithm from dense matrices to a dense matrix, which a `routine` node carries. */
export interface DenseRoutine extends Routine {
  /** The operands are finite copies, which it may overwrite. */
  compute(space: Workspace, operands: Columns[], step: Node): Task<Columns>;
}

export const routineKernel: Driver = {
  name: 'routine',
  op: 'routine',
  offer: ({ node }) => ({
    name: (node as Node<'routine'>).params.routine.name,
    takes: node.inputs.map(() => 'strided'),
    gives: 'dense',
    pace: 'vector',
    ...costOf(node),
  }),
  *run({ node }, inputs, space) {
    const operands: Columns[] = [];
    for (const input of inputs) {
      const operand = yield* load(space, input as Operand);
      yield* checkedLargest(operand, node);
      operands.push(operand);
    }
    const routine = (node as Node<'routine'>).params.routine as DenseRoutine;
    const result = yield* routine.compute(space, operands, node);
    return denseOf(node, space.bufferOf(yield* unload(space, result, node.type)));
  },
};

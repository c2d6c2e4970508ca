import { ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { requireOperations, type ElementType } from '../../storage/element-type.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import { signature, sizeOf, type OperatorTable } from '../operator.js';

/** 0 reduces each column, to one row; 1 reduces each row, to one column. */
export type Axis = 0 | 1;

export type Extreme = 'min' | 'max' | 'absMin' | 'absMax';

/** `norm` is the root of the sum of squares. */
export type Reduction = Extreme | 'sum' | 'absSum' | 'norm' | 'nnz';

export interface ReductionParams {
  /** Without an axis, all entries are reduced to a 1×1 matrix. */
  reduce: { fn: Reduction; axis?: Axis };
  /** Where the first operand first has the second, which is its reduction with these parameters. */
  locate: { fn: Extreme; axis?: Axis };
}

export function isExtreme(fn: Reduction): fn is Extreme {
  return fn === 'min' || fn === 'max' || fn === 'absMin' || fn === 'absMax';
}

/** Whether it reduces the entries themselves, and not their magnitudes or their count. */
export function isSigned(fn: Reduction): boolean {
  return fn === 'sum' || fn === 'min' || fn === 'max';
}

/** How many entries go into each entry of the result. */
export function reducedCount(a: Pick<Node, 'rows' | 'cols'>, axis: Axis | undefined): number {
  if (axis === undefined) return sizeOf(a);
  return axis === 0 ? a.rows : a.cols;
}

function reducedType({ type }: Node, fn: Reduction): ElementType {
  return isSigned(fn) || (type.kind === 'float' && fn !== 'nnz') ? type : float64;
}

function inferReduction([a]: readonly Node[], { fn, axis }: ReductionParams['reduce']): Signature {
  if (fn === 'sum') requireOperations(fn, a.type, 'add');
  else if (fn !== 'nnz') requireOperations(fn, a.type, isSigned(fn) ? 'compare' : 'magnitude');
  if (isExtreme(fn) && reducedCount(a, axis) === 0) {
    throw new ShapeError(
      `There is no smallest or largest entry in ${describe(a)}. Check isEmpty() first.`,
    );
  }
  return {
    type: reducedType(a, fn),
    rows: axis === 1 ? a.rows : 1,
    cols: axis === 0 ? a.cols : 1,
    layout: 'dense',
  };
}

export const reductionOperators: OperatorTable<ReductionParams> = {
  reduce: {
    infer: inferReduction,
    bound({ inputs, params: { fn, axis } }, [bound]) {
      const count = reducedCount(inputs[0], axis);
      if (fn === 'nnz') return count;
      return isExtreme(fn) ? bound : bound * count;
    },
    notation: { call: ({ fn, axis }) => fn + (axis === undefined ? '' : ['↓', '→'][axis]) },
  },
  locate: {
    infer: ([, extreme]) => ({ ...signature(extreme, extreme), type: float64 }),
    bound: ({ inputs }) => sizeOf(inputs[0]),
  },
};

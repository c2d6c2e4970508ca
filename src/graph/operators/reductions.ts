// Reductions of all entries, or of each row or column.
import { ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import { requireOperations, type ElementType, type Operation } from '../../storage/element-type.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import { always, signature, sizeOf, type NoParams, type OperatorTable } from '../operator.js';
import { isTotal, type Instruction } from './elementwise.js';

/** 0 reduces each column, to one row; 1 reduces each row, to one column. */
export type Axis = 0 | 1;

export type Extreme = 'min' | 'max' | 'absMin' | 'absMax';

/** `norm` is the root of the sum of squares. */
export type Reduction = Extreme | 'sum' | 'absSum' | 'norm' | 'nnz';

/** The reductions that a fused program can end in. */
export type Fold = 'sum' | 'norm' | 'max' | 'min';

export interface ReductionParams {
  /** Without an axis, all entries are reduced to a 1×1 matrix. */
  reduce: { fn: Reduction; axis?: Axis };
  /** Where the first operand first has the second, which is its reduction with these parameters. */
  locate: { fn: Extreme; axis?: Axis };
  /** A `fused` program whose values are reduced as they are made. There is at least one. */
  fusedReduce: { program: readonly Instruction[]; fn: Fold; axis?: Axis };
  /** Throws `WrongGuess` at a NaN or an Infinity. Its result means nothing. */
  checkFinite: NoParams;
}

interface Traits {
  /** It picks one of the entries, or one of their magnitudes. */
  readonly isExtreme: boolean;
  /** What it needs of the element type. */
  readonly needs?: Operation;
  readonly reads: 'entries' | 'magnitudes' | 'pattern';
}

const traits: Record<Reduction, Traits> = {
  sum: { reads: 'entries', needs: 'add', isExtreme: false },
  min: { reads: 'entries', needs: 'compare', isExtreme: true },
  max: { reads: 'entries', needs: 'compare', isExtreme: true },
  absSum: { reads: 'magnitudes', needs: 'magnitude', isExtreme: false },
  absMin: { reads: 'magnitudes', needs: 'magnitude', isExtreme: true },
  absMax: { reads: 'magnitudes', needs: 'magnitude', isExtreme: true },
  norm: { reads: 'magnitudes', needs: 'magnitude', isExtreme: false },
  nnz: { reads: 'pattern', isExtreme: false },
};

export function isExtreme(fn: Reduction): fn is Extreme {
  return traits[fn].isExtreme;
}

/** Whether it reduces the entries themselves, and not their magnitudes or their count. */
export function isSigned(fn: Reduction): boolean {
  return traits[fn].reads === 'entries';
}

/** How many entries go into each entry of the result. */
export function reducedCount(a: Pick<Node, 'rows' | 'cols'>, axis: Axis | undefined): number {
  if (axis === undefined) return sizeOf(a);
  return axis === 0 ? a.rows : a.cols;
}

function reducedType({ type }: Node, fn: Reduction): ElementType {
  return isSigned(fn) || (type.kind === 'float' && traits[fn].reads === 'magnitudes')
    ? type
    : float64;
}

function inferReduction([a]: readonly Node[], { fn, axis }: ReductionParams['reduce']): Signature {
  const { needs } = traits[fn];
  if (needs) requireOperations(fn, a.type, needs);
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

const SCALAR = { rows: 1, cols: 1 };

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
  fusedReduce: {
    infer: ([a], { axis }) =>
      signature(a, { rows: axis === 1 ? a.rows : 1, cols: axis === 0 ? a.cols : 1 }, 'dense'),
    finiteOnGpu: ({ params }) => isTotal(params.program),
  },
  checkFinite: {
    infer: ([a]) => signature(a, SCALAR, 'dense'),
    finiteOnGpu: always,
  },
};

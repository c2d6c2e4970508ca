// Functions of a matrix.
import type { ElementType } from '../../storage/element-type.js';
import { always, ofFirst, signature, type NoParams, type OperatorTable } from '../operator.js';

/** A dense algorithm. The node carries it, so that a bundle which does not call it leaves it out. */
export interface Routine {
  readonly name: string;
  /** Its flops, in cubes of the result's longer side. */
  readonly cubes: number;
  /** The operand whose shape the result has. Default: the first. */
  readonly shapedLike?: number;
}

export interface MatfunParams {
  routine: { routine: Routine; type: ElementType };
  expm: NoParams;
  /** expm(A)·B for a sparse A. It is a guess that this takes fewer flops than the exponential. */
  expmAction: NoParams;
}

export const EXPM_ACTION = 'expm-action';
/** A guess at the products that it takes: those for a norm of 4. */
const ACTION_PRODUCTS = 30;

export const matfunOperators: OperatorTable<MatfunParams> = {
  routine: {
    infer(inputs, { routine, type }) {
      const { rows, cols } = inputs[routine.shapedLike ?? 0];
      return { type, rows, cols, layout: 'dense' };
    },
    flops: ({ rows, cols, params }) => params.routine.cubes * Math.max(rows, cols) ** 3,
    notation: { call: ({ routine }) => routine.name },
  },
  expm: {
    infer: ([a]) => signature(a, a, a.layout === 'diagonal' ? 'diagonal' : 'dense'),
    flops: ({ rows, layout }) => (layout === 'diagonal' ? rows : 20 * rows ** 3),
    symmetric: ofFirst,
    definite: always,
  },
  expmAction: {
    infer: ([, b]) => b,
    flops: ({ rows, cols }, [stored]) => ACTION_PRODUCTS * 2 * (stored + rows) * cols,
  },
};

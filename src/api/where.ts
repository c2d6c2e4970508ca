import { apply, cast, unmasked } from '../graph/build.js';
import type { Node } from '../graph/node.js';
import { float64 } from '../storage/builtin-types.js';
import type { DType, InputOf, Promoted } from '../storage/dtype.js';
import type { ElementType } from '../storage/element-type.js';
import { entryAt } from '../storage/entries.js';
import { checkedElement } from './arguments.js';
import { constant, nonZerosOf } from './entrywise.js';
import { MatrixCore, nodeOf } from './matrix/core.js';
import { Matrix } from './matrix/matrix.js';
import { operandPair, stretched } from './operands.js';

/** A plain scalar takes the type of the other branch, and two of them are float64. */
function branchesOf(a: unknown, b: unknown): Node[] {
  if (a instanceof MatrixCore) return operandPair('where', a.share(), b);
  if (b instanceof MatrixCore) return operandPair('where', b.share(), a).reverse();
  return [a, b].map((value) => constant(float64, checkedElement('where', float64, value)));
}

/** A node of the branches' type that is zero just where the mask is. */
function conditionOf(mask: Node, type: ElementType): Node {
  if (mask.type === type) return mask;
  const isExact = mask.type.name === 'uint8' && type.kind === 'float';
  if (isExact) return cast(mask, type);
  const truths = nonZerosOf(mask);
  if (type.kind === 'float') return cast(truths, type);
  return apply('mask', [unmasked(truths) ?? truths], { type });
}

/**
 * Each entry from `a` where the mask is not zero, and from `b` elsewhere. Rows, columns and scalars
 * stretch. A NaN in the branch that is not taken does no harm.
 *
 * @example
 * const x = vector([-1, 2]);
 * where(x.gt(0), x, 0).toArray(); // [[0], [2]]
 */
export function where<A extends DType, B extends DType = A>(
  mask: Matrix<DType>,
  a: Matrix<A>,
  b: Matrix<B> | InputOf<NoInfer<A>>,
): Matrix<Promoted<A, B>>;
/** A scalar where the mask is not zero. */
export function where<B extends DType>(
  mask: Matrix<DType>,
  a: InputOf<NoInfer<B>>,
  b: Matrix<B>,
): Matrix<B>;
/** One of two numbers. */
export function where(mask: Matrix<DType>, a: Matrix | number, b: Matrix | number): Matrix;
export function where(mask: Matrix<DType>, a: unknown, b: unknown): Matrix<DType> {
  const branches = branchesOf(a, b);
  const { type } = branches[0];
  const operands = stretched('where', [conditionOf(nodeOf('where', mask), type), ...branches]);
  const [maskIsSparse, ...areSparse] = operands.map(({ layout }) => layout !== 'dense');
  const [aVanishes, bVanishes] = [a, b].map((given, i) => {
    const scalar = given instanceof MatrixCore ? undefined : branches[i].value;
    return scalar ? type.isZero(entryAt(scalar, 0, 0)) : areSparse[i];
  });
  // The result must be zero wherever no sparse operand has an entry.
  const isSparse = bVanishes && (maskIsSparse || (aVanishes && areSparse.includes(true)));
  return new Matrix(apply('zip', operands, { fn: 'where', isSparse }));
}

// Turns the arguments of arithmetic into nodes of one type.
import { DTypeError, ShapeError } from '../errors.js';
import { apply, cast, promoted } from '../graph/build.js';
import { describe } from '../graph/formula.js';
import { leaf, type Node } from '../graph/node.js';
import type { ElementType } from '../storage/element-type.js';
import { fieldOf, promote } from '../storage/promotion.js';
import { diagonalOf, scalarDense, type Shape } from '../storage/storage.js';
import { checkedElement } from './arguments.js';
import { MatrixCore } from './matrix/core.js';

export function isScalar({ rows, cols }: Shape): boolean {
  return rows === 1 && cols === 1;
}

/** A plain value takes the matrix's type, so that doubling a float32 matrix keeps it float32. */
export function operandPair(operation: string, a: Node, b: unknown): [Node, Node] {
  if (b instanceof MatrixCore) return promoted(a, b.share());
  if (a.type.kind === 'integer' && typeof b === 'number' && !Number.isInteger(b)) {
    throw new DTypeError(
      `${operation}: ${b} is not a whole number, and ${describe(a)} holds ${a.type.name}. Convert it with astype('float64') first.`,
    );
  }
  return [a, leaf(scalarDense(a.type, checkedElement(operation, a.type, b)))];
}

export function scalarPair(operation: string, a: Node, b: unknown): [Node, Node] {
  const pair = operandPair(operation, a, b);
  if (isScalar(pair[1])) return pair;
  throw new ShapeError(
    `${operation} needs a scalar or a 1×1 matrix, but got ${describe(pair[1])}. Use hadamard() or matmul() for a matrix.`,
  );
}

/** The shape that the operands stretch to. Along each axis their lengths must agree, or be 1. */
function commonShape(operation: string, operands: readonly Node[]): Shape {
  let [rows, cols] = [1, 1];
  for (const operand of operands) {
    if (rows === 1) rows = operand.rows;
    if (cols === 1) cols = operand.cols;
    if (
      (operand.rows === rows || operand.rows === 1) &&
      (operand.cols === cols || operand.cols === 1)
    )
      continue;
    const fitsTransposed =
      (operand.cols === rows || operand.cols === 1) &&
      (operand.rows === cols || operand.rows === 1);
    throw new ShapeError(
      `${operation} needs equal shapes, or a row or a column that stretches to fit, but got ${operands.map((node) => describe(node)).join(' and ')}. ${fitsTransposed ? 'Transpose' : 'Slice or reshape'} one of them.`,
    );
  }
  return { rows, cols };
}

/** NumPy's broadcasting: scalars, rows and columns become views of the operands' common shape. */
export function stretched(operation: string, operands: readonly Node[]): readonly Node[] {
  const [first] = operands;
  if (operands.every(({ rows, cols }) => rows === first.rows && cols === first.cols))
    return operands;
  const shape = commonShape(operation, operands);
  return operands.map((node) => {
    if (node.rows === shape.rows && node.cols === shape.cols) return node;
    const line = node.layout === 'dense' ? node : apply('toFormat', [node], { format: 'dense' });
    return apply('broadcast', [line], shape);
  });
}

export function sameShapePair(operation: string, a: Node, b: unknown): readonly Node[] {
  const pair = operandPair(operation, a, b);
  return a.rows === pair[1].rows && a.cols === pair[1].cols ? pair : stretched(operation, pair);
}

export function inField(node: Node): Node {
  return cast(node, fieldOf(node.type));
}

/** Integers are divided as float64, so nothing is truncated. */
export function quotientPair(a: Node, b: unknown, operation = 'div'): [Node, Node] {
  if (b instanceof MatrixCore) {
    const divisor = b.share();
    const type = fieldOf(promote(a.type, divisor.type));
    return [cast(a, type), cast(divisor, type)];
  }
  const isIntegers = a.type.kind === 'integer' && typeof b === 'bigint';
  return operandPair(operation, inField(a), isIntegers ? Number(b) : b);
}

export function identity(type: ElementType, { rows, cols }: Shape): Node {
  const length = Math.min(rows, cols);
  const values = type.allocate(length);
  for (let i = 0; i < length; i++) type.write(values, i, type.one);
  return leaf(diagonalOf({ type, rows, cols }, values));
}

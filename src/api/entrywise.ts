// Builds the entry-wise operations of several operands, and decides which of them stay sparse.
import { DTypeError } from '../errors.js';
import { apply, cast, promoted, unmasked } from '../graph/build.js';
import { leaf, type Node } from '../graph/node.js';
import { bigint, elementTypeOf, float64 } from '../storage/builtin-types.js';
import { holdsNumbers, requireOperations, type ElementType } from '../storage/element-type.js';
import {
  elementFunction,
  operationNeededBy,
  type FunctionName,
} from '../storage/entrywise-functions.js';
import { entryAt } from '../storage/entries.js';
import { scalarDense } from '../storage/storage.js';
import { MatrixCore } from './matrix/core.js';
import { inField, operandPair, quotientPair, stretched } from './operands.js';

/** Each multiplication rounds, so a real matrix takes higher powers from `pow` itself. */
const HIGHEST_MULTIPLIED_POWER = 8;

export function constant(type: ElementType, element: unknown): Node {
  return leaf(scalarDense(type, element));
}

/** A node of zeros and ones, as uint8. */
export function asMask(node: Node): Node {
  return apply('mask', [node], { type: elementTypeOf('uint8') });
}

/**
 * `b` is what the caller passed for `pair[1]`. Only a plain scalar is looked at, so that the layout
 * does not depend on what has been evaluated.
 */
function zipped(
  operation: string,
  fn: FunctionName,
  pair: readonly Node[],
  b: unknown,
  isSwapped = false,
): Node {
  const { type } = pair[0];
  const needed = operationNeededBy(fn);
  if (needed) requireOperations(operation, type, needed);
  const operands = stretched(operation, pair);
  const inOrder = <T>([x, y]: readonly T[]): [T, T] => (isSwapped ? [y, x] : [x, y]);
  const dense = apply('zip', inOrder(operands), { fn, isSparse: false });
  const scalar = b instanceof MatrixCore ? undefined : pair[1].value;
  if (operands[0].layout === 'dense' || (!scalar && operands[1].layout === 'dense')) return dense;
  const atAbsent = elementFunction(
    type,
    fn,
  )(...inOrder([type.zero, scalar ? entryAt(scalar, 0, 0) : type.zero]));
  return type.isZero(atAbsent) ? apply('zip', dense.inputs, { fn, isSparse: true }) : dense;
}

/** The "and" or "or" of two pending masks is taken in floats, so that it is a mask that fuses too. */
function combined(operation: string, a: Node, b: unknown, combine: (pair: Node[]) => Node): Node {
  const left = unmasked(a);
  const right = left && b instanceof MatrixCore && unmasked(b.share());
  return right ? asMask(combine(promoted(left, right))) : combine(operandPair(operation, a, b));
}

export function productOf(a: Node, b: unknown): Node {
  return combined('hadamard', a, b, (pair) => apply('hadamard', stretched('hadamard', pair), {}));
}

export function extremeOf(operation: string, fn: 'maximum' | 'minimum', a: Node, b: unknown): Node {
  return combined(operation, a, b, (pair) => zipped(operation, fn, pair, b));
}

/** Dividing by a row or a column scales the stored entries, as dividing by a scalar does. */
export function quotientOf(a: Node, b: unknown): Node {
  const pair = quotientPair(a, b);
  if (pair[1].rows === 1 && pair[1].cols === 1) return apply('divideBy', pair, {});
  const operands = stretched('div', pair);
  const quotient = apply('div', operands, {});
  const isScaling = operands[0].layout !== 'dense' && operands[1] !== pair[1];
  return isScaling ? apply('zip', operands, { fn: 'div', isSparse: true }) : quotient;
}

export function reciprocalOf(a: Node): Node {
  return apply('div', stretched('reciprocal', [constant(a.type, a.type.one), a]), {});
}

/** By repeated squaring, for a whole exponent of at least 1. */
function multipliedOut(a: Node, exponent: number): Node {
  if (exponent === 1) return a;
  const half = multipliedOut(a, Math.floor(exponent / 2));
  const square = apply('hadamard', [half, half], {});
  return exponent % 2 === 0 ? square : apply('hadamard', [square, a], {});
}

export function powerOf(given: Node, exponent: unknown): Node {
  const a = inField(given);
  const { type, rows, cols } = a;
  if (exponent === 0) return apply('broadcast', [constant(type, type.one)], { rows, cols });
  if (exponent === 0.5) return apply('unary', [a], { fn: 'sqrt' });
  const p = typeof exponent === 'bigint' ? Number(exponent) : exponent;
  if (
    typeof p === 'number' &&
    p !== 0 &&
    Number.isSafeInteger(p) &&
    (type.kind !== 'float' || Math.abs(p) <= HIGHEST_MULTIPLIED_POWER)
  ) {
    const power = multipliedOut(a, Math.abs(p));
    return p < 0 ? reciprocalOf(power) : power;
  }
  const pair = quotientPair(given, p, 'pow');
  if (pair[0].type.kind === 'custom')
    throw new DTypeError(
      `pow of ${pair[0].type.name} needs a whole number. Convert the matrix with astype().`,
    );
  return zipped('pow', 'pow', pair, p);
}

/** Integers are compared in a type that holds both sides, so `gt(-1)` and `gt(0.5)` fit any of them. */
function comparable(operation: string, a: Node, b: unknown): Node[] {
  const widened = (node: Node): Node =>
    node.type.kind === 'integer' && holdsNumbers(node.type)
      ? (unmasked(node) ?? cast(node, float64))
      : node;
  if (b instanceof MatrixCore)
    return promoted(...(promoted(a, b.share()).map(widened) as [Node, Node]));
  const left = widened(a);
  if (left.type.kind !== 'integer')
    return operandPair(operation, left, left !== a && typeof b === 'bigint' ? Number(b) : b);
  const isWhole = typeof b === 'bigint' || Number.isInteger(b);
  return operandPair(operation, cast(left, isWhole ? bigint : float64), b);
}

const EXCHANGED = { lt: 'gt', le: 'ge' } as const;

export function comparisonOf(
  operation: 'gt' | 'ge' | 'lt' | 'le' | 'eq' | 'ne',
  a: Node,
  b: unknown,
): Node {
  const isLess = operation === 'lt' || operation === 'le';
  const fn = isLess ? EXCHANGED[operation] : operation;
  return asMask(zipped(operation, fn, comparable(operation, a, b), b, isLess));
}

/** The mask of the non-zeros, of which a NaN is one. */
export function nonZerosOf(node: Node): Node {
  return unmasked(node) ? node : comparisonOf('ne', node, node.type.zero);
}

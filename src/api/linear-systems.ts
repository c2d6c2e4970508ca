// Operands and result types of solves, decompositions and determinants.
import { DTypeError } from '../errors.js';
import { apply, cast } from '../graph/build.js';
import { requireSquare } from '../graph/checks.js';
import { describe } from '../graph/formula.js';
import type { Node } from '../graph/node.js';
import { bigint } from '../storage/builtin-types.js';
import type { DType, FieldOf, IntegerName } from '../storage/dtype.js';
import { requireOperations, type ElementType } from '../storage/element-type.js';
import { fieldOf } from '../storage/promotion.js';
import type { Matrix } from './matrix/matrix.js';

/** The factors of P·A = L·U. For an m×n matrix, k is the smaller of m and n. */
export interface LuDecomposition<D extends DType = 'float64'> {
  /** m×k and lower triangular, with ones on the diagonal. */
  L: Matrix<D>;
  /** k×n and upper triangular. */
  U: Matrix<D>;
  /** The m×m permutation of the rows, sparse. */
  P: Matrix<D>;
}

/** The factors of P·A·Pᵀ = L·D·Lᴴ. */
export interface LdlDecomposition<E extends DType = 'float64'> {
  /** Lower triangular, with ones on the diagonal. */
  L: Matrix<E>;
  /** Block diagonal with blocks of order 1 and 2, sparse. */
  D: Matrix<E>;
  /** The permutation, sparse. */
  P: Matrix<E>;
}

/** Options of `rref()`. */
export interface RrefOptions {
  /**
   * An entry counts as zero when it is at most this share of the terms it was computed from.
   * Default: 8·max(rows, cols)·ε. Exact element types ignore it.
   */
  tolerance?: number;
}

/** The dtype of determinants and cofactors: `'bigint'` if the elements are bigints, else the field's. */
export type DeterminantOf<D extends DType> = D & IntegerName extends never
  ? FieldOf<D>
  : D extends 'int64' | 'uint64' | 'bigint'
    ? 'bigint'
    : FieldOf<D>;

/** One converted copy serves all of a matrix's solves, so that they can share its factors. */
const conversions = new WeakMap<Node, Node>();

/** The matrix in a type that elimination can work in. */
export function eliminable(operation: string, a: Node, type: ElementType = fieldOf(a.type)): Node {
  requireOperations(operation, type, 'sub', 'mul', 'div');
  if (a.type === type) return a;
  if (conversions.get(a)?.type !== type) conversions.set(a, cast(a, type));
  return conversions.get(a) as Node;
}

export function requireCommutative(operation: string, a: Node): void {
  requireSquare(operation, a);
  if (a.type.laws.commutative) return;
  throw new DTypeError(
    `${operation} needs elements whose product commutes, but ${describe(a)} holds ${a.type.name}. ` +
      'If it does commute, give defineElementType() the law { commutative: true }.',
  );
}

/** Applies a polynomial in the entries: to integers exactly, and rounded only at the end. */
export function exactly(operation: string, a: Node, polynomial: (a: Node) => Node): Node {
  requireCommutative(operation, a);
  if (a.type.kind !== 'integer') return polynomial(eliminable(operation, a));
  const exact = polynomial(cast(a, bigint));
  return typeof a.type.zero === 'bigint' ? exact : cast(exact, fieldOf(a.type));
}

export function determinant(a: Node): Node {
  return apply('det', [a], { part: 'value' });
}

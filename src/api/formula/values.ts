// What a part of a formula can stand for. Numbers, `I` and rows of numbers have no dtype until they
// meet a matrix, so they never widen one.
import { DTypeError, ShapeError } from '../../errors.js';
import { float64 } from '../../storage/builtin-types.js';
import type { DType } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import { eye } from '../builders/basic.js';
import { fromFunction } from '../builders/from-values.js';
import { constant } from '../entrywise.js';
import { Matrix } from '../matrix/matrix.js';

export type AnyMatrix = Matrix<DType>;
export type Numeric = number | AnyMatrix;

/** A scalar times an identity whose size is not known yet. */
export class Identity {
  constructor(readonly factor: Numeric) {}
}

/** A row of plain numbers: a range, a list in square brackets, or a size. */
export class Sequence {
  constructor(
    readonly length: number,
    readonly at: (index: number) => number,
    /** Each is one more than the last, so as a subscript it is a slice. */
    readonly isConsecutive = false,
  ) {}
}

/** A string is an option such as `'all'`, or the `:` of a subscript. */
export type Value = Numeric | Identity | Sequence | string;

export function isMatrix(value: unknown): value is AnyMatrix {
  return value instanceof Matrix;
}

export function typeOf(matrix: AnyMatrix): ElementType {
  return matrix.share().type;
}

export function isScalar(value: Numeric): boolean {
  return typeof value === 'number' || (value.rows === 1 && value.cols === 1);
}

export function isVector({ rows, cols }: AnyMatrix): boolean {
  return rows === 1 || cols === 1;
}

export function listOf(numbers: readonly number[]): Sequence {
  return new Sequence(numbers.length, (index) => numbers[index]);
}

export function holds(type: ElementType, number: number): boolean {
  return (type.kind !== 'integer' || Number.isInteger(number)) && type.accept(number) !== undefined;
}

/** Whether a float surely is the number that was meant, as 2 and 0.5 are, and 0.1 and 1e30 are not. */
export function isExact(number: number): boolean {
  return (
    Number.isSafeInteger(number) ||
    (Math.abs(number) < 2 ** 10 && Number.isInteger(number * 2 ** 10))
  );
}

export function scalarOf(type: ElementType, element: unknown): AnyMatrix {
  return new Matrix(constant(type, type.accept(element)));
}

/** A matrix of plain numbers: in `type` if that holds them all, and otherwise in float64. */
export function filled(
  rows: number,
  cols: number,
  entry: (row: number, col: number) => number,
  type: ElementType,
): AnyMatrix {
  if (type.kind === 'float') return fromFunction(rows, cols, entry, { dtype: type.dtype });
  const floats = fromFunction(rows, cols, entry);
  const fits = floats.toTypedArray().every((number) => holds(type, number));
  return fits ? fromFunction(rows, cols, entry, { dtype: type.dtype }) : floats;
}

export function unsizedIdentity(): ShapeError {
  return new ShapeError('nothing here gives I its size. Write eye(n), or eye(size(A)).');
}

export function toNumeric(value: Value, type: ElementType): Numeric {
  if (typeof value === 'number' || isMatrix(value)) return value;
  if (value instanceof Identity) throw unsizedIdentity();
  if (typeof value === 'string') {
    throw new DTypeError(
      value === ':'
        ? 'a lone : is a subscript of an operand, as in A(:, 1).'
        : `the text '${value.slice(0, 20)}' stands where a matrix or a number is needed.`,
    );
  }
  return value.length === 1 ? value.at(0) : filled(1, value.length, (_, j) => value.at(j), type);
}

export function toMatrix(value: Value, type: ElementType): AnyMatrix {
  const numeric = toNumeric(value, type);
  if (typeof numeric !== 'number') return numeric;
  return scalarOf(holds(type, numeric) ? type : float64, numeric);
}

/** For a size, a bound or an exponent, which shape the graph. A pending scalar is evaluated. */
export function toNumber(value: Value, what: string): number {
  const numeric = toNumeric(value, float64);
  if (typeof numeric === 'number') return numeric;
  if (!isScalar(numeric)) throw new ShapeError(`${what} must be a scalar.`);
  if (numeric.dtype === 'complex128') throw new DTypeError(`${what} must be real.`);
  return Number(numeric);
}

/** A mask counts as numbers in arithmetic, as MATLAB's logicals do. In uint8, 0 − 1 would wrap. */
export function unmasked(matrix: AnyMatrix, type: ElementType): AnyMatrix {
  return matrix.dtype === 'uint8' ? matrix.astype(type.dtype) : matrix;
}

/** The matrix in a dtype that holds the number too, so that half an integer matrix is float64. */
export function widenedFor(number: number, matrix: AnyMatrix, type: ElementType): AnyMatrix {
  const numbers = unmasked(matrix, type);
  const own = typeOf(numbers);
  return own.kind !== 'integer' || holds(own, number) ? numbers : numbers.astype('float64');
}

export function scaled(matrix: AnyMatrix, factor: Numeric, type: ElementType): AnyMatrix {
  if (typeof factor === 'number') return widenedFor(factor, matrix, type).scale(factor);
  return (factor.dtype === 'uint8' ? unmasked(matrix, type) : matrix).scale(factor);
}

/** `I` of an order, in the dtype of the matrix that gives it that order. */
export function sized(
  { factor }: Identity,
  order: number,
  model: AnyMatrix,
  type: ElementType,
): AnyMatrix {
  const identity = eye(order, { dtype: model.dtype === 'uint8' ? type.dtype : model.dtype });
  return factor === 1 ? identity : scaled(identity, factor, type);
}

/** The entries column by column, which is MATLAB's order. */
export function flattened(matrix: AnyMatrix): AnyMatrix {
  if (matrix.cols === 1) return matrix;
  return matrix.rows === 1 ? matrix.T : matrix.T.reshape(matrix.size, 1);
}

/** MATLAB's `reshape`, which fills the columns first. */
export function reshaped(matrix: AnyMatrix, rows: number, cols: number): AnyMatrix {
  if (rows === matrix.rows && cols === matrix.cols) return matrix;
  return cols === 1 ? flattened(matrix) : flattened(matrix).reshape(cols, rows).T;
}

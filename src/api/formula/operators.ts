// MATLAB's operators, in terms of the methods of Matrix.
import { ParseError, ShapeError } from '../../errors.js';
import { bigint, complex128, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import {
  holds,
  Identity,
  isExact,
  isMatrix,
  isScalar,
  scalarOf,
  scaled,
  sized,
  toMatrix,
  toNumber,
  toNumeric,
  typeOf,
  unmasked,
  unsizedIdentity,
  widenedFor,
  type AnyMatrix,
  type Numeric,
  type Value,
} from './values.js';

/** `type` is the one that the formula's constants take. */
export type Unary = (a: Value, type: ElementType) => Value;
export type Binary = (a: Value, b: Value, type: ElementType) => Value;

/** An operand of an entry-wise operation. `I` takes the size of the other one. */
function beside(value: Value, other: Value, type: ElementType): Numeric {
  if (!(value instanceof Identity)) return toNumeric(value, type);
  if (!isMatrix(other)) throw unsizedIdentity();
  if (other.rows !== other.cols)
    throw new ShapeError('I is square, and the matrix beside it is not. Write eye(m, n).');
  return sized(value, other.rows, other, type);
}

/** Beside rationals 1/3 must not be rounded to a float first, nor 3^50 beside bigints. */
function mayFold(result: number, type: ElementType): boolean {
  if (type === bigint) return !(Math.abs(result) > Number.MAX_SAFE_INTEGER);
  return type.kind !== 'custom' || isExact(result) || !Number.isFinite(result);
}

type Arithmetic = 'add' | 'sub' | 'hadamard' | 'div' | 'pow';

function folded(method: Arithmetic, a: number, b: number): number {
  if (method === 'add') return a + b;
  if (method === 'sub') return a - b;
  if (method === 'hadamard') return a * b;
  if (method === 'div') return a / b;
  // JavaScript makes these NaN, where C and MATLAB have 1.
  return a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b;
}

function ofNumbers(method: Arithmetic, a: number, b: number, type: ElementType): Numeric {
  const result = folded(method, a, b);
  const isRoot = method === 'pow' && Number.isFinite(b) && !Number.isInteger(b);
  if (isRoot && a < 0) return scalarOf(complex128, a).pow(b);
  if (isRoot || mayFold(result, type)) return result;
  const lifted = toMatrix(a, type);
  if (method === 'pow' && Number.isSafeInteger(b)) return lifted.power(b);
  return arithmetic(method, lifted, b, type);
}

function arithmetic(method: Arithmetic, left: Value, right: Value, type: ElementType): Numeric {
  const a = beside(left, right, type);
  const b = beside(right, left, type);
  if (typeof b === 'number') {
    if (typeof a === 'number') return ofNumbers(method, a, b, type);
    return method === 'hadamard' ? scaled(a, b, type) : widenedFor(b, a, type)[method](b);
  }
  if (typeof a !== 'number') return (b.dtype === 'uint8' ? unmasked(a, type) : a)[method](b);
  if (method === 'add' || method === 'hadamard') return arithmetic(method, b, a, type);
  const matrix = widenedFor(a, b, type);
  if (method === 'div' && a === 1) return matrix.reciprocal();
  const own = typeOf(matrix);
  return scalarOf(holds(own, a) ? own : float64, a)[method](matrix);
}

function isScalarValue(value: Value): value is Numeric {
  return (typeof value === 'number' || isMatrix(value)) && isScalar(value);
}

function sum(method: 'add' | 'sub', a: Value, b: Value, type: ElementType): Value {
  if (a instanceof Identity && b instanceof Identity)
    return new Identity(arithmetic(method, a.factor, b.factor, type));
  return arithmetic(method, a, b, type);
}

function matrixProduct(a: AnyMatrix, b: AnyMatrix, type: ElementType): Numeric {
  const fits = a.cols === b.rows;
  if (!isScalar(a) && !isScalar(b)) {
    if (fits) return (b.dtype === 'uint8' ? unmasked(a, type) : a).matmul(b);
    const isAlike = a.rows === b.rows && a.cols === b.cols;
    const mayTurn = a.rows === b.rows || a.cols === b.cols;
    throw new ShapeError(
      '* needs as many columns on its left as rows on its right.' +
        (mayTurn ? " Transpose one side with '." : '') +
        (isAlike ? ' For the product of each pair of entries, write .* instead.' : ''),
    );
  }
  // Where a 1×1 factor fits the chain, the planner may bracket it with the others.
  const isDense = a.share().layout === 'dense' && b.share().layout === 'dense';
  if (fits && isDense) return (b.dtype === 'uint8' ? unmasked(a, type) : a).matmul(b);
  if (!type.laws.commutative) return a.hadamard(b);
  return isScalar(b) ? scaled(a, b, type) : scaled(b, a, type);
}

function product(left: Value, right: Value, type: ElementType): Value {
  if (left instanceof Identity || right instanceof Identity) {
    const [a, b] = [left, right].map((side) =>
      side instanceof Identity ? side.factor : toNumeric(side, type),
    );
    const result = a === 1 ? b : b === 1 ? a : toNumeric(product(a, b, type), type);
    return isScalar(a) && isScalar(b) ? new Identity(result) : result;
  }
  const a = toNumeric(left, type);
  const b = toNumeric(right, type);
  if (typeof a === 'number' || typeof b === 'number') return arithmetic('hadamard', a, b, type);
  return matrixProduct(a, b, type);
}

export function inverse(a: Value, type: ElementType): Value {
  if (a instanceof Identity) return new Identity(arithmetic('div', 1, a.factor, type));
  if (typeof a === 'number') return arithmetic('div', 1, a, type);
  const matrix = unmasked(toMatrix(a, type), type);
  if (matrix.rows === matrix.cols) return matrix.inverse();
  throw new ShapeError('only a square matrix has an inverse. Write pinv(A), or A\\b to solve.');
}

/** `divisor \ dividend` if `isLeft`, and otherwise `dividend / divisor`. */
function quotient(dividend: Value, divisor: Value, isLeft: boolean, type: ElementType): Value {
  if (divisor instanceof Identity) {
    const isUnsized = dividend instanceof Identity || isScalarValue(dividend);
    const numerator = dividend instanceof Identity ? dividend.factor : dividend;
    const result = arithmetic('div', numerator, divisor.factor, type);
    return isUnsized ? new Identity(result) : result;
  }
  const by = toNumeric(divisor, type);
  if (typeof by === 'number' || isScalar(by)) {
    if (dividend instanceof Identity)
      return new Identity(arithmetic('div', dividend.factor, by, type));
    if (typeof by === 'number' || type.laws.commutative)
      return arithmetic('div', dividend, by, type);
  }
  const a = unmasked(by, type);
  if (a.rows === a.cols && (dividend instanceof Identity || isScalar(a)))
    return isLeft ? product(a.inverse(), dividend, type) : product(dividend, a.inverse(), type);
  const length = isLeft ? a.rows : a.cols;
  const b =
    dividend instanceof Identity ? sized(dividend, length, a, type) : toMatrix(dividend, type);
  if (length === (isLeft ? b.rows : b.cols)) {
    if (isLeft) return a.solve(b);
    // Without a commutative product, (A·B)ᵀ is not Bᵀ·Aᵀ.
    return type.laws.commutative ? a.T.solve(b.T).T : b.matmul(a.inverse());
  }
  const [symbol, lines] = isLeft ? ['\\', 'rows'] : ['/', 'columns'];
  const wayOut = isScalar(b)
    ? `Write inv(A) for the inverse, or .${symbol} to divide by each entry.`
    : "Transpose one side with ', if that makes them fit.";
  throw new ShapeError(`${symbol} needs equal numbers of ${lines} on both sides. ${wayOut}`);
}

function matrixPower(base: AnyMatrix, exponent: number): AnyMatrix {
  if (Number.isSafeInteger(exponent)) return base.power(exponent);
  if (Math.abs(exponent) === 0.5) return base.sqrtm().power(2 * exponent);
  return base.logm().scale(exponent).expm();
}

function power(left: Value, right: Value, type: ElementType): Value {
  if (left instanceof Identity && isScalarValue(right))
    return new Identity(arithmetic('pow', left.factor, right, type));
  const [a, b] = [toNumeric(left, type), toNumeric(right, type)];
  if (isScalar(a) && isScalar(b)) {
    // pow() would round the power of a bigint to a float.
    const isWhole = isMatrix(a) && typeOf(a).kind === 'integer' && Number.isSafeInteger(b);
    return isWhole ? unmasked(a, type).power(b as number) : arithmetic('pow', a, b, type);
  }
  const matrix = unmasked(toMatrix(isScalar(a) ? b : a, type), type);
  if (matrix.rows !== matrix.cols || (!isScalar(a) && !isScalar(b))) {
    throw new ShapeError(
      '^ needs a square matrix and a scalar. For the power of each entry, write .^ instead.',
    );
  }
  if (!isScalar(a)) return matrixPower(matrix, toNumber(b, 'the exponent of a matrix'));
  if (typeof a === 'number' && a > 0) return scaled(matrix, Math.log(a), type).expm();
  const base = typeof a === 'number' ? scalarOf(complex128, a) : a;
  return matrix.scale(base.log()).expm();
}

type Comparison = 'lt' | 'le' | 'gt' | 'ge' | 'eq' | 'ne';

/** `mirrored` is the same comparison with its sides exchanged. */
function comparison(method: Comparison, mirrored: Comparison): Binary {
  return (left, right, type) => {
    const [a, b] = [beside(left, right, type), beside(right, left, type)];
    if (typeof a !== 'number') return a[method](b);
    return toMatrix(b, float64)[mirrored](a);
  };
}

function truthOf(value: Numeric): AnyMatrix {
  const matrix = toMatrix(value, float64);
  return matrix.share().op === 'mask' ? matrix : matrix.ne(typeOf(matrix).zero);
}

function logical(method: 'hadamard' | 'maximum'): Binary {
  return (a, b, type) => truthOf(beside(a, b, type))[method](truthOf(beside(b, a, type)));
}

function entrywiseProduct(a: Value, b: Value, type: ElementType): Value {
  const isScaling =
    (a instanceof Identity && isScalarValue(b)) || (b instanceof Identity && isScalarValue(a));
  return isScaling ? product(a, b, type) : arithmetic('hadamard', a, b, type);
}

export function binaryOperator(symbol: string): Binary {
  switch (symbol) {
    case '+':
      return (a, b, type) => sum('add', a, b, type);
    case '-':
      return (a, b, type) => sum('sub', a, b, type);
    case '*':
      return product;
    case '/':
      return (a, b, type) => quotient(a, b, false, type);
    case '\\':
      return (a, b, type) => quotient(b, a, true, type);
    case '^':
      return power;
    case '.*':
      return entrywiseProduct;
    case './':
      return (a, b, type) => arithmetic('div', a, b, type);
    case '.\\':
      return (a, b, type) => arithmetic('div', b, a, type);
    case '.^':
      return (a, b, type) => arithmetic('pow', a, b, type);
    case '<':
      return comparison('lt', 'gt');
    case '<=':
      return comparison('le', 'ge');
    case '>':
      return comparison('gt', 'lt');
    case '>=':
      return comparison('ge', 'le');
    case '==':
      return comparison('eq', 'eq');
    case '~=':
      return comparison('ne', 'ne');
    case '&':
      return logical('hadamard');
    case '|':
      return logical('maximum');
    default:
      throw new ParseError(`there is no operator ${symbol}.`);
  }
}

/** An operator that passes through `I` to its factor. */
function linear(
  ofNumber: (a: number) => number,
  ofMatrix: (a: AnyMatrix, type: ElementType) => AnyMatrix,
): Unary {
  const ofNumeric = (a: Numeric, type: ElementType): Numeric =>
    typeof a === 'number' ? ofNumber(a) : ofMatrix(a, type);
  return (a, type) =>
    a instanceof Identity
      ? new Identity(ofNumeric(a.factor, type))
      : ofNumeric(toNumeric(a, type), type);
}

export function unaryOperator(symbol: string): Unary {
  switch (symbol) {
    case "'":
      return linear(Number, (a) => a.H);
    case ".'":
      return linear(Number, (a) => a.T);
    case '+':
      return linear(Number, unmasked);
    case '-':
      return linear(
        (a) => -a,
        (a, type) => unmasked(a, type).neg(),
      );
    default:
      return (a, type) => {
        const matrix = toMatrix(a, type);
        return matrix.eq(typeOf(matrix).zero);
      };
  }
}

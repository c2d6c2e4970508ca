import { DTypeError } from '../errors.js';
import { customTypes, formatReal, integerPart } from './builtin-types.js';
import type { CustomDType } from './dtype.js';
import { missingOperation } from './element-type.js';
import type { ElementFunction, ElementType, Laws, Operation } from './element-type.js';
import type { ComputedFunction } from './entrywise-functions.js';

/**
 * What `defineElementType()` needs to know. Give the operations that the type has; a matrix
 * operation that needs another one throws a `DTypeError` that names it. Elements are shared between
 * matrices, so no operation may change its arguments.
 */
export interface ElementTypeDefinition<T, Input = T> {
  /** Shown in plans, printouts and errors. */
  name: string;
  /** The identity of `add`, and what a sparse matrix leaves out. */
  zero: T;
  /** The identity of `mul`. */
  one: T;
  /** What the planner may assume. Default: nothing, so that formulas run in the order written. */
  laws?: Partial<Laws>;
  /** The relative rounding error of one operation. Default: 0, for exact arithmetic. */
  epsilon?: number;
  /** Converts a value, or gives undefined to refuse it. Objects of the same class as `zero` skip it. */
  from?: (value: Input) => T | undefined;
  /** a + b */
  add?: (a: T, b: T) => T;
  /** a − b. Default: from `add` and `neg`. */
  sub?: (a: T, b: T) => T;
  /** a·b */
  mul?: (a: T, b: T) => T;
  /** a·b⁻¹ */
  div?: (a: T, b: T) => T;
  /** −a. Default: from `sub`. */
  neg?: (a: T) => T;
  /** The conjugate. Default: the element itself. */
  conj?: (a: T) => T;
  /** Default: from `compare`, or else `===` for elements that are not objects. */
  equals?: (a: T, b: T) => boolean;
  /** Negative if a < b, zero if they are equal, positive if a > b. */
  compare?: (a: T, b: T) => number;
  /** |a| as a number, for norms and pivoting. Default: from `toNumber`. */
  magnitude?: (a: T) => number;
  /** The nearest number, for `astype()`. */
  toNumber?: (a: T) => number;
  /** The integer part, if there is one, for `astype()` to an integer type. Default: from `toNumber`. */
  toBigInt?: (a: T) => bigint | undefined;
  /** The text to print, given a count of significant digits. Default: the element as a string. */
  format?: (a: T, precision: number) => string;
  /** The element as a JSON value, for saving a matrix. */
  encode?: (a: T) => unknown;
  /** The inverse of `encode`; undefined if the data is malformed. */
  decode?: (json: unknown) => T | undefined;
  /** The entry-wise functions, such as `sqrt`. `abs` defaults to one made of `compare` and `neg`. */
  functions?: Partial<Record<ElementFunction, (a: T) => T>>;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

function check<T>(definition: ElementTypeDefinition<T, never>): void {
  const refuse = (problem: string): never => {
    throw new DTypeError(`defineElementType: ${problem}.`);
  };
  if (typeof definition?.name !== 'string') refuse('the definition needs a name');
  const { name, zero, one, laws = {}, epsilon = 0, functions, ...operations } = definition;
  if (zero === undefined || one === undefined) refuse(`${name} needs a zero and a one`);
  if (!(epsilon >= 0 && epsilon < 1)) refuse(`the epsilon of ${name} must be from 0 up to 1`);
  for (const [key, value] of Object.entries({ ...operations, ...functions })) {
    if (value !== undefined && typeof value !== 'function')
      refuse(`"${key}" of ${name} must be a function`);
  }
  for (const law of Object.keys(laws)) {
    if (law !== 'semiring' && law !== 'commutative')
      refuse(`there is no law "${law}". Use semiring or commutative`);
  }
  if (isObject(zero) && operations.div && !operations.equals && !operations.compare) {
    refuse(`${name} has "div", so it needs "equals" to tell a zero pivot`);
  }
}

/** The definition with every operation that follows from the others. */
function completed<T>(given: ElementTypeDefinition<T, never>): ElementTypeDefinition<T, never> {
  const all = { ...given, functions: { ...given.functions } };
  const { zero, add, sub, neg, compare, toNumber } = given;
  if (add && neg) all.sub ??= (a, b) => add(a, neg(b));
  if (sub) all.neg ??= (a) => sub(zero, a);
  if (compare) all.equals ??= (a, b) => compare(a, b) === 0;
  if (!isObject(zero)) all.equals ??= (a, b) => a === b;
  const negate = all.neg;
  if (compare && negate) all.functions.abs ??= (a) => (compare(a, zero) < 0 ? negate(a) : a);
  if (toNumber) {
    all.magnitude ??= (a) => Math.abs(toNumber(a));
    all.toBigInt ??= (a) => integerPart(toNumber(a));
  }
  return all;
}

function acceptor<T>({
  zero,
  from,
}: ElementTypeDefinition<T, never>): (input: unknown) => T | undefined {
  if (!isObject(zero)) {
    return (input) => {
      const element = from ? from(input as never) : input;
      return typeof element === typeof zero ? (element as T) : undefined;
    };
  }
  const fields = Object.keys(zero);
  return (input) =>
    input instanceof zero.constructor && fields.every((field) => field in input)
      ? (input as T)
      : from?.(input as never);
}

function customType<T>(given: ElementTypeDefinition<T, never>, dtype: CustomDType): ElementType<T> {
  const definition = completed(given);
  const { name, zero, one, laws, epsilon = 0, equals } = definition;
  const functions: Partial<Record<Operation, (a: T) => T>> = definition.functions ?? {};
  const lacks = (operation: Operation) => (): never => {
    throw missingOperation({ name, kind: 'custom' }, operation);
  };
  return {
    name,
    dtype,
    kind: 'custom',
    bytes: 48,
    epsilon,
    laws: { semiring: laws?.semiring === true, commutative: laws?.commutative === true },
    zero,
    one,
    allocate: (count) => new Array<T>(count).fill(zero),
    read: (values, index) => values[index] as T,
    write: (values: T[], index, value) => void (values[index] = value),
    accept: acceptor(definition),
    has: (operation) =>
      (functions[operation] ?? definition[operation as Exclude<Operation, ComputedFunction>]) !==
      undefined,
    isZero: (a) => (equals ? equals(a, zero) : a === zero),
    equals: equals ?? lacks('equals'),
    add: definition.add ?? lacks('add'),
    sub: definition.sub ?? lacks('sub'),
    mul: definition.mul ?? lacks('mul'),
    div: definition.div ?? lacks('div'),
    neg: definition.neg ?? lacks('neg'),
    conj: definition.conj ?? ((a) => a),
    magnitude: definition.magnitude ?? lacks('magnitude'),
    compare: definition.compare ?? lacks('compare'),
    compute: (fn, a) => (functions[fn] ?? lacks(fn))(a),
    toNumber: definition.toNumber ?? lacks('toNumber'),
    toBigInt: definition.toBigInt ?? lacks('toBigInt'),
    format:
      definition.format ??
      ((a, precision) => (typeof a === 'number' ? formatReal(a, precision) : String(a))),
    encode: definition.encode,
    decode: definition.decode,
  };
}

/**
 * Makes a dtype whose elements are values of your own, of any class.
 *
 * @example
 * const minPlus = defineElementType({
 *   name: 'minPlus',
 *   zero: Infinity,
 *   one: 0,
 *   add: (a, b) => Math.min(a, b),
 *   mul: (a, b) => a + b,
 *   laws: { semiring: true, commutative: true },
 * });
 * matrix([[0, 3], [Infinity, 0]], { dtype: minPlus }).power(2);
 *
 * @see {@link rational}, {@link doubleDouble}
 */
export function defineElementType<T, Input = T>(
  definition: ElementTypeDefinition<T, Input>,
): CustomDType<T, Input> {
  check(definition);
  const { name } = definition;
  const dtype = {
    name,
    of(value: T | Input): T {
      const element = type.accept(value);
      if (element !== undefined) return element;
      throw new DTypeError(`${name}.of: this ${typeof value} is not a ${name} value.`);
    },
    toString: () => name,
  };
  const type = customType<T>(definition, Object.freeze(dtype));
  customTypes.set(dtype, type);
  return dtype;
}

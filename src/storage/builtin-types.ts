import { DTypeError } from '../errors.js';
import { divideComplex, isNegative, modulus, multiplyComplex } from './complex-math.js';
import type { BuiltinDType, Complex, DType, IntegerDType } from './dtype.js';
import { missingOperation } from './element-type.js';
import type { ElementType, FloatArray, Operation, TypedArray } from './element-type.js';
import {
  computedFunction,
  isComputedByType,
  type ComputedFunction,
} from './entrywise-functions.js';
import { fresh } from './host-hooks.js';

const laws = { semiring: true, commutative: true };

interface ArrayKind {
  new (count: number): TypedArray;
  BYTES_PER_ELEMENT: number;
}

/** Arithmetic wraps around, as two's complement does. */
export interface IntegerType<T = unknown> extends ElementType<T> {
  /** Infinity for `bigint`. */
  readonly bits: number;
  readonly signed: boolean;
  /** Truncates a finite value toward zero, and wraps it into the type's range. */
  wrap(value: number | bigint): T;
}

export function isInteger(type: ElementType): type is IntegerType {
  return type.kind === 'integer';
}

export function integerPart(a: number): bigint | undefined {
  return Number.isFinite(a) ? BigInt(Math.trunc(a)) : undefined;
}

export function formatReal(a: number, precision: number): string {
  // Whole numbers are shown in full while that is short.
  if (Number.isInteger(a) && Math.abs(a) < 1e9) return String(a);
  const rounded = Number(a.toPrecision(precision));
  const size = Math.abs(rounded);
  if (size >= 1e-4 && size < 10 ** precision) return String(rounded);
  return a.toExponential(Math.min(precision, 17) - 1).replace(/\.?0*e/, 'e');
}

/** What the floats and the integers share. */
function orderedType<T extends number | bigint>(name: BuiltinDType) {
  return {
    name,
    dtype: name,
    laws,
    has: () => true,
    equals: (a: T, b: T) => a === b,
    compare: (a: T, b: T) => (a === b ? 0 : Number(a - b)),
    conj: (a: T) => a,
    magnitude: (a: T) => Math.abs(Number(a)),
    toNumber: Number,
    toBigInt: (a: T) => (typeof a === 'bigint' ? a : integerPart(a)),
  };
}

function floatType(
  name: BuiltinDType,
  Kind: ArrayKind,
  epsilon: number,
  round: (a: number) => number,
): ElementType<number> {
  return {
    ...orderedType<number>(name),
    kind: 'float',
    bytes: Kind.BYTES_PER_ELEMENT,
    epsilon,
    zero: 0,
    one: 1,
    allocate: (count) => fresh(new Kind(count)),
    read: (values: FloatArray, index) => values[index],
    write: (values, index, value) => void (values[index] = value),
    accept: (input) => (typeof input === 'number' ? round(input) : undefined),
    isZero: (a) => a === 0,
    add: (a, b) => round(a + b),
    sub: (a, b) => round(a - b),
    mul: (a, b) => round(a * b),
    div: (a, b) => round(a / b),
    neg: (a) => -a,
    magnitude: Math.abs,
    compute: (fn, a) => round(computedFunction(fn).real(a)),
    format: formatReal,
  };
}

export const float64 = floatType('float64', Float64Array, 2 ** -52, (a) => a);
export const float32 = floatType('float32', Float32Array, 2 ** -23, Math.fround);

/** What the integers share, whether their elements are numbers or bigints. */
function integerType<T extends number | bigint>(
  name: IntegerDType,
  bits: number,
  wrap: (value: number | bigint) => T,
) {
  const zero = wrap(0);
  return {
    ...orderedType<T>(name),
    kind: 'integer' as const,
    bits,
    signed: !name.startsWith('u'),
    epsilon: 0,
    zero,
    one: wrap(1),
    wrap,
    read: (values: unknown[], index: number) => values[index] as T,
    write: (values: unknown[], index: number, value: T) => void (values[index] = value),
    accept(input: unknown) {
      if (typeof input !== 'bigint' && !Number.isFinite(input)) return undefined;
      const whole = typeof input === 'bigint' ? input : Math.trunc(input as number);
      const element = wrap(whole);
      return element < whole || element > whole ? undefined : element;
    },
    isZero: (a: T) => a === zero,
    neg: (a: T) => wrap(-a),
    compute(fn: ComputedFunction, a: T) {
      const { integer } = computedFunction(fn);
      if (integer) return wrap(integer(a));
      throw new DTypeError(`${fn} is not defined for ${name}. Convert it with astype('float64').`);
    },
    format: (a: T) => String(a),
  };
}

function smallInteger(
  name: IntegerDType,
  Kind: ArrayKind,
  wrap: (a: number) => number,
): IntegerType<number> {
  const bytes = Kind.BYTES_PER_ELEMENT;
  return {
    ...integerType(name, 8 * bytes, (a) =>
      wrap(typeof a === 'number' ? a : Number(BigInt.asIntN(32, a))),
    ),
    bytes,
    allocate: (count) => fresh(new Kind(count)),
    add: (a, b) => wrap(a + b),
    sub: (a, b) => wrap(a - b),
    mul: (a, b) => wrap(Math.imul(a, b)),
    div: (a, b) => wrap(a / b),
  };
}

function largeInteger(
  name: IntegerDType,
  Kind: ArrayKind | undefined,
  wrap: (a: bigint) => bigint,
): IntegerType<bigint> {
  return {
    ...integerType(name, Kind ? 64 : Infinity, (a) =>
      wrap(typeof a === 'bigint' ? a : BigInt(Math.trunc(a))),
    ),
    bytes: Kind ? 8 : 32,
    allocate: (count) => (Kind ? new Kind(count) : new Array<bigint>(count).fill(0n)),
    add: (a, b) => wrap(a + b),
    sub: (a, b) => wrap(a - b),
    mul: (a, b) => wrap(a * b),
    div: (a, b) => wrap(a / b),
  };
}

export const bigint = largeInteger('bigint', undefined, (a) => a);

/** From the narrowest to the widest. */
export const integerTypes: readonly IntegerType[] = [
  smallInteger('int8', Int8Array, (a) => (a << 24) >> 24),
  smallInteger('uint8', Uint8Array, (a) => a & 255),
  smallInteger('int32', Int32Array, (a) => a | 0),
  smallInteger('uint32', Uint32Array, (a) => a >>> 0),
  largeInteger('int64', BigInt64Array, (a) => BigInt.asIntN(64, a)),
  largeInteger('uint64', BigUint64Array, (a) => BigInt.asUintN(64, a)),
  bigint,
];

const complexArithmetic: readonly Operation[] = [
  'add',
  'sub',
  'mul',
  'div',
  'neg',
  'equals',
  'magnitude',
];

function notForComplex(operation: Operation): never {
  throw missingOperation(complex128, operation);
}

export const complex128: ElementType<Complex> = {
  name: 'complex128',
  dtype: 'complex128',
  kind: 'complex',
  bytes: 16,
  epsilon: float64.epsilon,
  laws,
  zero: Object.freeze({ re: 0, im: 0 }),
  one: Object.freeze({ re: 1, im: 0 }),
  allocate: (count) => fresh(new Float64Array(2 * count)),
  read: (values: Float64Array, index) => ({ re: values[2 * index], im: values[2 * index + 1] }),
  write(values, index, { re, im }) {
    values[2 * index] = re;
    values[2 * index + 1] = im;
  },
  accept(input) {
    if (typeof input === 'number') return { re: input, im: 0 };
    const { re, im } = (input ?? {}) as Partial<Complex>;
    return typeof re === 'number' && typeof im === 'number' ? { re, im } : undefined;
  },
  has: (operation) =>
    isComputedByType(operation)
      ? computedFunction(operation).complex !== undefined
      : complexArithmetic.includes(operation),
  isZero: (a) => a.re === 0 && a.im === 0,
  equals: (a, b) => a.re === b.re && a.im === b.im,
  add: (a, b) => ({ re: a.re + b.re, im: a.im + b.im }),
  sub: (a, b) => ({ re: a.re - b.re, im: a.im - b.im }),
  mul: multiplyComplex,
  div: divideComplex,
  neg: (a) => ({ re: -a.re, im: -a.im }),
  conj: (a) => ({ re: a.re, im: -a.im }),
  magnitude: (a) => modulus(a.re, a.im),
  compare: () => notForComplex('compare'),
  compute: (fn, a) => computedFunction(fn).complex?.(a) ?? notForComplex(fn),
  toNumber: () => notForComplex('toNumber'),
  toBigInt: () => notForComplex('toBigInt'),
  format: ({ re, im }, precision) =>
    `${formatReal(re, precision)}${isNegative(im) ? '-' : '+'}${formatReal(Math.abs(im), precision)}i`,
};

const builtinTypes = new Map<unknown, ElementType>(
  [float64, float32, complex128, ...integerTypes].map((type) => [type.name, type]),
);

/** The types that `defineElementType` made, by the dtype that it handed out. */
export const customTypes = new WeakMap<object, ElementType>();

export function elementTypeOf(dtype: DType): ElementType {
  const type = builtinTypes.get(dtype) ?? customTypes.get(dtype as object);
  if (type) return type;
  const shown = typeof dtype === 'string' ? `"${dtype}"` : `that is a plain ${typeof dtype}`;
  throw new DTypeError(
    `There is no dtype ${shown}. Use one of ${[...builtinTypes.keys()].join(', ')}, ` +
      'or pass the object itself for rational, doubleDouble or a result of defineElementType().',
  );
}

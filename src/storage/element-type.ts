import { DTypeError } from '../errors.js';
import type { DType } from './dtype.js';
import type { ComputedFunction } from './entrywise-functions.js';

export type FloatArray = Float64Array | Float32Array;

export type TypedArray =
  FloatArray | Int8Array | Uint8Array | Int32Array | Uint32Array | BigInt64Array | BigUint64Array;

/** A flat run of elements. Only an `ElementType` knows how they sit in it. */
export type Values = TypedArray | unknown[];

/** What the planner may assume when it rewrites, up to rounding. */
export interface Laws {
  /** Sums and products associate, and products distribute over sums. */
  readonly semiring: boolean;
  /** a·b = b·a */
  readonly commutative: boolean;
}

/** The functions that a matrix applies to each entry. */
export type ElementFunction =
  | 'abs'
  | 'sign'
  | 'floor'
  | 'ceil'
  | 'round'
  | 'trunc'
  | 'sqrt'
  | 'exp'
  | 'expm1'
  | 'log'
  | 'log1p'
  | 'log2'
  | 'log10'
  | 'sin'
  | 'cos'
  | 'tan'
  | 'asin'
  | 'acos'
  | 'atan'
  | 'sinh'
  | 'cosh'
  | 'tanh';

/** What a type may lack. Calling one that it lacks throws a `DTypeError`. */
export type Operation =
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'neg'
  | 'equals'
  | 'compare'
  | 'magnitude'
  | 'toNumber'
  | 'toBigInt'
  | ComputedFunction;

/** The engine's view of a dtype: how to store its elements and compute with them. */
export interface ElementType<T = unknown> {
  readonly name: string;
  /** What `Matrix.dtype` shows. */
  readonly dtype: DType;
  readonly kind: 'float' | 'complex' | 'integer' | 'custom';
  /** Per element; an estimate for elements that are objects. */
  readonly bytes: number;
  /** Machine epsilon, or 0 where arithmetic is exact. */
  readonly epsilon: number;
  readonly laws: Laws;
  readonly zero: T;
  readonly one: T;
  /** Filled with zeros. */
  allocate(count: number): Values;
  read(values: Values, index: number): T;
  write(values: Values, index: number, value: T): void;
  /** A caller's value as an element, or undefined if it is not one. */
  accept(input: unknown): T | undefined;
  has(operation: Operation): boolean;
  /** Never throws, even for a type without `equals`. */
  isZero(a: T): boolean;
  equals(a: T, b: T): boolean;
  add(a: T, b: T): T;
  sub(a: T, b: T): T;
  mul(a: T, b: T): T;
  /** Integers truncate toward zero. */
  div(a: T, b: T): T;
  neg(a: T): T;
  conj(a: T): T;
  /** |a| as a float64. */
  magnitude(a: T): number;
  /** Negative if a < b, positive if a > b, and NaN if either is NaN. */
  compare(a: T, b: T): number;
  compute(fn: ComputedFunction, a: T): T;
  /** The nearest float64. */
  toNumber(a: T): number;
  /** Truncated toward zero. Undefined if the element is not finite. */
  toBigInt(a: T): bigint | undefined;
  /** `precision` counts significant digits; exact types ignore it. */
  format(a: T, precision: number): string;
  /** A custom type's way to and from JSON. `decode` gives undefined for malformed data. */
  encode?(a: T): unknown;
  decode?(json: unknown): T | undefined;
}

/** Whether each element is one plain number in a typed array. */
export function holdsNumbers(type: ElementType): boolean {
  return type.kind !== 'custom' && typeof type.zero === 'number';
}

export function missingOperation(
  { name, kind }: Pick<ElementType, 'name' | 'kind'>,
  operation: Operation,
  neededBy = 'This operation',
): DTypeError {
  const wayOut =
    kind === 'custom'
      ? `Give defineElementType() a "${operation}", or convert the matrix with astype().`
      : 'Take real(), imag() or abs() first.';
  return new DTypeError(`${neededBy} needs "${operation}", which ${name} does not have. ${wayOut}`);
}

/** For the call that builds a node, so that a missing operation is not found only when it runs. */
export function requireOperations(
  neededBy: string,
  type: ElementType,
  ...operations: Operation[]
): void {
  for (const operation of operations) {
    if (!type.has(operation)) throw missingOperation(type, operation, neededBy);
  }
}

/** How many slots of a `Values` array one element takes: complex parts are interleaved. */
export function widthOf({ kind }: ElementType): number {
  return kind === 'complex' ? 2 : 1;
}

/** Whether elements are floating-point numbers, real or complex. */
export function isBuiltinField({ kind }: ElementType): boolean {
  return kind === 'float' || kind === 'complex';
}

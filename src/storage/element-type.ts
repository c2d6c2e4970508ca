import type { DType } from './dtype.js';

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
  isZero(a: T): boolean;
  equals(a: T, b: T): boolean;
  add(a: T, b: T): T;
  sub(a: T, b: T): T;
  mul(a: T, b: T): T;
  div(a: T, b: T): T;
  neg(a: T): T;
  conj(a: T): T;
  /** |a| as a float64. */
  magnitude(a: T): number;
}

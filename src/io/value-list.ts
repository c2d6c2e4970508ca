import { DTypeError, LimitError } from '../errors.js';
import { complex128, elementTypeOf, float64 } from '../storage/builtin-types.js';
import type { Complex } from '../storage/dtype.js';
import { isBuiltinField, widthOf, type ElementType, type Values } from '../storage/element-type.js';
import type { Storage } from '../storage/storage.js';

const FIRST_CAPACITY = 2 ** 18;
/** Engines cap a Map at this. */
const MOST_LARGE_INTEGERS = 2 ** 24;

export type FileValue = number | bigint | Complex;

/** A file's value as an element; undefined if that would change it by more than rounding. */
export function elementFrom(type: ElementType, value: unknown): unknown {
  if (typeof value === 'bigint' && isBuiltinField(type)) return type.accept(Number(value));
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'object' && type.kind !== 'complex' && type.kind !== 'custom') {
    const { re, im } = value as Complex;
    return im === 0 ? elementFrom(type, re) : undefined;
  }
  const element = type.accept(value);
  if (type.kind !== 'integer' || element === undefined) return element;
  const isWhole = typeof value === 'bigint' || Number.isInteger(value);
  return isWhole && BigInt(element as number | bigint) === BigInt(value as number | bigint)
    ? element
    : undefined;
}

/** Doubles a list, but not past the length that it is expected to reach. */
export function grown<A extends Float64Array | Int32Array>(list: A, expected: number): A {
  const doubled = Math.max(FIRST_CAPACITY, 2 * list.length);
  const larger = new (list.constructor as new (length: number) => A)(
    expected > list.length ? Math.min(expected, doubled) : doubled,
  );
  larger.set(list);
  return larger;
}

/** The values of a text file, kept exactly until their type is known. It grows only as they come. */
export class ValueList {
  count = 0;
  /** A reader may scan real numbers straight into the room past `count`. */
  parts = new Float64Array(0);
  private largeIntegers = new Map<number, bigint>();
  private width: number;

  constructor(
    isComplex: boolean,
    private readonly expected: number,
  ) {
    this.width = isComplex ? 2 : 1;
  }

  static ofZeros(count: number): ValueList {
    const list = new ValueList(false, count);
    list.parts = new Float64Array(count);
    list.count = count;
    return list;
  }

  push(re: number | bigint, im: number): void {
    const position = this.count * this.width;
    if (position === this.parts.length) this.parts = grown(this.parts, this.expected * this.width);
    if (typeof re === 'bigint') this.keepExact(this.count, re);
    this.parts[position] = typeof re === 'number' ? re : Number(re);
    if (this.width === 2) this.parts[position + 1] = im;
    this.count++;
  }

  /** Adds the first `length` of these real numbers. */
  append(numbers: Float64Array, length: number): void {
    const { width } = this;
    const start = this.count * width;
    while (start + length * width > this.parts.length)
      this.parts = grown(this.parts, this.expected * width);
    const { parts } = this;
    for (let i = 0; i < length; i++) parts[start + i * width] = numbers[i];
    this.count += length;
  }

  /** Replaces a value. The first complex one makes the list complex. */
  set(index: number, value: FileValue): void {
    if (typeof value === 'bigint') this.keepExact(index, value);
    if (typeof value !== 'object') {
      this.parts[index * this.width] = Number(value);
      return;
    }
    if (this.width === 1) {
      const pairs = new Float64Array(2 * this.parts.length);
      for (let i = 0; i < this.count; i++) pairs[2 * i] = this.parts[i];
      this.parts = pairs;
      this.width = 2;
    }
    complex128.write(this.parts, index, value);
  }

  /** Takes the list for rows of `cols` values, and leaves only these columns, which ascend. */
  keepColumns(cols: number, kept: readonly number[]): void {
    const { parts, width, largeIntegers } = this;
    this.largeIntegers = new Map();
    let count = 0;
    for (let start = 0; start < this.count; start += cols) {
      for (const col of kept) {
        const large = largeIntegers.get(start + col);
        if (large !== undefined) this.largeIntegers.set(count, large);
        for (let part = 0; part < width; part++)
          parts[count * width + part] = parts[(start + col) * width + part];
        count++;
      }
    }
    this.count = count;
  }

  /** Makes room for this many values in all. Pages that are never written cost nothing. */
  reserve(count: number): void {
    if (count * this.width <= this.parts.length) return;
    const parts = new Float64Array(count * this.width);
    parts.set(this.parts.subarray(0, this.count * this.width));
    this.parts = parts;
  }

  get isComplex(): boolean {
    return this.width === 2;
  }

  /** Gives back the room that was not needed, if it is worth a copy. */
  trim(): void {
    const length = this.count * this.width;
    const isTight = length >= FIRST_CAPACITY && length > 0.8 * this.parts.length;
    if (length < this.parts.length)
      this.parts = isTight ? this.parts.subarray(0, length) : this.parts.slice(0, length);
  }

  /** The type of a table that does not declare one. */
  inferredType(): ElementType {
    const isWhole = (value: number, index: number): boolean =>
      Number.isSafeInteger(value) || this.largeIntegers.has(index);
    return this.naturalType(this.largeIntegers.size > 0 && this.parts.every(isWhole));
  }

  private keepExact(index: number, value: bigint): void {
    if (this.largeIntegers.size === MOST_LARGE_INTEGERS) {
      throw new LimitError(
        `The file has more than ${MOST_LARGE_INTEGERS} integers beyond 2⁵³. Store them as .npy.`,
      );
    }
    this.largeIntegers.set(index, value);
  }

  /** float64 or complex128, unless the values are integers and one of them needs more. */
  naturalType(areIntegers: boolean): ElementType {
    if (this.width === 2) return complex128;
    if (!areIntegers || this.largeIntegers.size === 0) return float64;
    const large = [...this.largeIntegers.values()];
    if (large.every((value) => BigInt.asIntN(64, value) === value)) return elementTypeOf('int64');
    const isUnsigned =
      large.every((value) => BigInt.asUintN(64, value) === value) &&
      !this.parts.some((value) => value < 0);
    return elementTypeOf(isUnsigned ? 'uint64' : 'bigint');
  }

  /** Each value must fit the type. The result may be the start of a longer buffer. */
  as(type: ElementType): Values {
    const stored = this.width === 2 ? complex128 : float64;
    if (type === stored) return this.parts.subarray(0, this.count * this.width);
    const values = type.allocate(this.count);
    for (let i = 0; i < this.count; i++) {
      const value =
        (this.width === 1 ? this.largeIntegers.get(i) : undefined) ?? stored.read(this.parts, i);
      type.write(values, i, elementFrom(type, value));
    }
    return values;
  }
}

/** A file's matrix in the type that the caller asked for. Unlike `astype`, it never wraps or truncates. */
export function retyped(storage: Storage, type: ElementType | undefined): Storage {
  if (!type || type === storage.type) return storage;
  const count = storage.values.length / widthOf(storage.type);
  const values = type.allocate(count);
  for (let i = 0; i < count; i++) {
    const element = elementFrom(type, storage.type.read(storage.values, i));
    if (element === undefined) {
      throw new DTypeError(
        `${type.name} cannot hold all of the file's ${storage.type.name} values. Leave out dtype, and use astype() to round.`,
      );
    }
    type.write(values, i, element);
  }
  return { ...storage, type, values };
}

// The arguments of a function in a formula, read as MATLAB reads them.
import { OptionError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import {
  isMatrix,
  Sequence,
  toMatrix,
  toNumber,
  unmasked,
  type AnyMatrix,
  type Value,
} from './values.js';

/** How it is called, such as `tril(A, k)`; the fewest and the most arguments; and what it builds. */
export type Definition = readonly [
  usage: string,
  fewest: number,
  most: number,
  build: (call: Call) => Value,
];

export class Call {
  constructor(
    private readonly usage: string,
    readonly values: Value[],
    /** The type that the formula's constants take. */
    readonly type: ElementType,
  ) {}

  refuse(problem: string): never {
    throw new OptionError(`${problem} Write ${this.usage}.`);
  }

  /** Whether the argument is there, and is not the `[]` that asks for a default. */
  gives(index: number): boolean {
    const value = this.values[index] as Value | undefined;
    return value !== undefined && !(isMatrix(value) && value.rows === 0 && value.cols === 0);
  }

  /** An argument whose entries are only moved or compared, so that a mask stays one. */
  matrix(index: number): AnyMatrix {
    return toMatrix(this.values[index], this.type);
  }

  /** An argument to compute with. */
  numbers(index: number): AnyMatrix {
    return unmasked(this.matrix(index), this.type);
  }

  number(index: number): number {
    const value = this.values[index];
    if (typeof value === 'string') this.refuse(`'${value.slice(0, 20)}' is not an option here.`);
    return toNumber(value, `argument ${index + 1}`);
  }

  whole(index: number, otherwise?: number): number {
    if (otherwise !== undefined && !this.gives(index)) return otherwise;
    const number = this.number(index);
    if (Number.isSafeInteger(number)) return number;
    this.refuse(`argument ${index + 1} must be a whole number, not ${number}.`);
  }

  /** Takes the last argument off the list if it is one of these words. */
  takeOption(...words: string[]): string | undefined {
    const last = this.values.at(-1);
    if (this.values.length < 2 || typeof last !== 'string' || !words.includes(last)) return;
    this.values.pop();
    return last;
  }

  /** Refuses what is left over once the options are taken. */
  requireAtMost(count: number): void {
    if (this.values.length > count) this.refuse(`argument ${count + 1} does not fit.`);
  }

  /** The axis of a `dim` argument. The default is the first dimension whose length is not 1. */
  axis(index: number, { rows }: AnyMatrix): 0 | 1 {
    const dim = this.whole(index, rows === 1 ? 2 : 1);
    if (dim !== 1 && dim !== 2) this.refuse(`dim must be 1 or 2, not ${dim}.`);
    return dim === 1 ? 0 : 1;
  }

  /** The sizes from this argument on: `n`, or `m, n`, or `[m n]`. A negative one counts as 0. */
  sizes(index: number): [rows: number, cols: number] {
    const first = this.values[index];
    if (this.values.length === index + 1) {
      if (first instanceof Sequence && first.length === 2)
        this.values.splice(index, 1, first.at(0), first.at(1));
      else if (isMatrix(first) && first.size === 2)
        this.values.splice(index, 1, first.reshape(2, 1).row(0), first.reshape(2, 1).row(1));
    }
    const rows = this.whole(index);
    const cols = this.values.length > index + 1 ? this.whole(index + 1) : rows;
    return [Math.max(0, rows), Math.max(0, cols)];
  }
}

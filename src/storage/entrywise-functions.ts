// The table of entry-wise functions: the definition of each, and what the planner may assume of it.
// An entry is enough for the JavaScript back end to run it. The others list their own faster loops.
import * as complex from './complex-math.js';
import type { Complex } from './dtype.js';
import type { ElementType, Operation } from './element-type.js';

/** A field that is left out claims nothing. */
interface Traits {
  /** Zero operands give zero, so a sparse matrix stays sparse. */
  readonly keepsZero: boolean;
  /** A bound on the result's magnitude, from bounds on the operands'. */
  readonly bound?: (...bounds: number[]) => number;
  /** Finite operands give a finite result, short of overflow. */
  readonly isTotal?: boolean;
  /** On real numbers it is one vector instruction. */
  readonly isCheap?: boolean;
  /** A stored zero stays zero in every type, so the bands are the operand's. */
  readonly keepsBands?: boolean;
  /** It commutes with conjugation. A real symmetric matrix stays symmetric under any function. */
  readonly keepsHermitian?: boolean;
  readonly keepsDefinite?: boolean;
  /** A complex operand gives a real result. */
  readonly givesReal?: boolean;
  /** It gives one where a test holds, and zero elsewhere. */
  readonly isComparison?: boolean;
}

/** Defined for each kind of number, and run by `ElementType.compute`. A custom type brings its own. */
interface Computed extends Traits {
  readonly arity: 1;
  readonly real: (a: number) => number;
  readonly complex?: (a: Complex) => Complex;
  /** The caller wraps the result into the type's range. */
  readonly integer?: (a: number | bigint) => number | bigint;
}

/** Defined for any type by that type's own arithmetic. */
interface Algebraic extends Traits {
  readonly arity: 1 | 2 | 3;
  readonly real: (...operands: number[]) => number;
  /** The operation that a type must have for it, if any. */
  readonly needs: Operation | undefined;
  readonly over: (type: ElementType) => EntryFunction;
}

/** A function of fewer operands ignores the rest. */
type EntryFunction = (a: unknown, b: unknown, c?: unknown) => unknown;

function same<T>(a: T): T {
  return a;
}

function sum(a: number, b: number): number {
  return a + b;
}

function product(a: number, b: number): number {
  return a * b;
}

function roundHalfToEven(a: number): number {
  const rounded = Math.round(a);
  return rounded - a === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** As in C and NumPy, 1 to any power is 1, and so is −1 to an infinite one. JavaScript says NaN. */
function power(a: number, b: number): number {
  return a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b;
}

function complexPower(type: ElementType, a: unknown, b: unknown): unknown {
  if (type.isZero(b)) return type.one;
  if (type.isZero(a) && (b as Complex).re > 0) return type.zero;
  return type.compute('exp', type.mul(b, type.compute('log', a)));
}

const selecting = { keepsZero: true, bound: Math.max, isTotal: true, isCheap: true } as const;

/** A NaN on either side wins. `sign` is 1 for the larger operand, and −1 for the smaller. */
function extreme(real: (a: number, b: number) => number, sign: number) {
  const over = (type: ElementType): EntryFunction =>
    type.kind === 'float'
      ? (real as EntryFunction)
      : (a, b) => (sign * type.compare(a, b) < 0 ? b : a);
  return { ...selecting, arity: 2, real, over, needs: 'compare' } as const;
}

/** `real` gives 1 or 0. Other types apply it to the sign of their own comparison. */
function comparison(needs: 'compare' | 'equals', real: (a: number, b: number) => number) {
  const over =
    (type: ElementType): EntryFunction =>
    (a, b) => {
      const order = needs === 'compare' ? type.compare(a, b) : Number(!type.equals(a, b));
      return real(order, 0) ? type.one : type.zero;
    };
  const keepsZero = real(0, 0) === 0;
  return {
    ...selecting,
    arity: 2,
    real,
    over,
    needs,
    keepsZero,
    bound: () => 1,
    isComparison: true,
  } as const;
}

const algebraic = {
  add: {
    arity: 2,
    real: sum,
    over: (type) => (a, b) => type.add(a, b),
    needs: 'add',
    keepsZero: true,
    bound: sum,
    isTotal: true,
    isCheap: true,
  },
  sub: {
    arity: 2,
    real: (a, b) => a - b,
    over: (type) => (a, b) => type.sub(a, b),
    needs: 'sub',
    keepsZero: true,
    bound: sum,
    isTotal: true,
    isCheap: true,
  },
  mul: {
    arity: 2,
    real: product,
    over: (type) => (a, b) => type.mul(a, b),
    needs: 'mul',
    keepsZero: true,
    bound: product,
    isTotal: true,
    isCheap: true,
  },
  div: {
    arity: 2,
    real: (a, b) => a / b,
    over: (type) => (a, b) => type.div(a, b),
    needs: 'div',
    keepsZero: false,
    isCheap: true,
  },
  pow: {
    arity: 2,
    real: power,
    over: (type) =>
      type.kind === 'float' ? (power as EntryFunction) : (a, b) => complexPower(type, a, b),
    needs: 'mul',
    keepsZero: false,
  },
  maximum: extreme((a, b) => Math.max(a, b), 1),
  minimum: extreme((a, b) => Math.min(a, b), -1),
  // "Less" is "greater" with the operands exchanged.
  gt: comparison('compare', (a, b) => Number(a > b)),
  ge: comparison('compare', (a, b) => Number(a >= b)),
  eq: comparison('equals', (a, b) => Number(a === b)),
  ne: comparison('equals', (a, b) => Number(a !== b)),
  where: {
    ...selecting,
    arity: 3,
    real: (test, a, b) => (test === 0 ? b : a),
    over: (type) => (test, a, b) => (type.isZero(test) ? b : a),
    needs: undefined,
  },
  neg: {
    arity: 1,
    real: (a) => -a,
    over: (type) => (a) => type.neg(a),
    needs: 'neg',
    keepsZero: true,
    bound: same,
    isTotal: true,
    isCheap: true,
    keepsBands: true,
  },
  conj: {
    arity: 1,
    real: same,
    over: (type) => (a) => type.conj(a),
    keepsZero: true,
    bound: same,
    keepsHermitian: true,
    keepsDefinite: true,
    needs: undefined,
  },
  // The parts of a complex number change the type, so the `complexPart` operator takes them instead.
  real: {
    arity: 1,
    real: same,
    over: () => same,
    keepsZero: true,
    bound: same,
    keepsHermitian: true,
    givesReal: true,
    needs: undefined,
  },
  imag: {
    arity: 1,
    real: () => 0,
    over: (type) => () => type.zero,
    keepsZero: true,
    bound: same,
    givesReal: true,
    needs: undefined,
  },
} as const satisfies Record<string, Algebraic>;

const computed = {
  abs: {
    arity: 1,
    real: Math.abs,
    complex: complex.abs,
    integer: (a) => (a < 0 ? -a : a),
    keepsZero: true,
    bound: same,
    isTotal: true,
    isCheap: true,
    keepsHermitian: true,
    givesReal: true,
  },
  sign: {
    arity: 1,
    real: Math.sign,
    complex: complex.sign,
    integer: (a) => Math.sign(Number(a)),
    keepsZero: true,
    isTotal: true,
  },
  floor: { arity: 1, real: Math.floor, integer: same, keepsZero: true, isTotal: true },
  ceil: { arity: 1, real: Math.ceil, integer: same, keepsZero: true, isTotal: true },
  round: { arity: 1, real: roundHalfToEven, integer: same, keepsZero: true },
  trunc: { arity: 1, real: Math.trunc, integer: same, keepsZero: true, isTotal: true },
  sqrt: { arity: 1, real: Math.sqrt, complex: complex.sqrt, keepsZero: true, isCheap: true },
  exp: { arity: 1, real: Math.exp, complex: complex.exp, keepsZero: false },
  expm1: { arity: 1, real: Math.expm1, keepsZero: true },
  log: { arity: 1, real: Math.log, complex: complex.log, keepsZero: false },
  log1p: { arity: 1, real: Math.log1p, keepsZero: true },
  log2: { arity: 1, real: Math.log2, complex: complex.log2, keepsZero: false },
  log10: { arity: 1, real: Math.log10, complex: complex.log10, keepsZero: false },
  sin: { arity: 1, real: Math.sin, complex: complex.sin, keepsZero: true },
  cos: { arity: 1, real: Math.cos, complex: complex.cos, keepsZero: false },
  tan: { arity: 1, real: Math.tan, complex: complex.tan, keepsZero: true },
  asin: { arity: 1, real: Math.asin, keepsZero: true },
  acos: { arity: 1, real: Math.acos, keepsZero: false },
  atan: { arity: 1, real: Math.atan, keepsZero: true },
  sinh: { arity: 1, real: Math.sinh, complex: complex.sinh, keepsZero: true },
  cosh: { arity: 1, real: Math.cosh, complex: complex.cosh, keepsZero: false },
  tanh: { arity: 1, real: Math.tanh, complex: complex.tanh, keepsZero: true },
} as const satisfies Record<string, Computed>;

const table = { ...algebraic, ...computed };

export type FunctionName = keyof typeof table;
export type ComputedFunction = keyof typeof computed;

type NamesWith<Fields> = {
  [Name in FunctionName]: (typeof table)[Name] extends Fields ? Name : never;
}[FunctionName];

export type UnaryFunction = NamesWith<{ arity: 1 }>;
export type ComplexPart = NamesWith<{ givesReal: true }>;

export function entrywiseFunction(fn: FunctionName): Computed | Algebraic {
  return table[fn];
}

export function computedFunction(fn: ComputedFunction): Computed {
  return computed[fn];
}

export function isComputedByType(operation: string): operation is ComputedFunction {
  return Object.hasOwn(computed, operation);
}

export function isComplexPart(fn: FunctionName): fn is ComplexPart {
  return entrywiseFunction(fn).givesReal === true;
}

export function operationNeededBy(fn: FunctionName): Operation | undefined {
  return isComputedByType(fn) ? fn : algebraic[fn].needs;
}

/** The function on elements of one type, which the result has too. */
export function elementFunction(type: ElementType, fn: FunctionName): EntryFunction {
  return isComputedByType(fn) ? (a) => type.compute(fn, a) : algebraic[fn].over(type);
}

// Reductions of one run of elements: plain loops for numbers, and the type's own operations otherwise.
import { isSigned, type Reduction } from '../../../graph/operators/reductions.js';
import {
  holdsNumbers,
  type ElementType,
  type FloatArray,
  type Values,
} from '../../../storage/element-type.js';

/** The longest run that is reduced in one go, and not in halves. */
const BLOCK = 128;

export interface Fold<T = unknown> {
  /** The result for an absent entry. */
  readonly zero: T;
  /** `count` is at least 1. */
  block(values: Values, start: number, stride: number, count: number): T;
  combine(a: T, b: T): T;
}

type Loop = (x: FloatArray, at: number, stride: number, count: number, scale: number) => number;

// A loop of its own for each: a call for every element would cost several times the work.
const loops: Record<Reduction, Loop> = {
  sum(x, at, stride, count) {
    let even = 0;
    let odd = 0;
    for (; count > 1; count -= 2, at += 2 * stride) {
      even += x[at];
      odd += x[at + stride];
    }
    return even + odd + (count === 1 ? x[at] : 0);
  },
  absSum(x, at, stride, count) {
    let sum = 0;
    for (; count > 0; count--, at += stride) sum += Math.abs(x[at]);
    return sum;
  },
  norm(x, at, stride, count, scale) {
    let sum = 0;
    for (; count > 0; count--, at += stride) sum += x[at] * scale * (x[at] * scale);
    return sum;
  },
  nnz(x, at, stride, count) {
    let found = 0;
    for (; count > 0; count--, at += stride) if (x[at] !== 0) found++;
    return found;
  },
  min: (x, at, stride, count) => -largest(x, at, stride, count, -1, false),
  max: (x, at, stride, count) => largest(x, at, stride, count, 1, false),
  absMin: (x, at, stride, count) => -largest(x, at, stride, count, -1, true),
  absMax: (x, at, stride, count) => largest(x, at, stride, count, 1, true),
};

function largest(
  x: FloatArray,
  at: number,
  stride: number,
  count: number,
  sign: number,
  isAbsolute: boolean,
): number {
  let most = -Infinity;
  for (; count > 0; count--, at += stride) {
    const value = sign * (isAbsolute ? Math.abs(x[at]) : x[at]);
    if (value <= most) continue;
    if (Number.isNaN(value)) return NaN;
    most = value;
  }
  return most;
}

function numberCombiner(fn: Reduction): (a: number, b: number) => number {
  if (fn === 'min' || fn === 'absMin') return Math.min;
  return fn === 'max' || fn === 'absMax' ? Math.max : (a, b) => a + b;
}

function elementCombiner(type: ElementType, fn: Reduction): Fold['combine'] {
  if (fn === 'sum') return (a, b) => type.add(a, b);
  const sign = fn === 'max' ? 1 : -1;
  return (a, b) => (sign * type.compare(a, b) >= 0 ? a : b);
}

function termOf(type: ElementType, fn: Reduction, scale: number): (element: unknown) => unknown {
  if (isSigned(fn)) return (element) => element;
  if (fn === 'nnz') return (element) => (type.isZero(element) ? 0 : 1);
  if (fn === 'norm') return (element) => (type.magnitude(element) * scale) ** 2;
  return (element) => type.magnitude(element);
}

/** For `norm` it gives the sum of squares, of the entries times `scale`. */
export function foldFor(type: ElementType, fn: Reduction, scale = 1): Fold {
  const isNative = holdsNumbers(type);
  if (isNative && (fn !== 'sum' || type.kind === 'float')) {
    const loop = loops[fn];
    return {
      zero: 0,
      block: (values, start, stride, count) =>
        loop(values as FloatArray, start, stride, count, scale),
      combine: numberCombiner(fn),
    };
  }
  const term = termOf(type, fn, scale);
  const combine = isSigned(fn)
    ? elementCombiner(type, fn)
    : (numberCombiner(fn) as Fold['combine']);
  return {
    zero: isSigned(fn) ? type.zero : 0,
    block(values, start, stride, count) {
      let result = term(type.read(values, start));
      for (let i = 1; i < count; i++) {
        result = combine(result, term(type.read(values, start + i * stride)));
      }
      return result;
    },
    combine,
  };
}

/** The error of a pairwise sum grows with the logarithm of its length. */
export function pairwise(
  fold: Fold,
  values: Values,
  start: number,
  stride: number,
  count: number,
): unknown {
  if (count <= BLOCK) return count === 0 ? fold.zero : fold.block(values, start, stride, count);
  const half = Math.floor(count / 2);
  const first = pairwise(fold, values, start, stride, half);
  const second = stride === 0 ? first : pairwise(fold, values, start + half * stride, stride, half);
  const both = fold.combine(first, second);
  if (count === 2 * half) return both;
  return fold.combine(both, fold.block(values, start + 2 * half * stride, stride, 1));
}

export function combinePairwise(fold: Fold, partials: unknown[]): unknown {
  for (let gap = 1; gap < partials.length; gap *= 2) {
    for (let i = 0; i + gap < partials.length; i += 2 * gap) {
      partials[i] = fold.combine(partials[i], partials[i + gap]);
    }
  }
  return partials.length === 0 ? fold.zero : partials[0];
}

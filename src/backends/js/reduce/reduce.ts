// Reductions of one run of elements: plain loops for numbers, and the type's own operations otherwise.
import { sizeOf } from '../../../graph/operator.js';
import {
  isSigned,
  reducedCount,
  type Axis,
  type Reduction,
} from '../../../graph/operators/reductions.js';
import { axisOf, denseRuns, piecesOf, reductionOffer } from '../../../linalg/reduce/runs.js';
import { scaled } from '../../../linalg/solve/views.js';
import { hostKernel } from '../../../runtime/kernel.js';
import {
  holdsNumbers,
  isBuiltinField,
  type ElementType,
  type FloatArray,
  type Values,
} from '../../../storage/element-type.js';
import { scalarDense, zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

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
  sum(x, at, stride, count, scale) {
    let even = 0;
    let odd = 0;
    for (; count > 1; count -= 2, at += 2 * stride) {
      even += x[at] * scale;
      odd += x[at + stride] * scale;
    }
    return even + odd + (count === 1 ? x[at] * scale : 0);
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

type Term = (type: ElementType, scale: number) => (element: unknown) => unknown;

interface Rule {
  /** What an element contributes, where there is no plain loop. */
  readonly term: Term;
  /** Joins partial results that are numbers. */
  readonly combine: (a: number, b: number) => number;
  /** Joins partial results that are elements, for a reduction that keeps the type. */
  readonly combineElements?: (type: ElementType) => Fold['combine'];
}

const itself: Term = () => (element) => element;
const magnitude: Term = (type) => (element) => type.magnitude(element);
const add = (a: number, b: number): number => a + b;

const rules: Record<Reduction, Rule> = {
  sum: {
    term: (type, scale) => (element) => scaled(type, element, scale),
    combine: add,
    combineElements: (type) => (a, b) => type.add(a, b),
  },
  min: {
    term: itself,
    combine: Math.min,
    combineElements: (type) => (a, b) => (type.compare(a, b) <= 0 ? a : b),
  },
  max: {
    term: itself,
    combine: Math.max,
    combineElements: (type) => (a, b) => (type.compare(a, b) >= 0 ? a : b),
  },
  absSum: { term: magnitude, combine: add },
  absMin: { term: magnitude, combine: Math.min },
  absMax: { term: magnitude, combine: Math.max },
  norm: {
    term: (type, scale) => (element) => (type.magnitude(element) * scale) ** 2,
    combine: add,
  },
  nnz: { term: (type) => (element) => (type.isZero(element) ? 0 : 1), combine: add },
};

/** For `norm` it gives the sum of squares. That, and a sum of floats, is of the entries times `scale`. */
export function foldFor(type: ElementType, fn: Reduction, scale = 1): Fold {
  const rule = rules[fn];
  const isNative = holdsNumbers(type);
  if (isNative && (fn !== 'sum' || type.kind === 'float')) {
    const loop = loops[fn];
    return {
      zero: 0,
      block: (values, start, stride, count) =>
        loop(values as FloatArray, start, stride, count, scale),
      combine: rule.combine,
    };
  }
  const term = rule.term(type, scale);
  const combine: Fold['combine'] = rule.combineElements?.(type) ?? rule.combine;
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

/** A sum of squares below this may have lost terms to underflow. */
const SMALLEST_SAFE_SQUARES = 1e-270;
const ENTRIES_PER_PAUSE = 2 ** 16;

/** A power of two by which entries whose squares sum to this neither overflow nor vanish. */
export function safeScale(squares: number): number {
  if (squares === Infinity) return 2 ** -600;
  return squares < SMALLEST_SAFE_SQUARES ? 2 ** 600 : 1;
}

function* foldAll(a: Dense | Compressed, fold: Fold): Task<unknown> {
  const { offset, count, gap, stride, length, lastLength } =
    a.format === 'dense' ? denseRuns(a, undefined) : piecesOf(0, 1, a.indices.length);
  const runsPerPause = Math.ceil(ENTRIES_PER_PAUSE / length);
  const partials: unknown[] = [];
  for (let run = 0; run < count; run++) {
    const entries = run === count - 1 ? lastLength : length;
    if (entries > 0) partials.push(pairwise(fold, a.values, offset + run * gap, stride, entries));
    if ((run + 1) % runsPerPause === 0) yield;
  }
  if (a.format !== 'dense' && a.indices.length < sizeOf(a)) partials.push(fold.zero);
  return combinePairwise(fold, partials);
}

/** The scale at which a total that is out of range is taken again. 1 if it stands. */
function scaleFor(type: ElementType, fn: Reduction, total: unknown): number {
  if (fn === 'norm') return safeScale(total as number);
  const isLost = fn === 'sum' && isBuiltinField(type) && !(type.magnitude(total) < Infinity);
  return isLost ? safeScale(Infinity) : 1;
}

function unscaled(type: ElementType, fn: Reduction, total: unknown, scale: number): unknown {
  if (fn === 'norm') return Math.sqrt(total as number) / scale;
  return scaled(type, total, 1 / scale);
}

export function* reduceAll(a: Dense | Compressed, fn: Reduction): Task<unknown> {
  const total = yield* foldAll(a, foldFor(a.type, fn));
  const scale = scaleFor(a.type, fn, total);
  return unscaled(
    a.type,
    fn,
    scale === 1 ? total : yield* foldAll(a, foldFor(a.type, fn, scale)),
    scale,
  );
}

function lineFolder(a: Dense | Compressed, axis: Axis): (line: number, fold: Fold) => unknown {
  if (a.format === 'dense') {
    const { offset, gap, stride, length } = denseRuns(a, axis);
    return (line, fold) => pairwise(fold, a.values, offset + line * gap, stride, length);
  }
  return (line, fold) => {
    const stored = a.starts[line + 1] - a.starts[line];
    const result = pairwise(fold, a.values, a.starts[line], 1, stored);
    return stored < reducedCount(a, axis) ? fold.combine(result, fold.zero) : result;
  };
}

export const reductionKernel = hostKernel({
  name: 'reduce',
  op: 'reduce',
  offer: (request) => ({
    ...reductionOffer(request),
    pace: holdsNumbers(request.node.inputs[0].type) ? 'blocked' : 'scalar',
  }),
  *run({ node }, [a]: readonly (Dense | Compressed)[]) {
    const { fn } = node.params;
    const axis = axisOf(node);
    if (axis === undefined) return scalarDense(node.type, yield* reduceAll(a, fn));
    const fold = foldFor(a.type, fn);
    const result = zeroDense(node);
    const foldLine = lineFolder(a, axis);
    const entries = a.format === 'dense' ? sizeOf(a) : a.indices.length;
    const linesPerPause = Math.ceil(ENTRIES_PER_PAUSE / (1 + entries / sizeOf(node)));
    for (let line = 0; line < sizeOf(node); line++) {
      let total = foldLine(line, fold);
      const scale = scaleFor(a.type, fn, total);
      if (scale !== 1) total = foldLine(line, foldFor(a.type, fn, scale));
      node.type.write(result.values, line, unscaled(a.type, fn, total, scale));
      if ((line + 1) % linesPerPause === 0) yield;
    }
    return result;
  },
});

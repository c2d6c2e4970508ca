// Random matrices, and the seeded streams that fill them.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import { DTypeError, OptionError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
import type { FloatArray } from '../../storage/element-type.js';
import { allocateDense } from '../../storage/runs.js';
import { checkedElement, checkedShape, shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './basic.js';

/** @internal */
export type RandomGenerator = ReturnType<typeof xoroshiro128plusFromState>;

/** MurmurHash3's finalizer. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** @internal The generator is linear, so without scrambling, seeds 1 and 2 would start out alike. */
export function generatorFor(seed = Math.floor(Math.random() * 2 ** 53)): RandomGenerator {
  if (!Number.isSafeInteger(seed)) {
    throw new OptionError(`seed must be an integer, not ${shown(seed)}.`);
  }
  const high = Math.floor(seed / 2 ** 32);
  const state = [1, 2, 3, 4].map((i) => scramble(scramble((seed | 0) + i * 0x9e3779b9) + high));
  return xoroshiro128plusFromState(state);
}

// The ziggurat of Marsaglia and Tsang (2000): layers of equal area under the bell curve.
const LAYERS = 256;
const TAIL_START = 3.654152885361009;
const LAYER_AREA = 4.928673233974655e-3;

const bell = (x: number): number => Math.exp((-x * x) / 2);

let knownWidths: Float64Array | undefined;

/** From the bottom layer, which includes the tail, to 0 at the top. */
function layerWidths(): Float64Array {
  const widths = new Float64Array(LAYERS + 1);
  widths[0] = LAYER_AREA / bell(TAIL_START);
  widths[1] = TAIL_START;
  for (let i = 1; i < LAYERS - 1; i++) {
    widths[i + 1] = Math.sqrt(-2 * Math.log(LAYER_AREA / widths[i] + bell(widths[i])));
  }
  return widths;
}

function fromTail(generator: RandomGenerator): number {
  for (;;) {
    const x = -Math.log(1 - uniformFloat64(generator)) / TAIL_START;
    if (-2 * Math.log(1 - uniformFloat64(generator)) > x * x) return TAIL_START + x;
  }
}

/** The slow path, for a point in a layer's wedge or in the tail. Returns NaN to reject it. */
function atEdge(
  generator: RandomGenerator,
  widths: Float64Array,
  layer: number,
  x: number,
): number {
  if (layer === 0) return Math.sign(x) * fromTail(generator);
  const bottom = bell(widths[layer]);
  const height = bottom + uniformFloat64(generator) * (bell(widths[layer + 1]) - bottom);
  return height < bell(x) ? x : NaN;
}

/** @internal */
export function fillNormal(generator: RandomGenerator, target: Float64Array): void {
  const widths = (knownWidths ??= layerWidths());
  for (let i = 0; i < target.length;) {
    // The layer and the 53 bits of the position are separate bits; the weak lowest ones go unused.
    const word = generator.next();
    const layer = word >>> 24;
    const position = (generator.next() + ((word >>> 3) & 0x1fffff) * 2 ** -21) * 2 ** -31;
    let x = position * widths[layer];
    if (Math.abs(x) >= widths[layer + 1]) x = atEdge(generator, widths, layer, x);
    if (!Number.isNaN(x)) target[i++] = x;
  }
}

/** @internal */
export function fillUniform(generator: RandomGenerator, target: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] = uniformFloat64(generator);
}

/** Options of the random builders. */
export interface RandomOptions<D extends DType> extends BuildOptions<D> {
  /** An integer. The same seed gives the same matrix. */
  seed?: number;
}

/** Options of `rand()`. */
export interface UniformOptions<D extends DType> extends RandomOptions<D> {
  /** The smallest value. Default: 0. */
  low?: number;
  /** All values are below this. Default: 1. */
  high?: number;
}

/** Options of `randn()`. */
export interface NormalOptions<D extends DType> extends RandomOptions<D> {
  /** Default: 0. */
  mean?: number;
  /** The standard deviation. Default: 1. */
  std?: number;
}

/** Values are drawn this many at a time: they stay in cache, and the loops get optimised early. */
const BATCH = 2048;

function filled<D extends DType>(
  operation: string,
  rows: number,
  cols: number,
  options: RandomOptions<D>,
  draw: (generator: RandomGenerator, batch: Float64Array) => void,
): Matrix<D> {
  const type = typeFrom(options);
  if (type.kind === 'integer' && operation !== 'randint') {
    throw new DTypeError(`${operation} draws fractions, which ${type.name} lacks. Use randint().`);
  }
  const generator = generatorFor(options.seed);
  const dense = allocateDense(operation, { type, ...checkedShape(operation, rows, cols) });
  const { values } = dense;
  const holdsNumbers = ArrayBuffer.isView(values) && typeof values[0] === 'number';
  let batch = new Float64Array(Math.min(BATCH, values.length));
  for (let start = 0; start < values.length; start += BATCH) {
    if (values.length - start < batch.length) batch = batch.subarray(0, values.length - start);
    draw(generator, batch);
    if (holdsNumbers) (values as FloatArray).set(batch, start);
    else batch.forEach((x, i) => type.write(values, start + i, checkedElement(operation, type, x)));
  }
  return built(leaf(dense), options);
}

function refuse(operation: string, requirement: string, ...given: unknown[]): never {
  throw new OptionError(
    `${operation} needs ${requirement}, but got ${given.map(shown).join(' and ')}.`,
  );
}

/**
 * Random values, uniform from `low` up to but not including `high`. Complex parts are drawn apart.
 *
 * @example
 * rand(2, 3, { seed: 1, low: -1, high: 1 });
 */
export function rand<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: UniformOptions<D> = {},
): Matrix<D> {
  const { low = 0, high = 1 } = options;
  const isSingle = options.dtype === 'float32';
  const [first, end] = isSingle ? [Math.fround(low), Math.fround(high)] : [low, high];
  const span = high - low;
  if (![low, high, first, end, span].every(Number.isFinite) || first >= end) {
    refuse('rand', 'finite numbers with low < high', low, high);
  }
  return filled('rand', rows, cols, options, (generator, batch) => {
    fillUniform(generator, batch);
    for (let i = 0; i < batch.length; i++) {
      const x = low + span * batch[i];
      // Rounding can carry a value up to the end of the range, which is then wrapped around.
      batch[i] = (isSingle ? Math.fround(x) : x) < end ? x : low;
    }
  });
}

/**
 * Random values from a normal distribution. Complex parts are drawn apart.
 *
 * @example
 * randn(2, 3, { seed: 1 });
 */
export function randn<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: NormalOptions<D> = {},
): Matrix<D> {
  const { mean = 0, std = 1 } = options;
  if (!Number.isFinite(mean) || !Number.isFinite(std) || std < 0) {
    refuse('randn', 'a finite mean and std, with std ≥ 0', mean, std);
  }
  return filled('randn', rows, cols, options, (generator, batch) => {
    fillNormal(generator, batch);
    for (let i = 0; i < batch.length; i++) batch[i] = mean + std * batch[i];
  });
}

/**
 * Random integers from `low` up to but not including `high`, all equally likely.
 *
 * @example
 * randint(2, 3, 1, 7, { seed: 1, dtype: 'int32' }); // dice
 */
export function randint<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  low: number,
  high: number,
  options: RandomOptions<D> = {},
): Matrix<D> {
  const count = Number(high) - Number(low);
  if (![low, high, count].every(Number.isSafeInteger) || count < 1) {
    refuse('randint', 'integers with low < high, less than 2^53 apart', low, high);
  }
  const type = typeFrom(options);
  for (const end of [low, high - 1]) checkedElement('randint', type, end);
  if (options.dtype === 'float32' && Math.max(-low, high) > 2 ** 24) {
    throw new DTypeError('randint: float32 lacks some integers past 2^24. Use another dtype.');
  }
  // Each value owns equally many of the 2^53 draws; the few that are left over are drawn again.
  const share = (2 ** 53 - (2 ** 53 % count)) / count;
  return filled('randint', rows, cols, options, (generator, batch) => {
    for (let i = 0; i < batch.length;) {
      const index = Math.floor((uniformFloat64(generator) * 2 ** 53) / share);
      if (index < count) batch[i++] = low + index;
    }
  });
}

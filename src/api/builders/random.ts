import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import { OptionError } from '../../errors.js';
import { leaf } from '../../graph/node.js';
import type { DType } from '../../storage/dtype.js';
import { zeroDense } from '../../storage/storage.js';
import { checkedShape, shown } from '../arguments.js';
import type { Matrix } from '../matrix/matrix.js';
import { built, typeFrom, type BuildOptions } from './options.js';

/** Options of the random builders. */
export interface RandomOptions<D extends DType> extends BuildOptions<D> {
  /** An integer. The same seed gives the same matrix. */
  seed?: number;
}

/** MurmurHash3's finalizer. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** The generator is linear, so without scrambling, seeds 1 and 2 would start out alike. */
function uniformSource(seed = Math.floor(Math.random() * 2 ** 53)): () => number {
  if (!Number.isSafeInteger(seed))
    throw new OptionError(`seed must be an integer, not ${shown(seed)}.`);
  const high = Math.floor(seed / 2 ** 32);
  const state = [1, 2, 3, 4].map((i) => scramble(scramble((seed | 0) + i * 0x9e3779b9) + high));
  const generator = xoroshiro128plusFromState(state);
  return () => uniformFloat64(generator);
}

/** Marsaglia's polar method, which makes two values at a time. */
function normalSource(uniform: () => number): () => number {
  let spare = NaN;
  return () => {
    const kept = spare;
    spare = NaN;
    while (Number.isNaN(kept)) {
      const x = 2 * uniform() - 1;
      const y = 2 * uniform() - 1;
      const square = x * x + y * y;
      if (square >= 1 || square === 0) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      spare = y * scale;
      return x * scale;
    }
    return kept;
  };
}

function filled<D extends DType>(
  operation: string,
  rows: number,
  cols: number,
  next: () => number,
  options: BuildOptions<D>,
): Matrix<D> {
  const type = typeFrom(options);
  const dense = zeroDense({ type, ...checkedShape(operation, rows, cols) });
  for (let i = 0; i < rows * cols; i++) type.write(dense.values, i, type.accept(next()));
  return built(leaf(dense), options);
}

/** Random values, uniform from 0 to 1. */
export function rand<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: RandomOptions<D> = {},
): Matrix<D> {
  return filled('rand', rows, cols, uniformSource(options.seed), options);
}

/** Random values from the standard normal distribution. */
export function randn<D extends DType = 'float64'>(
  rows: number,
  cols: number,
  options: RandomOptions<D> = {},
): Matrix<D> {
  return filled('randn', rows, cols, normalSource(uniformSource(options.seed)), options);
}

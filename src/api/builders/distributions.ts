// Streams of random numbers.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import { OptionError } from '../../errors.js';
import { shown } from '../arguments.js';

export type RandomGenerator = ReturnType<typeof xoroshiro128plusFromState>;

/** MurmurHash3's finalizer. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** The generator is linear, so without scrambling, seeds 1 and 2 would start out alike. */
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

/** For a point that is not under the layer above its own. NaN if it is not under the curve either. */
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

export function fillUniform(generator: RandomGenerator, target: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] = uniformFloat64(generator);
}

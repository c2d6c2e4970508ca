import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { mersenne } from 'pure-rand/generator/mersenne';

export function seededRandom(seed) {
  const generator = mersenne(seed);
  const unit = () => uniformFloat64(generator);
  const below = (count) => Math.floor(unit() * count);
  return { unit, below, signed: () => 2 * unit() - 1, pick: (items) => items[below(items.length)] };
}

// Sorting, quantiles and the largest entries of each line, for any ordered type.
import { sizeOf } from '../../../graph/operator.js';
import { sortRanks } from '../../../linalg/reduce/selection.js';
import { holdsNumbers, type ElementType, type Values } from '../../../storage/element-type.js';
import { Line, lineKernel, type Write } from './lines.js';

/** Room for candidates beyond twice the wanted number, so that they are seldom thinned out. */
const SPARE_CANDIDATES = 64;

/** Numbers that are ordered as the elements are, with 0 for zero. */
function keysOf(type: ElementType, values: Values): ArrayLike<number> {
  if (holdsNumbers(type)) return values as Float64Array;
  const elements = [...values, type.zero];
  const order = [...elements.keys()].filter((i) => type.compare(elements[i], elements[i]) === 0);
  order.sort((i, j) => type.compare(elements[i], elements[j]));
  const ranks = new Float64Array(elements.length).fill(NaN);
  order.forEach((i, rank) => {
    const before = order[rank - 1];
    ranks[i] = rank > 0 && type.compare(elements[before], elements[i]) === 0 ? ranks[before] : rank;
  });
  return ranks.map((rank) => rank - ranks[values.length]);
}

/** A function of its own, so that the loop which most entries never leave is compiled tightly. */
function skipLarger(
  source: ArrayLike<number>,
  start: number,
  stride: number,
  from: number,
  end: number,
  sign: number,
  limit: number,
): number {
  let i = from;
  for (let at = start + i * stride; i < end && sign * source[at] > limit; at += stride) i++;
  return i;
}

/**
 * The first `wanted` entries of a line, in ascending order or with `sign` −1 in descending order.
 * A NaN counts as the largest: it is held as an infinity whose place is a line's length out of range.
 */
class Ranking {
  count = 0;
  hasNaN = false;
  keys = new Float64Array(0);
  private places = this.keys;
  private readonly source: ArrayLike<number>;

  constructor(
    private readonly line: Line,
    private readonly wanted = line.length,
    private readonly sign = 1,
  ) {
    this.source = keysOf(line.matrix.type, line.matrix.values);
  }

  /** Collects the stored entries that can be among those wanted, and the first few absent ones. */
  load(absent = 0): void {
    const { line, source, sign, wanted } = this;
    const { start, stride, stored, length } = line;
    const most = 2 * wanted + SPARE_CANDIDATES;
    const room = Math.min(stored, most) + absent;
    if (this.keys.length < room) {
      [this.keys, this.places] = [new Float64Array(room), new Float64Array(room)];
    }
    const { keys, places } = this;
    let count = 0;
    let limit = Infinity;
    this.hasNaN = false;
    for (let i = 0; i < stored; i++) {
      i = skipLarger(source, start, stride, i, stored, sign, limit);
      if (i === stored) break;
      let key = sign * source[start + i * stride];
      let place = line.placeOf(i);
      if (Number.isNaN(key)) {
        this.hasNaN = true;
        key = sign * Infinity;
        place += sign * length;
      }
      keys[count] = key;
      places[count++] = place;
      if (count < most) continue;
      sortRanks(keys, places, 0, count, wanted, wanted + 1);
      limit = keys[(count = wanted)];
    }
    for (let place = 0, i = 0; absent > 0; place++) {
      if (i < stored && line.placeOf(i) === place) {
        i++;
      } else {
        keys[count] = 0;
        places[count++] = place;
        absent--;
      }
    }
    this.count = count;
  }

  sort(first: number, end: number): void {
    sortRanks(this.keys, this.places, 0, this.count, first, end);
  }

  placeAt(rank: number): number {
    const place = this.places[rank];
    const { length } = this.line;
    return place >= 0 && place < length ? place : place - this.sign * length;
  }

  /** How many entries come before the absent ones. */
  negatives(): number {
    let found = 0;
    for (let i = 0; i < this.count; i++) found += +(this.keys[i] < 0);
    return found;
  }
}

function writePlaces(line: Line, write: Write, wanted: number, sign: number): () => void {
  const ranking = new Ranking(line, wanted, sign);
  return () => {
    ranking.load(Math.min(wanted, line.length - line.stored));
    ranking.sort(0, wanted);
    for (let rank = 0; rank < wanted; rank++) write(rank, ranking.placeAt(rank));
  };
}

/** The point at a share of the way from a to b. It is exact at both ends, and does not overflow. */
function between(type: ElementType, a: unknown, b: unknown, share: number): unknown {
  if (type.kind !== 'float') return type.add(a, type.mul(type.sub(b, a), type.accept(share)));
  const [low, high] = [a, b] as number[];
  const span = high - low;
  if (!Number.isFinite(span)) return low * (1 - share) + high * share;
  return share < 0.5 ? low + span * share : high - span * (1 - share);
}

export const orderingKernels = [
  lineKernel('argsort', (line, write) => writePlaces(line, write, line.length, 1)),
  lineKernel('topK', (line, write, { params }) => writePlaces(line, write, params.count, -1)),
  lineKernel('takeAlong', (line, write, { params }, second) => {
    const places = new Line(second, params.axis);
    return () => {
      places.moveTo(line.index);
      for (let i = 0; i < places.length; i++) write(i, line.at(places.at(i) as number));
    };
  }),
  lineKernel('sort', (line, write) => {
    const ranking = new Ranking(line);
    const areKeysElements = holdsNumbers(line.matrix.type);
    return () => {
      ranking.load();
      ranking.sort(0, line.stored);
      const absent = line.length - line.stored;
      for (let rank = 0; rank < line.stored; rank++) {
        const key = ranking.keys[rank];
        const isElement = areKeysElements && !ranking.hasNaN;
        write(key < 0 ? rank : rank + absent, isElement ? key : line.at(ranking.placeAt(rank)));
      }
    };
  }),
  lineKernel('quantile', (line, write, { type }, probabilities) => {
    const ranking = new Ranking(line);
    let negatives = 0;
    // A rank is selected together with the one that follows it.
    let following = -1;
    function select(rank: number): unknown {
      const stored = rank < negatives ? rank : rank - (line.length - line.stored);
      if (stored < negatives && rank >= negatives) return type.zero;
      if (stored !== following) ranking.sort(stored, (following = stored + 1) + 1);
      return line.at(ranking.placeAt(stored));
    }
    return () => {
      ranking.load();
      following = -1;
      negatives = line.stored < line.length ? ranking.negatives() : 0;
      for (let i = 0; i < sizeOf(probabilities); i++) {
        const q = ranking.hasNaN ? 1 : (probabilities.values[i] as number);
        const rank = Math.floor(q * (line.length - 1));
        const share = q * (line.length - 1) - rank;
        const low = select(rank);
        write(i, share === 0 ? low : between(type, low, select(rank + 1), share));
      }
    };
  }),
];

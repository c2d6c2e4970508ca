// Sorting and selection of keys that carry their places. Ties go by place, so the order is stable.

/** Up to this many keys are sorted by insertion. */
const LONGEST_INSERTED = 10;

/** Pivots are drawn at random, so that no order of the keys is slow. The result does not depend on them. */
let seed = 1;

function draw(from: number, to: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return from + Math.floor(((seed >>> 0) / 2 ** 32) * (to - from));
}

function insertionSort(keys: Float64Array, places: Float64Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const key = keys[i];
    const place = places[i];
    let j = i;
    for (; j > from && (key < keys[j - 1] || (key === keys[j - 1] && place < places[j - 1])); j--) {
      keys[j] = keys[j - 1];
      places[j] = places[j - 1];
    }
    keys[j] = key;
    places[j] = place;
  }
}

/** Lomuto's partition about the median of three, without a branch. Returns the pivot's rank. */
function partition(keys: Float64Array, places: Float64Array, from: number, to: number): number {
  const a = draw(from, to);
  const b = draw(from, to);
  const c = draw(from, to);
  const isRising = keys[a] < keys[b];
  const chosen = isRising === keys[b] < keys[c] ? b : isRising === keys[a] < keys[c] ? c : a;
  const pivot = keys[chosen];
  const pivotPlace = places[chosen];
  const last = to - 1;
  keys[chosen] = keys[last];
  places[chosen] = places[last];
  let rank = from;
  for (let i = from; i < last; i++) {
    const key = keys[i];
    const place = places[i];
    keys[i] = keys[rank];
    places[i] = places[rank];
    keys[rank] = key;
    places[rank] = place;
    rank += +(key < pivot) | (+(key === pivot) & +(place < pivotPlace));
  }
  keys[last] = keys[rank];
  places[last] = places[rank];
  keys[rank] = pivot;
  places[rank] = pivotPlace;
  return rank;
}

/**
 * Partial quicksort (Martínez 2004). Rearranges the keys from `from` up to `to`, none of them NaN,
 * so that the ranks from `first` up to `end` are as in sorted order, with the lower ranks before
 * them. The expected time is linear, and k·log k for k ranks.
 */
export function sortRanks(
  keys: Float64Array,
  places: Float64Array,
  from: number,
  to: number,
  first: number,
  end: number,
): void {
  while (from < end && first < to) {
    if (to - from <= LONGEST_INSERTED) return insertionSort(keys, places, from, to);
    const rank = partition(keys, places, from, to);
    if (rank - from < to - rank) {
      sortRanks(keys, places, from, rank, first, end);
      from = rank + 1;
    } else {
      sortRanks(keys, places, rank + 1, to, first, end);
      to = rank;
    }
  }
}

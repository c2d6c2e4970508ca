// Stable sorts of lines, with NaN last: a radix sort from the highest digit down to short runs,
// whose entries then count the smaller ones to find their ranks.
#pragma once
#include "wide.h"

// Line k starts at `source + k * gap`, and its result likewise. That is its entries in order, or
// with `gives_places` their places as float64. The scratch has 24 bytes for each entry of a line,
// and 64.
typedef struct {
  Address target, source, scratch;
  int64_t target_gap, target_stride, gap, stride, count, length, gives_places;
} Sort;

// Keys with the places that they came from.
typedef struct {
  int64_t *keys;
  uint32_t *places;
} Items;

enum { LONGEST_COUNTED = 8 * WIDE_LANES, MOST_DIGIT_BITS = 11, ENTRIES_PER_DIGIT = 8 };

_Static_assert(sizeof(uint32_t) << MOST_DIGIT_BITS <= HOST_ROOM_BYTES, "room for the counts");

typedef union {
  double value;
  int64_t bits;
} DoubleBits;

// Flipping all but the sign of a negative float orders the bits as integers, and undoes itself.
INLINE int64_t flipped(int64_t bits) {
  return bits < 0 ? bits ^ INT64_MAX : bits;
}

// Both zeros have one key, and so have all NaNs.
INLINE int64_t key_of(double value) {
  return value != value ? INT64_MAX : flipped((DoubleBits){.value = value + 0.0}.bits);
}

INLINE Items items_from(Items items, int64_t first) {
  return (Items){items.keys + first, items.places + first};
}

static void copy_items(Items to, Items from, int64_t count) {
  for (int64_t i = 0; i < count; i++) {
    to.keys[i] = from.keys[i];
    to.places[i] = from.places[i];
  }
}

// Reads up to a vector past the last key, and ignores it.
static void rank_by_counting(Items to, Items from, int64_t count) {
  typedef int64_t keys __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
  for (int64_t first = 0; first < count; first += WIDE_LANES) {
    const wide_mask own = *(const keys *)(from.keys + first);
    const int64_t end = smaller(count, first + WIDE_LANES);
    // A true comparison is −1. An equal key counts if it comes earlier.
    wide_mask ranks = {0};
    for (int64_t i = 0; i < first; i++) {
      ranks -= from.keys[i] <= own;
    }
    for (int64_t i = first; i < end; i++) {
      const wide_mask is_earlier = (wide_mask){ALL_LANES} > i - first;
      ranks -= (from.keys[i] < own) | ((from.keys[i] == own) & is_earlier);
    }
    for (int64_t i = end; i < count; i++) {
      ranks -= from.keys[i] < own;
    }
    int64_t found[WIDE_LANES];
    *(keys *)found = ranks;
    for (int64_t i = first; i < end; i++) {
      to.keys[found[i - first]] = from.keys[i];
      to.places[found[i - first]] = from.places[i];
    }
  }
}

// Sorts `items`, with `spare` as room of the same size. The result is in `spare` if `moves`. Each
// level takes at least two bits off the range of the keys, which bounds the recursion.
static void sort_items(Items items, Items spare, int64_t count, bool moves, uint32_t *counts) {
  if (count <= LONGEST_COUNTED) {
    rank_by_counting(spare, items, count);
    if (!moves) copy_items(items, spare, count);
    return;
  }
  int64_t least = INT64_MAX, most = INT64_MIN;
  for (int64_t i = 0; i < count; i++) {
    least = items.keys[i] < least ? items.keys[i] : least;
    most = items.keys[i] > most ? items.keys[i] : most;
  }
  if (least == most) {
    if (moves) copy_items(spare, items, count);
    return;
  }
  const int range_bits = 64 - __builtin_clzll((uint64_t)most - (uint64_t)least);
  // Keys of many magnitudes fill only a few of their digits' values.
  const int wanted_bits =
      64 - __builtin_clzll(range_bits > 55 ? count * 4 : count / ENTRIES_PER_DIGIT + 2);
  const int digit_bits = (int)smaller(smaller(wanted_bits, MOST_DIGIT_BITS), range_bits);
  const int shift = range_bits - digit_bits;
#define DIGIT(key) (((uint64_t)(key) - (uint64_t)least) >> shift)
  const int64_t digits = (int64_t)DIGIT(most) + 1;
  for (int64_t digit = 0; digit < digits; digit++) {
    counts[digit] = 0;
  }
  for (int64_t i = 0; i < count; i++) {
    counts[DIGIT(items.keys[i])]++;
  }
  for (int64_t digit = 0, start = 0; digit < digits; digit++) {
    const uint32_t length = counts[digit];
    counts[digit] = (uint32_t)start;
    start += length;
  }
  for (int64_t i = 0; i < count; i++) {
    const uint32_t place = counts[DIGIT(items.keys[i])]++;
    spare.keys[place] = items.keys[i];
    spare.places[place] = items.places[i];
  }
  // The runs' ends are in `counts`, which the next level needs. They wait in the places of `items`,
  // each at the start of its own run. Short runs are joined, as counting takes them all at once.
  int64_t start = 0;
  for (int64_t digit = 0; digit < digits; digit++) {
    const int64_t end = counts[digit];
    const bool joins_next = digit + 1 < digits && counts[digit + 1] - start <= 2 * WIDE_LANES;
    if (end == start || joins_next) continue;
    items.places[start] = (uint32_t)end;
    start = end;
  }
  for (int64_t first = 0, end; first < count; first = end) {
    end = items.places[first];
    sort_items(items_from(spare, first), items_from(items, first), end - first, !moves, counts);
  }
#undef DIGIT
}

static __attribute__((noinline)) void sort_lines(uintptr_t heap, const Sort *job) {
  const int64_t length = job->length;
  int64_t *keys = locate(heap, job->scratch);
  uint32_t *places = (uint32_t *)(keys + 2 * length + WIDE_LANES);
  const Items given = {keys, places};
  const Items sorted = items_from(given, length);
  for (int64_t line = 0; line < job->count; line++) {
    const real *source = (const real *)locate(heap, job->source) + line * job->gap;
    for (int64_t i = 0; i < length; i++) {
      keys[i] = key_of(source[i * job->stride]);
      places[i] = (uint32_t)i;
    }
    sort_items(given, sorted, length, true, locate(heap, 0));
    const int64_t first = line * job->target_gap;
    for (int64_t i = 0; job->gives_places && i < length; i++) {
      ((double *)locate(heap, job->target))[first + i * job->target_stride] = sorted.places[i];
    }
    for (int64_t i = 0; !job->gives_places && i < length; i++) {
      const int64_t key = sorted.keys[i];
      // The key has lost the sign of a zero.
      const real entry = key == 0 ? source[sorted.places[i] * job->stride]
                                  : (real)(DoubleBits){.bits = flipped(key)}.value;
      ((real *)locate(heap, job->target))[first + i * job->target_stride] = entry;
    }
  }
}

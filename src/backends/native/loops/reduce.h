// Reductions of runs, in float64. The frame joins the results of long runs in pairs.
#pragma once
#include "wide.h"

// Run k starts at `values + k * gap` and has `length` elements, `stride` apart. Its result goes to
// `results[k]`, or with `accumulates` is joined with what is there. NORM gives the sum of the
// squared distances from the run's centre, and a PLACE the first index that holds the centre or a
// NaN, or else Infinity. Without `centres` they are zero.
typedef struct {
  Address results, values, centres;
  int64_t fn, count, gap, stride, length, accumulates;
} Fold;

typedef enum { ADDS, ADDS_SQUARES, COUNTS, TAKES_LEAST, TAKES_MOST, FINDS } Step;

// What the entries of one vector are compared with, and the bits of them that are read.
typedef struct {
  wide centres;
  wide_mask bits;
} Terms;

// The most steps that one sum takes before it is added to the total.
enum { CHAIN = 32, CHAINS_AT_ONCE = 4 };

// `step` is a constant in all of these, so only one case is left.
INLINE wide neutral(Step step) {
  if (step == TAKES_MOST) return splat_wide(-__builtin_inf());
  return splat_wide(step == TAKES_LEAST || step == FINDS ? __builtin_inf() : 0);
}

// A NaN wins.
INLINE wide join(Step step, wide a, wide b) {
  if (step == TAKES_MOST) return choose_wide((b > a) | (b != b), b, a);
  if (step == TAKES_LEAST) return choose_wide((b < a) | (b != b), b, a);
  if (step == FINDS) return choose_wide(b < a, b, a);
  return a + b;
}

INLINE wide term_of(Step step, Terms terms, wide entries, wide places) {
  const wide x = (wide)((wide_mask)entries & terms.bits);
  if (step == ADDS_SQUARES) return (x - terms.centres) * (x - terms.centres);
  if (step == COUNTS) return choose_wide(x != 0, splat_wide(1), splat_wide(0));
  if (step == FINDS) return choose_wide((x == terms.centres) | (x != x), places, neutral(step));
  return x;
}

// The terms of `count` entries of one run, from `place` on.
INLINE wide terms_along(Step step, Terms terms, const real *run, int64_t stride, int64_t place,
                        int64_t count) {
  const real *from = run + place * stride;
  const wide entries = stride == 1 ? load_wide(from, count) : load_apart(from, stride, count);
  const wide term = term_of(step, terms, entries, (wide){ALL_LANES} + (double)place);
  return count == WIDE_LANES ? term : choose_wide(is_among_first(count), term, neutral(step));
}

INLINE wide fold_long_run(Step step, Terms terms, const real *run, int64_t stride, int64_t length) {
  const int64_t span = CHAINS_AT_ONCE * WIDE_LANES;
  wide total = neutral(step);
  int64_t place = 0;
  while (stride == 1 && place + span <= length) {
    wide chains[CHAINS_AT_ONCE] = {neutral(step), neutral(step), neutral(step), neutral(step)};
    for (const int64_t end = smaller(length, place + CHAIN * span); place + span <= end;) {
      UNROLLED for (int i = 0; i < CHAINS_AT_ONCE; i++, place += WIDE_LANES) {
        chains[i] = join(step, chains[i], terms_along(step, terms, run, 1, place, WIDE_LANES));
      }
    }
    const wide first = join(step, chains[0], chains[1]);
    total = join(step, total, join(step, first, join(step, chains[2], chains[3])));
  }
  while (place < length) {
    wide chain = neutral(step);
    for (int i = 0; i < CHAIN && place < length; i++, place += WIDE_LANES) {
      const int64_t count = smaller(WIDE_LANES, length - place);
      chain = join(step, chain, terms_along(step, terms, run, stride, place, count));
    }
    total = join(step, total, chain);
  }
  return total;
}

// Lane k of the result joins the lanes of vector k.
INLINE wide join_lanes(Step step, wide *vectors) {
  UNROLLED for (int level = 1; level < WIDE_LANES; level *= 2) {
    FOR_FIRST (i, WIDE_LANES / level / 2, WIDE_LANES / 2) {
      const wide a = vectors[2 * i];
      const wide b = vectors[2 * i + 1];
      vectors[i] = join(step, SHUFFLE(a, b, EVEN_LANES), SHUFFLE(a, b, ODD_LANES));
    }
  }
  return vectors[0];
}

// `count` runs, at most WIDE_LANES, each read along its length.
INLINE wide fold_along(Step step, const Fold *job, Terms terms, const real *first, int64_t count) {
  const int64_t length = job->length;
  wide partials[WIDE_LANES];
  if (job->stride != 1 || length > CHAIN * WIDE_LANES || count < WIDE_LANES) {
    for (int k = 0; k < WIDE_LANES; k++) {
      const Terms own = {splat_wide(terms.centres[k]), terms.bits};
      partials[k] = neutral(step);
      if (k >= count) continue;
      partials[k] = fold_long_run(step, own, first + k * job->gap, job->stride, length);
    }
    return join_lanes(step, partials);
  }
  wide short_partials[WIDE_LANES];
  UNROLLED for (int k = 0; k < WIDE_LANES; k++) {
    short_partials[k] = neutral(step);
  }
  for (int64_t place = 0; place < length; place += WIDE_LANES) {
    const int64_t entries = smaller(WIDE_LANES, length - place);
    UNROLLED for (int k = 0; k < WIDE_LANES; k++) {
      const Terms own = {splat_wide(terms.centres[k]), terms.bits};
      const wide term = terms_along(step, own, first + k * job->gap, 1, place, entries);
      short_partials[k] = join(step, short_partials[k], term);
    }
  }
  return join_lanes(step, short_partials);
}

// `count` adjacent runs, each in a lane of its own, from `place` to `end`.
INLINE wide fold_across(Step step, Terms terms, const real *first, int64_t stride, int64_t count,
                        int64_t place, int64_t end) {
  wide chains[2] = {neutral(step), neutral(step)};
  wide places = splat_wide((double)place);
  for (; place < end; place += 2) {
    FOR_FIRST (i, end - place, 2) {
      const wide entries = load_wide(first + (place + i) * stride, count);
      chains[i] = join(step, chains[i], term_of(step, terms, entries, places));
      places += 1;
    }
  }
  return join(step, chains[0], chains[1]);
}

INLINE void fold_with(Step step, uintptr_t heap, const Fold *job, bool is_absolute) {
  double *results = locate(heap, job->results);
  const real *values = locate(heap, job->values);
  const double *centres = locate(heap, job->centres);
  const bool lie_side_by_side = job->gap == 1 && job->stride > 1 && job->count > 1;
  // Wide rows are read a few at a time, as so many streams.
  const int64_t depth = !lie_side_by_side ? job->length : job->count > 64 ? 8 : CHAIN;
  Terms terms = {splat_wide(0), (wide_mask){0} + (is_absolute ? INT64_MAX : -1)};
  int64_t place = 0;
  do {
    const int64_t end = smaller(job->length, place + depth);
    for (int64_t run = 0; run < job->count; run += WIDE_LANES) {
      const int64_t count = smaller(WIDE_LANES, job->count - run);
      const real *first = values + run * job->gap;
      if (job->centres) terms.centres = load_doubles(centres + run, count);
      wide result = lie_side_by_side
                        ? fold_across(step, terms, first, job->stride, count, place, end)
                        : fold_along(step, job, terms, first, count);
      if (place > 0 || job->accumulates) {
        result = join(step, load_doubles(results + run, count), result);
      }
      store_doubles(results + run, result, count);
    }
    place = end;
  } while (place < job->length);
}

static __attribute__((noinline)) void fold(uintptr_t heap, const Fold *job) {
  const int64_t fn = job->fn;
  switch (fn) {
  case FOLD_SUM:
  case FOLD_ABS_SUM:
    fold_with(ADDS, heap, job, fn == FOLD_ABS_SUM);
    break;
  case FOLD_NORM:
    fold_with(ADDS_SQUARES, heap, job, false);
    break;
  case FOLD_COUNT:
    fold_with(COUNTS, heap, job, false);
    break;
  case FOLD_MIN:
  case FOLD_ABS_MIN:
    fold_with(TAKES_LEAST, heap, job, fn == FOLD_ABS_MIN);
    break;
  case FOLD_MAX:
  case FOLD_ABS_MAX:
    fold_with(TAKES_MOST, heap, job, fn == FOLD_ABS_MAX);
    break;
  case FOLD_PLACE:
  case FOLD_ABS_PLACE:
    fold_with(FINDS, heap, job, fn == FOLD_ABS_PLACE);
    break;
  default:
    __builtin_trap();
  }
}

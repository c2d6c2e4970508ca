// Vectors of doubles, in which sums are taken whatever the element type.
#pragma once
#include "vector.h"

typedef double wide __attribute__((vector_size(VECTOR_BYTES), aligned(8), may_alias));
typedef int64_t wide_mask __attribute__((vector_size(VECTOR_BYTES)));

enum { WIDE_LANES = VECTOR_BYTES / 8 };

#if defined(__AVX512F__)
#define ALL_LANES 0, 1, 2, 3, 4, 5, 6, 7
#define EVEN_LANES 0, 2, 4, 6, 8, 10, 12, 14
#define ODD_LANES 1, 3, 5, 7, 9, 11, 13, 15
#elif defined(__AVX2__)
#define ALL_LANES 0, 1, 2, 3
#define EVEN_LANES 0, 2, 4, 6
#define ODD_LANES 1, 3, 5, 7
#else
#define ALL_LANES 0, 1
#define EVEN_LANES 0, 2
#define ODD_LANES 1, 3
#endif

// Picks lanes of two vectors laid end to end.
#if defined(__clang__)
#define SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, (wide_mask){lanes})
#endif

INLINE wide splat_wide(double value) {
  return value - (wide){0};
}

INLINE wide choose_wide(wide_mask condition, wide yes, wide no) {
  return (wide)(((wide_mask)yes & condition) | ((wide_mask)no & ~condition));
}

INLINE wide_mask is_among_first(int64_t count) {
  return (wide_mask){ALL_LANES} < count;
}

// The functions below touch `count` elements, at most WIDE_LANES. The rest read as zero.
INLINE wide load_wide(const real *from, int64_t count) {
#if ELEMENT_BYTES == 8
  return count == WIDE_LANES ? load(from) : load_part(from, count);
#else
  typedef float half __attribute__((vector_size(VECTOR_BYTES / 2), aligned(4), may_alias));
  if (count == WIDE_LANES) return __builtin_convertvector(*(const half *)from, wide);
  const union {
    vector whole;
    half halves[2];
  } split = {load_part(from, count)};
  return __builtin_convertvector(split.halves[0], wide);
#endif
}

INLINE wide load_apart(const real *from, int64_t stride, int64_t count) {
  wide value = {0};
  FOR_FIRST (i, count, WIDE_LANES) {
    value[i] = from[i * stride];
  }
  return value;
}

// A double moves as two floats do.
INLINE wide load_doubles(const double *from, int64_t count) {
  if (count == WIDE_LANES) return *(const wide *)from;
  return (wide)load_part((const real *)from, count * (8 / ELEMENT_BYTES));
}

INLINE void store_doubles(double *to, wide value, int64_t count) {
  if (count == WIDE_LANES) {
    *(wide *)to = value;
  } else {
    store_part((real *)to, (vector)value, count * (8 / ELEMENT_BYTES));
  }
}

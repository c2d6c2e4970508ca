// All that differs between instruction sets: the vector, its partial loads and stores, the register
// tile and the block sizes. The loops are written once, in the compilers' vector extensions.
#pragma once
#include "../call.h"

#if ELEMENT_BYTES == 8
typedef double real;
typedef int64_t bits;
typedef uint64_t unsigned_bits;
#define BY_PRECISION(doubles, singles) doubles
#else
typedef float real;
typedef int32_t bits;
typedef uint32_t unsigned_bits;
#define BY_PRECISION(doubles, singles) singles
#endif

// A panel of B, SLAB_DEPTH deep and PANEL_BYTES wide, takes about half of the L2 cache.
#if defined(__AVX512F__)
enum { VECTOR_BYTES = 64, TILE_ROWS = 8, TILE_VECTORS = 3, SLAB_DEPTH = 256, PANEL_BYTES = 2112 };
#elif defined(__AVX2__)
enum { VECTOR_BYTES = 32, TILE_ROWS = 6, TILE_VECTORS = 2, SLAB_DEPTH = 256, PANEL_BYTES = 1024 };
#else
enum { VECTOR_BYTES = 16, TILE_ROWS = 6, TILE_VECTORS = 4, SLAB_DEPTH = 256, PANEL_BYTES = 1024 };
#endif

enum { LANES = VECTOR_BYTES / ELEMENT_BYTES, TILE_COLS = TILE_VECTORS * LANES };

// Aligned only as their elements are.
typedef real vector __attribute__((vector_size(VECTOR_BYTES), aligned(ELEMENT_BYTES), may_alias));
typedef bits mask __attribute__((vector_size(VECTOR_BYTES), aligned(ELEMENT_BYTES), may_alias));
typedef unsigned_bits unsigned_mask __attribute__((vector_size(VECTOR_BYTES)));

#define INLINE static inline __attribute__((always_inline))
#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

// An unrolled loop over a count that is a constant only after inlining.
#define FOR_FIRST(index, count, most)                                                              \
  UNROLLED for (int index = 0; index < most; index++) if (index < count)

INLINE int64_t smaller(int64_t a, int64_t b) {
  return a < b ? a : b;
}

INLINE vector splat(real value) {
  // Subtracting zero keeps the sign of a zero, which adding would not.
  return value - (vector){0};
}

INLINE vector load(const real *from) {
  return *(const vector *)from;
}

INLINE void store(real *to, vector value) {
  *(vector *)to = value;
}

// load_part and store_part touch only the first `count` elements, from 0 to LANES. The rest read as
// zero.
#if defined(__x86_64__)
// Keeps GCC's intrinsics from including the C library.
#define _MM_MALLOC_H_INCLUDED
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define INTRINSIC(name) BY_PRECISION(_mm512_##name##_pd, _mm512_##name##_ps)

INLINE vector load_part(const real *from, int64_t count) {
  return INTRINSIC(maskz_loadu)((1u << count) - 1, from);
}

INLINE void store_part(real *to, vector value, int64_t count) {
  INTRINSIC(mask_storeu)(to, (1u << count) - 1, value);
}
#elif defined(__AVX2__)
#define INTRINSIC(name) BY_PRECISION(_mm256_##name##_pd, _mm256_##name##_ps)

INLINE __m256i first_lanes(int64_t count) {
  const mask lanes = {
    0,
    1,
    2,
    3,
#if ELEMENT_BYTES == 4
    4,
    5,
    6,
    7
#endif
  };
  return (__m256i)(lanes < (bits)count);
}

INLINE vector load_part(const real *from, int64_t count) {
  return INTRINSIC(maskload)(from, first_lanes(count));
}

INLINE void store_part(real *to, vector value, int64_t count) {
  INTRINSIC(maskstore)(to, first_lanes(count), value);
}
#else
#include <arm_neon.h>

INLINE vector load_part(const real *from, int64_t count) {
  if (count == LANES) return load(from);
  vector value = {0};
  if (count > 0) value[0] = from[0];
#if ELEMENT_BYTES == 4
  if (count > 1) value[1] = from[1];
  if (count > 2) value[2] = from[2];
#endif
  return value;
}

INLINE void store_part(real *to, vector value, int64_t count) {
  if (count == LANES) {
    store(to, value);
    return;
  }
  if (count > 0) to[0] = value[0];
#if ELEMENT_BYTES == 4
  if (count > 1) to[1] = value[1];
  if (count > 2) to[2] = value[2];
#endif
}
#endif

// a·b + c in one rounding. The build forbids the compiler to fuse anything else, so that an entry's
// bits do not depend on which loop, main or edge, computes it.
INLINE vector multiply_add(vector a, vector b, vector c) {
#if defined(__x86_64__)
  return INTRINSIC(fmadd)(a, b, c);
#else
  return BY_PRECISION(vfmaq_f64, vfmaq_f32)(c, a, b);
#endif
}

INLINE vector square_root(vector value) {
#if defined(__x86_64__)
  return INTRINSIC(sqrt)(value);
#else
  return BY_PRECISION(vsqrtq_f64, vsqrtq_f32)(value);
#endif
}

// To whole numbers. The nearest is the even one in a tie.
#if defined(__AVX512F__) && ELEMENT_BYTES == 8
#define ROUND_WITH(value, x86_mode, neon_name) _mm512_roundscale_pd(value, x86_mode)
#elif defined(__AVX512F__)
#define ROUND_WITH(value, x86_mode, neon_name) _mm512_roundscale_ps(value, x86_mode)
#elif defined(__AVX2__) && ELEMENT_BYTES == 8
#define ROUND_WITH(value, x86_mode, neon_name) _mm256_round_pd(value, x86_mode)
#elif defined(__AVX2__)
#define ROUND_WITH(value, x86_mode, neon_name) _mm256_round_ps(value, x86_mode)
#else
#define ROUND_WITH(value, x86_mode, neon_name) BY_PRECISION(neon_name##_f64, neon_name##_f32)(value)
#endif

INLINE vector rounded(vector value) {
  return ROUND_WITH(value, _MM_FROUND_TO_NEAREST_INT, vrndnq);
}

INLINE vector rounded_down(vector value) {
  return ROUND_WITH(value, _MM_FROUND_TO_NEG_INF, vrndmq);
}

INLINE vector rounded_up(vector value) {
  return ROUND_WITH(value, _MM_FROUND_TO_POS_INF, vrndpq);
}

INLINE vector truncated(vector value) {
  return ROUND_WITH(value, _MM_FROUND_TO_ZERO, vrndq);
}

INLINE double root(double value) {
#if defined(__x86_64__)
  return _mm_cvtsd_f64(_mm_sqrt_pd(_mm_set_sd(value)));
#else
  return vgetq_lane_f64(vsqrtq_f64(vdupq_n_f64(value)), 0);
#endif
}

INLINE real sum_lanes(vector value) {
  typedef real narrow __attribute__((vector_size(16)));
  const union {
    vector whole;
    narrow parts[VECTOR_BYTES / 16];
  } split = {value};
  narrow sum = split.parts[0];
  UNROLLED for (int part = 1; part < VECTOR_BYTES / 16; part++) {
    sum += split.parts[part];
  }
  return BY_PRECISION(sum[0] + sum[1], (sum[0] + sum[2]) + (sum[1] + sum[3]));
}

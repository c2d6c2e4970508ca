// The inner loop of the QR algorithm on a real matrix, as in assembly/eigen/francis.ts.
#pragma once
#include "copy.h"

// Takes the steps from `from` to `to`, whose reflectors have three entries, down a column-major H.
// It stops at a bulge that needs rescaling, and writes the step that it has reached to `reached`.
// Z, at address 0 if there is none, is reflected from row `top` to `below` rows under the step's.
typedef struct {
  Address h, z, reached;
  int64_t stride, order, from, to, top, below;
} ChaseBulge;

INLINE void reflect_lanes(real *x, int64_t stride, const real *v, int64_t count) {
  vector entries[3];
  vector sum = splat(0);
  UNROLLED for (int i = 0; i < 3; i++) {
    entries[i] = count == LANES ? load(x + i * stride) : load_part(x + i * stride, count);
    sum = multiply_add(splat(-v[i]), entries[i], sum);
  }
  UNROLLED for (int i = 0; i < 3; i++) {
    const vector reflected = multiply_add(sum, splat(v[i]), entries[i]);
    if (count == LANES) {
      store(x + i * stride, reflected);
    } else {
      store_part(x + i * stride, reflected, count);
    }
  }
}

// Reflects `count` rows of three adjacent columns.
INLINE void reflect_columns(real *x, int64_t stride, const real *v, int64_t count) {
  int64_t row = 0;
  for (; row + LANES <= count; row += LANES) {
    reflect_lanes(x + row, stride, v, LANES);
  }
  if (row < count) reflect_lanes(x + row, stride, v, count - row);
}

// Reflects three adjacent rows of `count` columns. The first two share a short vector.
INLINE void reflect_rows(real *x, int64_t stride, const real *v, int64_t count) {
  typedef real pair
      __attribute__((vector_size(2 * ELEMENT_BYTES), aligned(ELEMENT_BYTES), may_alias));
  const pair head = {v[0], v[1]};
  for (; count >= 2; count -= 2, x += 2 * stride) {
    const pair left = *(pair *)x;
    const pair right = *(pair *)(x + stride);
    const pair thirds = {x[2], x[stride + 2]};
    const pair sums =
        (pair){left[0], right[0]} * v[0] + (pair){left[1], right[1]} * v[1] + thirds * v[2];
    const pair reflected = thirds - sums * v[2];
    *(pair *)x = left - head * sums[0];
    *(pair *)(x + stride) = right - head * sums[1];
    x[2] = reflected[0];
    x[stride + 2] = reflected[1];
  }
  if (count == 0) return;
  const real sum = x[0] * v[0] + x[1] * v[1] + x[2] * v[2];
  UNROLLED for (int i = 0; i < 3; i++) {
    x[i] -= sum * v[i];
  }
}

static __attribute__((noinline)) void chase_bulge(uintptr_t heap, const ChaseBulge *job) {
  real *h = locate(heap, job->h);
  real *z = locate(heap, job->z);
  const int64_t stride = job->stride;
  const int64_t order = job->order;
  int64_t k = job->from;
  for (; k < job->to; k++) {
    real *bulge = h + (k - 1) * stride + k;
    const real tail_squares = bulge[1] * bulge[1] + bulge[2] * bulge[2];
    if (!(tail_squares > 1e-180)) break;
    const real norm = (real)__builtin_copysign(root(bulge[0] * bulge[0] + tail_squares), bulge[0]);
    const real scale = (real)(1 / root(norm * (norm + bulge[0])));
    const real v[] = {(norm + bulge[0]) * scale, bulge[1] * scale, bulge[2] * scale};
    bulge[0] = -norm;
    bulge[1] = bulge[2] = 0;
    reflect_rows(h + k * stride + k, stride, v, order - k);
    if (job->z) {
      reflect_columns(z + k * stride + job->top, stride, v,
                      smaller(order, k + job->below) - job->top);
    }
    reflect_columns(h + k * stride, stride, v, smaller(order, k + 4));
  }
  *(int32_t *)locate(heap, job->reached) = (int32_t)k;
}

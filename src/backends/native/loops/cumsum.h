// Running sums, taken in float64 and in order.
#pragma once
#include "wide.h"

// With `sums`, which holds a zero for each column, they run down the columns. Else along the rows.
typedef struct {
  Address target, source, sums;
  int64_t target_stride, row_stride, col_stride, rows, cols;
} Cumsum;

INLINE void add_row(real *to, double *sums, const real *from, int64_t stride, int64_t cols) {
  int64_t col = 0;
  for (; stride == 1 && col + WIDE_LANES <= cols; col += WIDE_LANES) {
    const wide sum = load_doubles(sums + col, WIDE_LANES) + load_wide(from + col, WIDE_LANES);
    store_doubles(sums + col, sum, WIDE_LANES);
    UNROLLED for (int lane = 0; lane < WIDE_LANES; lane++) {
      to[col + lane] = (real)sum[lane];
    }
  }
  for (; col < cols; col++) {
    sums[col] += from[col * stride];
    to[col] = (real)sums[col];
  }
}

static void cumsum(uintptr_t heap, const Cumsum *job) {
  const int64_t cols = job->cols;
  const int64_t stride = job->col_stride;
  for (int64_t row = 0; row < job->rows; row++) {
    real *to = (real *)locate(heap, job->target) + row * job->target_stride;
    const real *from = (const real *)locate(heap, job->source) + row * job->row_stride;
    if (job->sums) {
      add_row(to, locate(heap, job->sums), from, stride, cols);
      continue;
    }
    double sum = 0;
    for (int64_t col = 0; col < cols; col++) {
      sum += from[col * stride];
      to[col] = (real)sum;
    }
  }
}

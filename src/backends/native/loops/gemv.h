// Matrix × vector (BLAS gemv, symv). An entry's sum does not depend on the rows that come with it.
#pragma once
#include "vector.h"

// y = alpha·A·x, added to y if `accumulates`. A's runs are `stride` apart.
typedef struct {
  Address y, a, x;
  int64_t y_stride, x_stride, stride, rows, cols, accumulates;
  // For column_sums: room on the heap for a sum of each row. With 0, the terms go straight to y.
  Address sums;
} Gemv;

enum { RUNS_AT_ONCE = 4, ROW_VECTORS = 2, COLUMNS_AT_ONCE = 8 };

INLINE void sum_rows(const Gemv *job, real alpha, real *y, const real *a, const real *x, int rows) {
  const int64_t cols = job->cols;
  const int64_t stride = job->stride;
  vector sums[RUNS_AT_ONCE][ROW_VECTORS] = {0};
  int64_t col = 0;
  for (; col + ROW_VECTORS * LANES <= cols; col += ROW_VECTORS * LANES) {
    UNROLLED for (int j = 0; j < ROW_VECTORS; j++) {
      const vector factors = load(x + col + j * LANES);
      FOR_FIRST (i, rows, RUNS_AT_ONCE) {
        sums[i][j] = multiply_add(load(a + i * stride + col + j * LANES), factors, sums[i][j]);
      }
    }
  }
  for (; col < cols; col += LANES) {
    const int64_t count = smaller(LANES, cols - col);
    const vector factors = load_part(x + col, count);
    FOR_FIRST (i, rows, RUNS_AT_ONCE) {
      sums[i][0] = multiply_add(load_part(a + i * stride + col, count), factors, sums[i][0]);
    }
  }
  FOR_FIRST (i, rows, RUNS_AT_ONCE) {
    const real term = alpha * sum_lanes(sums[i][0] + sums[i][1]);
    real *target = y + i * job->y_stride;
    *target = job->accumulates ? *target + term : term;
  }
}

// The runs are A's rows, and x is a run.
static void row_sums(uintptr_t heap, const Gemv *job, real alpha) {
  real *y = locate(heap, job->y);
  const real *a = locate(heap, job->a);
  const real *x = locate(heap, job->x);
  int64_t row = 0;
  for (; row + RUNS_AT_ONCE <= job->rows; row += RUNS_AT_ONCE) {
    sum_rows(job, alpha, y + row * job->y_stride, a + row * job->stride, x, RUNS_AT_ONCE);
  }
  for (; row < job->rows; row++) {
    sum_rows(job, alpha, y + row * job->y_stride, a + row * job->stride, x, 1);
  }
}

INLINE void add_columns(const Gemv *job, real alpha, real *y, const real *a, const real *x,
                        int cols) {
  const int64_t rows = job->rows;
  const int64_t stride = job->stride;
  vector factors[COLUMNS_AT_ONCE];
  FOR_FIRST (j, cols, COLUMNS_AT_ONCE) {
    factors[j] = splat(alpha * x[j * job->x_stride]);
  }
  int64_t row = 0;
  for (; row + LANES <= rows; row += LANES) {
    vector sum = load(y + row);
    FOR_FIRST (j, cols, COLUMNS_AT_ONCE) {
      sum = multiply_add(load(a + j * stride + row), factors[j], sum);
    }
    store(y + row, sum);
  }
  if (row == rows) return;
  vector sum = load_part(y + row, rows - row);
  FOR_FIRST (j, cols, COLUMNS_AT_ONCE) {
    sum = multiply_add(load_part(a + j * stride + row, rows - row), factors[j], sum);
  }
  store_part(y + row, sum, rows - row);
}

// The runs are A's columns.
static void column_sums(uintptr_t heap, const Gemv *job, real alpha) {
  real *y = locate(heap, job->y);
  const real *a = locate(heap, job->a);
  const real *x = locate(heap, job->x);
  const int64_t rows = job->rows;
  const bool is_direct = job->sums == 0;
  real *sums = is_direct ? y : locate(heap, job->sums);
  const real factor = is_direct ? alpha : 1;
  for (int64_t row = 0; !is_direct && row < rows; row += LANES) {
    store_part(sums + row, splat(0), smaller(LANES, rows - row));
  }
  int64_t col = 0;
  for (; col + COLUMNS_AT_ONCE <= job->cols; col += COLUMNS_AT_ONCE) {
    add_columns(job, factor, sums, a + col * job->stride, x + col * job->x_stride, COLUMNS_AT_ONCE);
  }
  for (; col < job->cols; col++) {
    add_columns(job, factor, sums, a + col * job->stride, x + col * job->x_stride, 1);
  }
  for (int64_t row = 0; !is_direct && row < rows;) {
    real *target = y + row * job->y_stride;
    const int64_t count = job->y_stride == 1 ? smaller(LANES, rows - row) : 1;
    vector terms = alpha * load_part(sums + row, count);
    if (job->accumulates) terms += load_part(target, count);
    store_part(target, terms, count);
    row += count;
  }
}

// Adds to y the terms of the columns from `first` to `end` of a lower triangle
// that is held by columns, and those of their mirror images.
typedef struct {
  Address y, a, x;
  int64_t stride, order, first, end;
} Symv;

INLINE void add_mirrored(real *y, const real *a, int64_t stride, const real *x,
                         const vector *factors, vector *dots, int64_t count) {
  const vector mirrored = load_part(x, count);
  vector sum = load_part(y, count);
  UNROLLED for (int j = 0; j < RUNS_AT_ONCE; j++) {
    const vector entries = load_part(a + j * stride, count);
    sum = multiply_add(entries, factors[j], sum);
    dots[j] = multiply_add(entries, mirrored, dots[j]);
  }
  store_part(y, sum, count);
}

static void symmetric_sums(uintptr_t heap, const Symv *job) {
  real *y = locate(heap, job->y);
  const real *x = locate(heap, job->x);
  const int64_t stride = job->stride;
  const int64_t order = job->order;
  int64_t col = job->first;
  for (; (job->end - col) % RUNS_AT_ONCE != 0; col++) {
    const real *a = (const real *)locate(heap, job->a) + col * stride;
    real sum = y[col] + a[col] * x[col];
    for (int64_t row = col + 1; row < order; row++) {
      sum += a[row] * x[row];
      y[row] += a[row] * x[col];
    }
    y[col] = sum;
  }
  for (; col < job->end; col += RUNS_AT_ONCE) {
    const real *a = (const real *)locate(heap, job->a) + col * stride;
    vector factors[RUNS_AT_ONCE];
    vector dots[RUNS_AT_ONCE] = {0};
    UNROLLED for (int j = 0; j < RUNS_AT_ONCE; j++) {
      factors[j] = splat(x[col + j]);
    }
    int64_t row = col + RUNS_AT_ONCE;
    for (; row + LANES <= order; row += LANES) {
      add_mirrored(y + row, a + row, stride, x + row, factors, dots, LANES);
    }
    if (row < order) add_mirrored(y + row, a + row, stride, x + row, factors, dots, order - row);
    UNROLLED for (int j = 0; j < RUNS_AT_ONCE; j++) {
      real sum = sum_lanes(dots[j]);
      UNROLLED for (int i = 0; i < RUNS_AT_ONCE; i++) {
        sum += (i < j ? a[i * stride + col + j] : a[j * stride + col + i]) * x[col + i];
      }
      y[col + j] += sum;
    }
  }
}

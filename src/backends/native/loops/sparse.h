// Compressed rows times a dense matrix or vector (SpMV, SpMM).
#pragma once
#include "copy.h"

// Overwrites one of `parts` runs of the rows of a contiguous y, which have `width` columns.
typedef struct {
  Address y, x, starts, indices, values;
  int64_t x_stride, rows, width, part, parts;
} SparseRows;

// The parts have equal shares of the entries and the rows together.
static int64_t first_row_of(const SparseRows *job, const int32_t *starts, int64_t part) {
  const int64_t share = (starts[job->rows] + job->rows) * part / job->parts;
  int64_t low = 0;
  for (int64_t high = job->rows; low < high;) {
    const int64_t middle = (low + high) / 2;
    if (starts[middle] + middle < share)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

INLINE real sparse_dot(const real *values, const int32_t *indices, int64_t count, const real *x,
                       int64_t stride) {
  real sum = 0;
  int64_t i = 0;
  if (count >= 16) {
    // A long row is summed in the lanes of a short vector, which waits less for each addition.
    quad sums = {0};
    for (; i + 4 <= count; i += 4) {
      const quad factors = {x[indices[i] * stride], x[indices[i + 1] * stride],
                            x[indices[i + 2] * stride], x[indices[i + 3] * stride]};
      sums += *(const quad *)(values + i) * factors;
    }
    sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
  for (; i + 2 <= count; i += 2) {
    sum += values[i] * x[indices[i] * stride] + values[i + 1] * x[indices[i + 1] * stride];
  }
  return i < count ? sum + values[i] * x[indices[i] * stride] : sum;
}

// Two vectors of columns at a time.
INLINE void combine_rows(real *y, const real *values, const int32_t *indices, int64_t count,
                         const real *x, int64_t stride, int64_t width) {
  for (int64_t col = 0; col < width; col += 2 * LANES) {
    const int64_t first = smaller(LANES, width - col);
    const int64_t second = smaller(LANES, width - col - first);
    vector low = splat(0);
    vector high = splat(0);
    for (int64_t i = 0; i < count; i++) {
      const real *row = x + indices[i] * stride + col;
      low = multiply_add(splat(values[i]), load_part(row, first), low);
      high = multiply_add(splat(values[i]), load_part(row + first, second), high);
    }
    store_part(y + col, low, first);
    store_part(y + col + first, high, second);
  }
}

static void sparse_rows(uintptr_t heap, const SparseRows *job) {
  real *y = locate(heap, job->y);
  const real *x = locate(heap, job->x);
  const int32_t *starts = locate(heap, job->starts);
  const int32_t *indices = locate(heap, job->indices);
  const real *values = locate(heap, job->values);
  const int64_t width = job->width;
  const int64_t stride = job->x_stride;
  const int64_t end = first_row_of(job, starts, job->part + 1);
  for (int64_t row = first_row_of(job, starts, job->part); row < end; row++) {
    const int64_t start = starts[row];
    const int64_t count = starts[row + 1] - start;
    if (width > 1)
      combine_rows(y + row * width, values + start, indices + start, count, x, stride, width);
    else if (stride == 1)
      y[row] = sparse_dot(values + start, indices + start, count, x, 1);
    else
      y[row] = sparse_dot(values + start, indices + start, count, x, stride);
  }
}

// Adds the transpose of the rows from `first` to `end`, times x, to a contiguous y. Only the
// columns from `low` to `high` take part.
typedef struct {
  Address y, x, starts, indices, values;
  int64_t x_stride, width, first, end, low, high;
} SparseColumns;

INLINE int64_t first_entry_from(const int32_t *indices, int64_t start, int64_t stop, int64_t col) {
  if (start == stop || indices[start] >= col) return start;
  if (indices[stop - 1] < col) return stop;
  while (start < stop) {
    const int64_t middle = (start + stop) / 2;
    if (indices[middle] < col)
      start = middle + 1;
    else
      stop = middle;
  }
  return start;
}

static void sparse_columns(uintptr_t heap, const SparseColumns *job) {
  real *y = locate(heap, job->y);
  const int32_t *starts = locate(heap, job->starts);
  const int32_t *indices = locate(heap, job->indices);
  const real *values = locate(heap, job->values);
  const int64_t width = job->width;
  for (int64_t row = job->first; row < job->end; row++) {
    const real *x = (const real *)locate(heap, job->x) + row * job->x_stride;
    const int64_t start = first_entry_from(indices, starts[row], starts[row + 1], job->low);
    const int64_t stop = first_entry_from(indices, start, starts[row + 1], job->high);
    for (int64_t col = 0; col < width; col += 2 * LANES) {
      const int64_t first = smaller(LANES, width - col);
      const int64_t second = smaller(LANES, width - col - first);
      const vector low = load_part(x + col, first);
      const vector high = load_part(x + col + first, second);
      for (int64_t i = start; i < stop; i++) {
        real *to = y + indices[i] * width + col;
        const vector factor = splat(values[i]);
        const vector low_sum = multiply_add(factor, low, load_part(to, first));
        const vector high_sum = multiply_add(factor, high, load_part(to + first, second));
        store_part(to, low_sum, first);
        store_part(to + first, high_sum, second);
      }
    }
  }
}

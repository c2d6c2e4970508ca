// Listed rows and columns, gathered or added up. A list holds float64 indices that were checked.
#pragma once
#include "copy.h"
#include "wide.h"

// The target is contiguous. A list at address 0 stands for all lines.
typedef struct {
  Address target, source, row_list, col_list;
  int64_t row_stride, col_stride, rows, cols;
} Take;

// Listed rows lie anywhere, so each is asked for well before its turn.
enum { ROWS_AHEAD = 8, MOST_PREFETCHED_BYTES = 512 };

INLINE const real *listed_row(uintptr_t heap, const Take *job, int64_t row) {
  const double *list = locate(heap, job->row_list);
  const real *source = locate(heap, job->source);
  return source + (job->row_list ? (int64_t)list[row] : row) * job->row_stride;
}

INLINE void prefetch_row(uintptr_t heap, const Take *job, int64_t row) {
  if (row >= job->rows) return;
  const real *start = listed_row(heap, job, row);
  const int64_t length = smaller(job->cols, MOST_PREFETCHED_BYTES / ELEMENT_BYTES);
  for (int64_t col = 0; col < length; col += 64 / ELEMENT_BYTES) {
    prefetch(start, col);
  }
  prefetch(start, length - 1);
}

// How many of the listed columns, from the first on, follow one another.
INLINE int64_t consecutive(const double *list, int64_t count) {
  int64_t length = 1;
  while (length < count && list[length] == list[0] + (double)length) {
    length++;
  }
  return length;
}

// Rows that go through the columns together, so that each index is read once for all of them.
enum { ROWS_TAKEN_AT_ONCE = 8 };

static void take_columns(uintptr_t heap, const Take *job, int64_t top, int64_t rows) {
  const double *list = locate(heap, job->col_list);
  const int64_t cols = job->cols;
  real *to = (real *)locate(heap, job->target) + top * cols;
  const real *lines[ROWS_TAKEN_AT_ONCE] = {0};
  for (int64_t row = 0; row < rows; row++) {
    lines[row] = listed_row(heap, job, top + row);
  }
  for (int64_t col = 0, length = 1; col < cols; col += length) {
    const int64_t offset = (job->col_list ? (int64_t)list[col] : col) * job->col_stride;
    if (job->col_stride == 1) length = consecutive(list + col, cols - col);
    if (length > 1) {
      for (int64_t row = 0; row < rows; row++) {
        copy_run(to + row * cols + col, lines[row] + offset, length);
      }
      continue;
    }
    FOR_FIRST (row, rows, ROWS_TAKEN_AT_ONCE) {
      to[row * cols + col] = lines[row][offset];
    }
  }
}

static void take(uintptr_t heap, const Take *job) {
  real *to = locate(heap, job->target);
  if (job->col_list || job->col_stride != 1) {
    for (int64_t top = 0; top < job->rows; top += ROWS_TAKEN_AT_ONCE) {
      take_columns(heap, job, top, smaller(ROWS_TAKEN_AT_ONCE, job->rows - top));
    }
    return;
  }
  for (int64_t row = 0; row < job->rows; row++) {
    prefetch_row(heap, job, row + ROWS_AHEAD);
    copy_run(to + row * job->cols, listed_row(heap, job, row), job->cols);
  }
}

// Adds the listed rows, whose entries are adjacent, to a target of float64.
static void add_rows(uintptr_t heap, const Take *job) {
  double *sums = locate(heap, job->target);
  for (int64_t top = 0; top < job->rows; top += ROWS_AHEAD) {
    const int64_t rows = smaller(ROWS_AHEAD, job->rows - top);
    const real *lines[ROWS_AHEAD] = {0};
    FOR_FIRST (i, rows, ROWS_AHEAD) {
      lines[i] = listed_row(heap, job, top + i);
      prefetch_row(heap, job, top + i + 2 * ROWS_AHEAD);
    }
    for (int64_t col = 0; col < job->cols; col += WIDE_LANES) {
      const int64_t count = smaller(WIDE_LANES, job->cols - col);
      wide sum = splat_wide(0);
      FOR_FIRST (i, rows, ROWS_AHEAD) {
        sum += load_wide(lines[i] + col, count);
      }
      store_doubles(sums + col, load_doubles(sums + col, count) + sum, count);
    }
  }
}

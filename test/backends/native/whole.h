// Checks of the loops that do whole operations.
#pragma once
#include "harness.h"

static void check_whole_product(int rows, int cols, int depth, bool turns_a, bool turns_b) {
  const View a = {AT(random_reals(rows * depth)), turns_a ? 1 : depth, turns_a ? rows : 1};
  const View b = {AT(random_reals(depth * cols)), turns_b ? 1 : cols, turns_b ? depth : 1};
  const real *left = locate((uintptr_t)heap, a.values);
  const real *right = locate((uintptr_t)heap, b.values);
  real *c = random_reals(rows * cols);
  RUN(WHOLE_PRODUCT, 0, AT(c), rows, cols, depth, a.values, a.row_stride, a.col_stride, b.values,
      b.row_stride, b.col_stride);
  for (int i = 0; i < rows * cols; i++) {
    real sum = 0;
    for (int k = 0; k < depth; k++) {
      sum += left[i / cols * a.row_stride + k * a.col_stride] *
             right[k * b.row_stride + i % cols * b.col_stride];
    }
    EXPECT(c[i] == sum);
  }
  free_all();
}

// where(A, row, column), and Aᵀ − scalar.
static void check_whole_function(int rows, int cols) {
  const real *a = random_reals(rows * cols);
  const real *row = random_reals(cols);
  const real *column = random_reals(rows);
  real *result = random_reals(rows * cols);
  RUN(WHOLE_FUNCTION, 0, AT(result), rows, cols, FUNCTION_WHERE, AT(a), cols, 1, AT(row), 0, 1,
      AT(column), 1, 0);
  for (int i = 0; i < rows * cols; i++) {
    EXPECT(result[i] == (a[i] != 0 ? row[i % cols] : column[i / cols]));
  }
  RUN(WHOLE_FUNCTION, 0, AT(result), rows, cols, FUNCTION_SUB, AT(a), 1, rows, AT(row), 0, 0);
  for (int i = 0; i < rows * cols; i++) {
    EXPECT(result[i] == a[i / cols + i % cols * rows] - row[0]);
  }
  free_all();
}

static void check_whole_mean(int rows, int cols) {
  const real *a = random_reals(rows * cols);
  real *means = random_reals(rows);
  RUN(WHOLE_REDUCTION, 0, AT(means), rows, 1, FOLD_MEAN + FOLD_CODES * cols, AT(a), cols, 1);
  for (int row = 0; row < rows; row++) {
    double sum = 0;
    for (int col = 0; col < cols; col++) {
      sum += a[row * cols + col];
    }
    EXPECT(means[row] == (real)(sum / cols));
  }
  free_all();
}

static void check_whole_search(int rows, int cols) {
  const real *a = random_reals(rows * cols);
  const real *last_col = a + cols - 1;
  double *places = allocate(rows * sizeof(double));
  RUN(WHOLE_SEARCH, 0, AT(places), rows, 1, FOLD_PLACE + FOLD_CODES * cols, AT(a), cols, 1,
      AT(last_col), cols, 0);
  for (int row = 0; row < rows; row++) {
    int col = 0;
    while (a[row * cols + col] != last_col[row * cols]) {
      col++;
    }
    EXPECT(places[row] == col);
  }
  free_all();
}

static void check_conversions(int count) {
  const real *a = random_reals(count);
  BY_PRECISION(float, double) *other = allocate(count * sizeof *other);
  uint8_t *mask = allocate(count);
  double found;
  RUN(WHOLE_CAST, 0, AT(other), 1, count, 0, AT(a));
  RUN(WHOLE_MASK, 0, AT(mask), 1, count, 0, AT(a));
  RUN(WHOLE_PLACES, 0, AT(&found), 0, 0, count, AT(mask));
  double *places = allocate((int64_t)found * sizeof(double));
  if (found > 0) RUN(WHOLE_PLACES, 0, AT(places), (int64_t)found, 1, count, AT(mask));
  int next = 0;
  for (int i = 0; i < count; i++) {
    EXPECT(other[i] == a[i] && mask[i] == (a[i] != 0));
    if (mask[i]) EXPECT(places[next++] == i);
  }
  EXPECT(next == found);
  free_all();
}

static void check_whole(int rows, int cols) {
  for (int kind = 0; kind < 4; kind++) {
    check_whole_product(rows, cols, 1 + (rows + cols + kind) % 5, kind & 1, kind & 2);
  }
  check_whole_function(rows, cols);
  check_whole_mean(rows, cols);
  check_whole_search(rows, cols);
  check_conversions(rows * cols);
}

// Checks of the loops that reduce, sum up, sort and gather lines.
#pragma once
#include "harness.h"

static double plain_fold(int fn, const real *run, int stride, int length, double centre) {
  double result = fn == FOLD_MIN || fn == FOLD_PLACE ? INFINITY : 0;
  for (int i = 0; i < length; i++) {
    const double x = run[i * stride];
    if (fn == FOLD_SUM) result += x;
    if (fn == FOLD_NORM) result += (x - centre) * (x - centre);
    if (fn == FOLD_COUNT) result += x != 0;
    if (fn == FOLD_MIN) result = isnan(x) || x < result ? x : result;
    if (fn == FOLD_ABS_MAX) result = isnan(x) || fabs(x) > result ? fabs(x) : result;
    if (fn == FOLD_PLACE && (x == centre || isnan(x))) return i;
  }
  return result;
}

static bool is_same(double a, double b) {
  return a == b || (isnan(a) && isnan(b));
}

static void check_fold(int count, int length, int gap, int stride) {
  const int size = (count - 1) * gap + (length - 1) * stride + 1;
  real *values = random_reals(size);
  if (size % 3 == 0) values[size * 2 / 3] = NAN;
  double *results = allocate(count * sizeof(double));
  double *centres = allocate(count * sizeof(double));
  for (int run = 0; run < count; run++) {
    centres[run] = run % 5 - 2;
  }
  const int folds[] = {FOLD_SUM, FOLD_NORM, FOLD_COUNT, FOLD_MIN, FOLD_ABS_MAX, FOLD_PLACE};
  for (size_t i = 0; i < sizeof folds / sizeof *folds; i++) {
    RUN(FOLD, 0, AT(results), AT(values), AT(centres), folds[i], count, gap, stride, length, false);
    for (int run = 0; run < count; run++) {
      EXPECT(is_same(results[run],
                     plain_fold(folds[i], values + run * gap, stride, length, centres[run])));
    }
  }
  free_all();
}

// Columns of ties, zeros of both signs, NaNs and many magnitudes.
static void check_sort(int count, int length) {
  real *source = random_reals(count * length);
  for (int i = 0; i < count * length; i++) {
    if (i % 3 == 0) source[i] *= (real)(i % 1009) * (i % 2 ? (real)1e-20 : (real)-0.37);
    if (i % 41 == 7) source[i] = i % 2 ? NAN : -INFINITY;
  }
  real *sorted = random_reals(count * length);
  double *places = allocate(count * length * sizeof(double));
  void *scratch = allocate(24 * length + 64);
  RUN(SORT, 0, AT(sorted), AT(source), AT(scratch), length, 1, 1, count, count, length, false);
  RUN(SORT, 0, AT(places), AT(source), AT(scratch), length, 1, 1, count, count, length, true);
  for (int i = 0; i < count * length; i++) {
    const real entry = source[(int)places[i] * count + i / length];
    EXPECT(isnan(entry) ? isnan(sorted[i]) : memcmp(&entry, sorted + i, sizeof entry) == 0);
    if (i % length == 0) continue;
    EXPECT(is_same(sorted[i - 1], entry) ? places[i - 1] < places[i]
                                         : isnan(entry) || sorted[i - 1] < entry);
  }
  free_all();
}

static void check_cumsum(int rows, int cols, bool is_down, bool is_transposed) {
  const int row_stride = is_transposed ? 1 : cols;
  const int col_stride = is_transposed ? rows : 1;
  const real *source = random_reals(rows * cols);
  real *target = random_reals(rows * cols);
  double *sums = memset(allocate(cols * sizeof(double)), 0, cols * sizeof(double));
  RUN(CUMSUM, 0, AT(target), AT(source), is_down ? AT(sums) : 0, cols, row_stride, col_stride, rows,
      cols);
  for (int i = 0; i < rows * cols; i++) {
    const int row = i / cols;
    const int col = i % cols;
    const bool is_first = (is_down ? row : col) == 0;
    const real before = is_first ? 0 : target[i - (is_down ? cols : 1)];
    EXPECT(target[i] == before + source[row * row_stride + col * col_stride]);
  }
  free_all();
}

static double *list_of(int count, int among) {
  double *list = allocate(count * sizeof(double));
  for (int i = 0; i < count; i++) {
    list[i] = (i + i / 5 * 3) % among;
  }
  return list;
}

static void check_take(int rows, int cols, bool lists_cols, bool is_transposed) {
  const int row_stride = is_transposed ? 1 : cols;
  const int col_stride = is_transposed ? rows : 1;
  const real *source = random_reals(rows * cols);
  const double *row_list = list_of(rows, rows);
  const double *col_list = list_of(cols, cols);
  real *target = random_reals(rows * cols);
  double *sums = memset(allocate(cols * sizeof(double)), 0, cols * sizeof(double));
  RUN(TAKE, 0, AT(target), AT(source), AT(row_list), lists_cols ? AT(col_list) : 0, row_stride,
      col_stride, rows, cols);
  RUN(ADD_ROWS, 0, AT(sums), AT(source), AT(row_list), 0, cols, 1, rows, cols);
  for (int i = 0; i < rows * cols; i++) {
    const int row = (int)row_list[i / cols];
    const int col = lists_cols ? (int)col_list[i % cols] : i % cols;
    EXPECT(target[i] == source[row * row_stride + col * col_stride]);
    sums[i % cols] -= source[row * cols + i % cols];
  }
  for (int col = 0; col < cols; col++) {
    EXPECT(sums[col] == 0);
  }
  free_all();
}

static void check_lines(int rows, int cols) {
  check_fold(rows, cols, cols, 1);
  check_fold(cols, rows, 1, cols);
  check_fold(rows, cols, 2, 2 * rows);
  check_sort(1 + rows % 2, rows * cols);
  check_cumsum(rows, cols, true, rows & 1);
  check_cumsum(rows, cols, false, cols & 1);
  check_take(rows, cols, rows & 1, cols & 1);
}

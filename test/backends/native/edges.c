// Runs each loop of the addon at every edge size, beside a plain oracle. Every array has exactly
// the size that its loop may touch, so AddressSanitizer sees any step past it. The entries are
// small integers, so every sum is exact. scripts/check-native.js builds this for each variant of
// the loops.
#include "harness.h"
#include "lines.h"
#include "whole.h"

static void check_multiply(int rows, int cols, int depth, bool is_transposed, bool accumulates) {
  const int row_stride = is_transposed ? 1 : depth;
  const int step_stride = is_transposed ? rows : 1;
  const int c_stride = cols + 1;
  const int c_size = rows * c_stride - 1;
  const real *a = random_reals(rows * depth);
  const real *b = random_reals(depth * cols);
  real *c = random_reals(c_size);
  const real *before = duplicate(c, c_size);
  RUN(MULTIPLY, -2, AT(c), AT(a), AT(b), c_stride, row_stride, step_stride, TILE_ROWS * row_stride,
      cols, TILE_COLS, rows, cols, depth, accumulates);
  for (int i = 0; i < c_size; i++) {
    const int row = i / c_stride, col = i % c_stride;
    real sum = accumulates || col == cols ? before[i] : 0;
    for (int k = 0; k < depth && col < cols; k++) {
      sum -= 2 * a[row * row_stride + k * step_stride] * b[k * cols + col];
    }
    EXPECT(c[i] == sum);
  }
  free_all();
}

static void check_pack(int lines, int depth, int width, bool is_adjacent) {
  const int line_stride = is_adjacent ? 1 : depth;
  const int depth_stride = is_adjacent ? lines : 1;
  const int padded = (lines + width - 1) / width * width;
  const real *source = random_reals(lines * depth);
  real *target = random_reals(padded * depth);
  RUN(PACK, 0, AT(target), AT(source), line_stride, depth_stride, lines, depth, width);
  for (int line = 0; line < padded; line++) {
    for (int step = 0; step < depth; step++) {
      const real value = line < lines ? source[line * line_stride + step * depth_stride] : 0;
      EXPECT(target[(line - line % width) * depth + step * width + line % width] == value);
    }
  }
  free_all();
}

static void check_copies(int rows, int cols) {
  const real *source = random_reals(rows * cols);
  real *target = random_reals(rows * cols);
  RUN(COPY, 0, AT(target), AT(source), cols, 1, rows, rows, cols);
  for (int i = 0; i < rows * cols; i++) {
    EXPECT(target[i] == source[i / cols + i % cols * rows]);
  }
  char *bytes = allocate(rows * cols);
  RUN(COPY_BYTES, 0, AT(bytes), AT(source), rows * cols);
  EXPECT(memcmp(bytes, source, rows * cols) == 0);
  free_all();
}

// The last sliver of a unit triangle, with the rows above it solved.
static void check_solve(int first, int rows, int cols) {
  const int order = first + rows;
  const int padded = (cols + TILE_COLS - 1) / TILE_COLS * TILE_COLS;
  const real *sliver = random_reals(order * TILE_ROWS);
  const real *solution = random_reals(order * cols);
  real *b = duplicate(solution, order * cols);
  for (int i = first * cols; i < order * cols; i++) {
    for (int k = 0; k < i / cols; k++) {
      b[i] += sliver[k * TILE_ROWS + i / cols - first] * solution[k * cols + i % cols];
    }
  }
  real *x = random_reals(padded * order);
  RUN(PACK, 0, AT(x), AT(b), 1, cols, cols, order, TILE_COLS);
  RUN(SOLVE, 0, AT(sliver), AT(x), AT(b), cols, first, order, order, cols, true);
  for (int i = 0; i < order * cols; i++) {
    EXPECT(b[i] == solution[i]);
  }
  free_all();
}

static void check_gemv(int rows, int cols, int loop, int y_stride, bool is_direct) {
  const bool is_by_rows = loop == ROW_SUMS;
  const int y_size = (rows - 1) * y_stride + 1;
  const real *a = random_reals(rows * cols);
  const real *x = random_reals(cols);
  real *y = random_reals(y_size);
  const real *before = duplicate(y, y_size);
  RUN(loop, 3, AT(y), AT(a), AT(x), y_stride, 1, is_by_rows ? cols : rows, rows, cols, true,
      is_direct ? 0 : 64);
  for (int i = 0; i < y_size; i++) {
    const int row = i / y_stride;
    real sum = before[i];
    for (int col = 0; col < cols && i % y_stride == 0; col++) {
      sum += 3 * a[is_by_rows ? row * cols + col : col * rows + row] * x[col];
    }
    EXPECT(y[i] == sum);
  }
  free_all();
}

static void check_symv(int order) {
  const int first = order % 3;
  const real *a = random_reals(order * order);
  const real *x = random_reals(order);
  real *y = random_reals(order);
  const real *before = duplicate(y, order);
  RUN(SYMMETRIC_SUMS, 0, AT(y), AT(a), AT(x), order, order, first, order);
  for (int row = first; row < order; row++) {
    real sum = before[row];
    for (int col = first; col < order; col++) {
      sum += (col < row ? a[col * order + row] : a[row * order + col]) * x[col];
    }
    EXPECT(y[row] == sum);
  }
  free_all();
}

static void check_sparse(int rows, int width, int parts) {
  enum { COLS = 23 };
  int32_t *starts = allocate((rows + 1) * sizeof(int32_t));
  starts[0] = 0;
  for (int row = 0; row < rows; row++) {
    starts[row + 1] = starts[row] + row * 7 % (COLS + 1);
  }
  int32_t *indices = allocate(starts[rows] * sizeof(int32_t));
  for (int row = 0; row < rows; row++) {
    for (int i = starts[row]; i < starts[row + 1]; i++) {
      indices[i] = row % 2 ? i - starts[row] : COLS - (starts[row + 1] - i);
    }
  }
  const real *values = random_reals(starts[rows]);
  const real *x = random_reals(COLS * width);
  real *y = random_reals(rows * width);
  for (int part = 0; part < parts; part++) {
    RUN(SPARSE_ROWS, 0, AT(y), AT(x), AT(starts), AT(indices), AT(values), width, rows, width, part,
        parts);
  }
  for (int i = 0; i < rows * width; i++) {
    real sum = 0;
    for (int entry = starts[i / width]; entry < starts[i / width + 1]; entry++) {
      sum += values[entry] * x[indices[entry] * width + i % width];
    }
    EXPECT(y[i] == sum);
  }
  // The transposed product, in two ranges of columns.
  real *sums = random_reals(COLS * width);
  real *wanted = duplicate(sums, COLS * width);
  RUN(SPARSE_COLUMNS, 0, AT(sums), AT(y), AT(starts), AT(indices), AT(values), width, width, 0,
      rows, 0, parts);
  RUN(SPARSE_COLUMNS, 0, AT(sums), AT(y), AT(starts), AT(indices), AT(values), width, width, 0,
      rows, parts, COLS);
  for (int i = 0; i < rows * width; i++) {
    for (int entry = starts[i / width]; entry < starts[i / width + 1]; entry++) {
      wanted[indices[entry] * width + i % width] += values[entry] * y[i];
    }
  }
  for (int i = 0; i < COLS * width; i++) {
    EXPECT(sums[i] == wanted[i]);
  }
  free_all();
}

enum { PLACES = 64, SCRATCH = 1024, SLOT = 1024 };

// where(A > column, A − row, Bᵀ): each kind of input.
static void check_block(int rows, int cols) {
  const real *a = random_reals(rows * cols);
  const real *column = random_reals(rows);
  const real *row = random_reals(cols);
  const real *b = random_reals(rows * cols);
  real *result = random_reals(rows * cols);
  const Input inputs[] = {{AT(a), cols, 1}, {AT(column), 1, 0}, {AT(row), 0, 1}, {AT(b), 1, rows}};
  const Instruction program[] = {
      {FUNCTION_GT, {0, 1, 0}}, {FUNCTION_SUB, {0, 2, 0}}, {FUNCTION_WHERE, {4, 5, 3}}};
  RUN(ENTRYWISE, 0, AT(result), AT(inputs), AT(program), 4, 3, 0, 0, rows, cols, SCRATCH, PLACES,
      SLOT, true, true);
  for (int i = 0; i < rows * cols; i++) {
    const real other = b[i / cols + i % cols * rows];
    EXPECT(result[i] == (a[i] > column[i / cols] ? a[i] - row[i % cols] : other));
  }
  free_all();
}

static void check_function(int code, long double (*oracle)(long double), real x, int units) {
  real value;
  execute(code, &value, &x, &x, &x, 1);
  const real wanted = (real)oracle(x);
  const real unit = BY_PRECISION(nextafter, nextafterf)(fabs(wanted), INFINITY) - fabs(wanted);
  EXPECT(value == wanted || (isnan(value) && isnan(wanted)) ||
         fabs(value - wanted) <= units * unit);
  EXPECT(wanted != 0 || signbit(value) == signbit(wanted));
}

static long double sign_of(long double x) {
  return x > 0 ? 1 : x < 0 ? -1 : x;
}

static void check_each_function(real x) {
  check_function(FUNCTION_EXP, expl, x, 1);
  check_function(FUNCTION_LOG, logl, x, 1);
  check_function(FUNCTION_EXPM1, expm1l, x, 2);
  check_function(FUNCTION_TANH, tanhl, x, 3);
  check_function(FUNCTION_FLOOR, floorl, x, 0);
  check_function(FUNCTION_CEIL, ceill, x, 0);
  check_function(FUNCTION_ROUND, rintl, x, 0);
  check_function(FUNCTION_TRUNC, truncl, x, 0);
  check_function(FUNCTION_SIGN, sign_of, x, 0);
}

static void check_functions(void) {
  const real specials[] = {0, -0.0, 1, -1, 0.5, -2.5, 1e-30, INFINITY, -INFINITY, NAN, 1e30, -1e30};
  for (size_t i = 0; i < sizeof specials / sizeof *specials; i++) {
    check_each_function(specials[i]);
  }
  const double range = BY_PRECISION(750, 105);
  for (double x = -range; x < range; x += range / 20011) {
    check_each_function(x);
    check_each_function(x / range);
    check_function(FUNCTION_LOG, logl, (real)expl(x), 1);
    check_function(FUNCTION_LOG, logl, 1 + x / range, 1);
  }
}

// A chased bulge is a similarity: H·Zᵀ stays Zᵀ·(the first H), and one bulge is left further down.
static void check_chase(int order) {
  real *h = random_reals(order * order);
  real *z = random_reals(order * order);
  for (int i = 0; i < order * order; i++) {
    const int row = i % order, col = i / order;
    z[i] = row == col;
    h[i] = row > col + 1 && row > 3 ? 0 : h[i] + (real)0.5;
  }
  const real *before = duplicate(h, order * order);
  RUN(CHASE_BULGE, 0, AT(h), AT(z), 64, order, order, 1, order - 2, 0, order);
  EXPECT(*(int32_t *)(heap + 64) == order - 2);
  for (int i = 0; i < order * order; i++) {
    const int row = i % order, col = i / order;
    double difference = 0;
    for (int k = 0; k < order; k++) {
      difference +=
          z[k * order + row] * h[col * order + k] - before[k * order + row] * z[col * order + k];
    }
    EXPECT(fabs(difference) < BY_PRECISION(1e-12, 1e-3));
    EXPECT(row <= col + 1 || col >= order - 3 || h[i] == 0);
  }
  free_all();
}

int main(void) {
  heap = mmap(NULL, 1 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int rows = 1; rows <= 2 * TILE_ROWS + 1; rows++) {
    for (int cols = 1; cols <= 2 * TILE_COLS + 1; cols++) {
      for (int kind = 0; kind < 4; kind++) {
        check_multiply(rows, cols, (rows + cols + kind) % 5, kind & 1, kind & 2);
        check_pack(cols, rows, kind & 1 ? TILE_ROWS : TILE_COLS, kind & 2);
      }
      check_copies(rows, cols);
      if (rows <= TILE_ROWS) check_solve(cols % 3 * TILE_ROWS, rows, cols);
      check_gemv(rows, cols, ROW_SUMS, 1 + cols % 2, false);
      check_gemv(cols, rows, COLUMN_SUMS, 1 + rows % 2, false);
      check_gemv(cols, rows, COLUMN_SUMS, 1, true);
      check_sparse(rows, cols, 1 + cols % 4);
      if (rows * cols + LANES <= SLOT) check_block(rows, cols);
      check_lines(rows, cols);
      check_whole(rows, cols);
    }
  }
  for (int order = 1; order <= 4 * LANES + 5; order++) {
    check_symv(order);
    check_chase(order + 3);
  }
  const int long_sides[] = {255, 257, 1100, 4099};
  for (size_t i = 0; i < sizeof long_sides / sizeof *long_sides; i++) {
    check_lines(9, long_sides[i]);
    check_lines(long_sides[i], 3);
    check_whole(long_sides[i], 2);
    check_whole(2, long_sides[i]);
    check_whole_product(9 * TILE_ROWS, TILE_COLS + 1, long_sides[i] % 600, i & 1, i & 2);
  }
  check_functions();
  printf("%ld checks\n", checks);
  return 0;
}

// The register tile of the product, and forward substitution on it.
#pragma once
#include "copy.h"

// As `MultiplyTiles` in assembly/matmul/microkernel.ts. Strides count elements.
typedef struct {
  Address c, a, b;
  int64_t c_stride;
  int64_t a_row_stride, a_step_stride, a_sliver_stride;
  int64_t b_step_stride, b_sliver_stride;
  int64_t rows, cols, depth, accumulates;
} Multiply;

// A shallow tile is done before its own part of C has arrived, so it asks for a later tile's.
enum { HALF_TILE_ROWS = TILE_ROWS / 2, SHALLOW_DEPTH = 64 };

// `height`, `vectors` and `is_cut` are constants, so that the sums stay in registers. Rows past
// `rows` repeat the last one and are not stored. A cut tile has `last` lanes in its last vector.
INLINE void multiply_tile(const Multiply *job, real alpha, real *c, const real *a, const real *b,
                          int64_t rows, int64_t last, int height, int vectors, bool is_cut) {
  const int64_t a_step = job->a_step_stride;
  const int64_t b_step = job->b_step_stride;
  const int64_t c_stride = job->c_stride;
  const bool accumulates = job->accumulates;
  const int64_t ahead = job->cols > 4 * TILE_COLS ? 4 * TILE_COLS : 4 * TILE_ROWS * c_stride;
  int64_t offsets[TILE_ROWS];
  vector sums[TILE_ROWS][TILE_VECTORS];
  FOR_FIRST (i, height, TILE_ROWS) {
    offsets[i] = smaller(i, rows - 1) * job->a_row_stride;
    const real *row = c + smaller(i, rows - 1) * c_stride;
    FOR_FIRST (j, vectors, TILE_VECTORS) {
      sums[i][j] = splat(0);
      if (j * VECTOR_BYTES % 64 == 0) __builtin_prefetch(row + j * LANES, 1);
      if (job->depth <= SHALLOW_DEPTH) prefetch(row + j * LANES, ahead);
    }
    __builtin_prefetch(row + (vectors - 1) * LANES + last - 1, 1);
  }
  for (int64_t step = job->depth; step > 0; step--, a += a_step, b += b_step) {
    vector right[TILE_VECTORS] = {0};
    FOR_FIRST (j, vectors, TILE_VECTORS) {
      right[j] = is_cut && j == vectors - 1 ? load_part(b + j * LANES, last) : load(b + j * LANES);
    }
    FOR_FIRST (i, height, TILE_ROWS) {
      const vector left = splat(a[offsets[i]]);
      FOR_FIRST (j, vectors, TILE_VECTORS) {
        sums[i][j] = multiply_add(left, right[j], sums[i][j]);
      }
    }
  }
  FOR_FIRST (i, height, TILE_ROWS) {
    FOR_FIRST (j, vectors, TILE_VECTORS) {
      if (i >= rows) continue;
      real *to = c + i * c_stride + j * LANES;
      if (is_cut && j == vectors - 1) {
        const vector before = accumulates ? load_part(to, last) : splat(-0.0);
        store_part(to, multiply_add(splat(alpha), sums[i][j], before), last);
      } else {
        store(to, multiply_add(splat(alpha), sums[i][j], accumulates ? load(to) : splat(-0.0)));
      }
    }
  }
}

INLINE void multiply_cut_tile(const Multiply *job, real alpha, real *c, const real *a,
                              const real *b, int64_t rows, int64_t cols, int height) {
  UNROLLED for (int vectors = 1; vectors <= TILE_VECTORS; vectors++) {
    const int64_t last = cols - (vectors - 1) * LANES;
    if (last <= LANES) {
      multiply_tile(job, alpha, c, a, b, rows, last, height, vectors, true);
      return;
    }
  }
}

static __attribute__((noinline)) void multiply_any_tile(const Multiply *job, real alpha, real *c,
                                                        const real *a, const real *b, int64_t rows,
                                                        int64_t cols) {
  if (rows == TILE_ROWS && cols == TILE_COLS) {
    multiply_tile(job, alpha, c, a, b, TILE_ROWS, LANES, TILE_ROWS, TILE_VECTORS, false);
  } else if (rows > HALF_TILE_ROWS) {
    multiply_cut_tile(job, alpha, c, a, b, rows, cols, TILE_ROWS);
  } else {
    multiply_cut_tile(job, alpha, c, a, b, rows, cols, HALF_TILE_ROWS);
  }
}

static void multiply(uintptr_t heap, const Multiply *job, real alpha) {
  real *c = locate(heap, job->c);
  const real *a = locate(heap, job->a);
  for (int64_t row = 0; row < job->rows; row += TILE_ROWS, a += job->a_sliver_stride) {
    const int64_t rows = smaller(TILE_ROWS, job->rows - row);
    const real *b = locate(heap, job->b);
    if (job->depth <= SHALLOW_DEPTH) {
      for (int64_t i = 0; i < TILE_ROWS * job->depth; i += 64 / ELEMENT_BYTES) {
        prefetch(a, i + 4 * job->a_sliver_stride);
      }
    }
    for (int64_t col = 0; col < job->cols; col += TILE_COLS, b += job->b_sliver_stride) {
      const int64_t cols = smaller(TILE_COLS, job->cols - col);
      multiply_any_tile(job, alpha, c + row * job->c_stride + col, a, b, rows, cols);
    }
  }
}

// As `SolveStrip` in assembly/matmul/microkernel.ts.
typedef struct {
  Address sliver, x, b;
  int64_t b_stride, first, end, order, cols, is_unit;
} Solve;

// Solves with the corner of a sliver that lies on the diagonal, for one packed tile.
static void substitute_tile(real *tile, const real *corner, int64_t rows, bool is_unit) {
  for (int64_t row = 0; row < rows; row++) {
    const vector divisor = splat(corner[row * TILE_ROWS + row]);
    vector sums[TILE_VECTORS];
    UNROLLED for (int j = 0; j < TILE_VECTORS; j++) {
      sums[j] = load(tile + row * TILE_COLS + j * LANES);
    }
    for (int64_t k = 0; k < row; k++) {
      const vector factor = splat(-corner[k * TILE_ROWS + row]);
      UNROLLED for (int j = 0; j < TILE_VECTORS; j++) {
        sums[j] = multiply_add(factor, load(tile + k * TILE_COLS + j * LANES), sums[j]);
      }
    }
    UNROLLED for (int j = 0; j < TILE_VECTORS; j++) {
      if (!is_unit) sums[j] /= divisor;
      store(tile + row * TILE_COLS + j * LANES, sums[j]);
    }
  }
}

static void solve(uintptr_t heap, const Solve *job) {
  const real *sliver = locate(heap, job->sliver);
  real *x = locate(heap, job->x);
  real *b = (real *)locate(heap, job->b) + job->first * job->b_stride;
  const int64_t rows = job->end - job->first;
  const Multiply update = {
      .c_stride = TILE_COLS,
      .a_row_stride = 1,
      .a_step_stride = TILE_ROWS,
      .b_step_stride = TILE_COLS,
      .depth = job->first,
      .accumulates = true,
  };
  for (int64_t col = 0; col < job->cols; col += TILE_COLS, x += job->order * TILE_COLS) {
    const int64_t cols = smaller(TILE_COLS, job->cols - col);
    real *tile = x + job->first * TILE_COLS;
    if (job->first > 0) multiply_any_tile(&update, -1, tile, sliver, x, rows, cols);
    substitute_tile(tile, sliver + job->first * TILE_ROWS, rows, job->is_unit);
    copy_view(b + col, job->b_stride, tile, TILE_COLS, 1, rows, cols);
  }
}

// Copies between views, and packing for the register tile.
#pragma once
#include "vector.h"

// Asks for the cache line that lies `ahead` elements on, which need not be in the array. Short
// streams, and those that cross pages, end before the processor's own prefetcher has caught up.
INLINE void prefetch(const real *place, int64_t ahead) {
  __builtin_prefetch((const void *)((uintptr_t)place + (uintptr_t)ahead * ELEMENT_BYTES));
}

INLINE void copy_run(real *to, const real *from, int64_t count) {
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) {
    store(to + i, load(from + i));
  }
  if (i < count) store_part(to + i, load_part(from + i, count - i), count - i);
}

INLINE void fill_run(real *to, real value, int64_t count) {
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) {
    store(to + i, splat(value));
  }
  if (i < count) store_part(to + i, splat(value), count - i);
}

typedef real quad
    __attribute__((vector_size(4 * ELEMENT_BYTES), aligned(ELEMENT_BYTES), may_alias));

INLINE void transpose_quads(real *to, int64_t to_stride, const real *from, int64_t from_stride) {
  const quad a = *(const quad *)from;
  const quad b = *(const quad *)(from + from_stride);
  const quad c = *(const quad *)(from + 2 * from_stride);
  const quad d = *(const quad *)(from + 3 * from_stride);
  const quad ab_even = {a[0], b[0], a[2], b[2]};
  const quad ab_odd = {a[1], b[1], a[3], b[3]};
  const quad cd_even = {c[0], d[0], c[2], d[2]};
  const quad cd_odd = {c[1], d[1], c[3], d[3]};
  *(quad *)to = (quad){ab_even[0], ab_even[1], cd_even[0], cd_even[1]};
  *(quad *)(to + to_stride) = (quad){ab_odd[0], ab_odd[1], cd_odd[0], cd_odd[1]};
  *(quad *)(to + 2 * to_stride) = (quad){ab_even[2], ab_even[3], cd_even[2], cd_even[3]};
  *(quad *)(to + 3 * to_stride) = (quad){ab_odd[2], ab_odd[3], cd_odd[2], cd_odd[3]};
}

// Copies any view into row-major storage.
static void copy_view(real *to, int64_t to_stride, const real *from, int64_t row_stride,
                      int64_t col_stride, int64_t rows, int64_t cols) {
  if (cols == 1 && to_stride == 1 && row_stride == 0 && rows > 0) {
    fill_run(to, *from, rows);
    return;
  }
  if (cols == 1) {
    for (int64_t row = 0; row < rows; row++) {
      to[row * to_stride] = from[row * row_stride];
    }
    return;
  }
  if (col_stride == 1) {
    for (int64_t row = 0; row < rows; row++) {
      copy_run(to + row * to_stride, from + row * row_stride, cols);
    }
    return;
  }
  if (col_stride == 0) {
    for (int64_t row = 0; row < rows; row++) {
      fill_run(to + row * to_stride, from[row * row_stride], cols);
    }
    return;
  }
  const int64_t quad_rows = row_stride == 1 ? rows & -4 : 0;
  const int64_t quad_cols = cols & -4;
  for (int64_t col = 0; col < quad_cols; col += 4) {
    for (int64_t row = 0; row < quad_rows; row += 4) {
      const real *quads = from + row + col * col_stride;
      UNROLLED for (int next = 4; next < 8; next++) {
        prefetch(quads, (next + 4) * col_stride);
      }
      transpose_quads(to + row * to_stride + col, to_stride, quads, col_stride);
    }
  }
  for (int64_t row = quad_cols == cols ? quad_rows : 0; row < rows; row++) {
    for (int64_t col = row < quad_rows ? quad_cols : 0; col < cols; col++) {
      to[row * to_stride + col] = from[row * row_stride + col * col_stride];
    }
  }
}

typedef struct {
  Address target, source;
  int64_t bytes;
} CopyBytes;

static void copy_bytes(uintptr_t heap, const CopyBytes *job) {
  typedef char chunk __attribute__((vector_size(VECTOR_BYTES), aligned(1), may_alias));
  char *to = locate(heap, job->target);
  const char *from = locate(heap, job->source);
  const int64_t bytes = job->bytes;
  int64_t i = 0;
  for (; i + VECTOR_BYTES <= bytes; i += VECTOR_BYTES) {
    *(chunk *)(to + i) = *(const chunk *)(from + i);
  }
  for (; i < bytes; i++) {
    to[i] = from[i];
  }
}

typedef struct {
  Address target, source;
  int64_t target_stride, row_stride, col_stride, rows, cols;
} Copy;

static void copy(uintptr_t heap, const Copy *job) {
  // Columns that stay in the cache together during a transposing copy.
  const int64_t width = job->col_stride <= 1 ? job->cols : 32;
  real *to = locate(heap, job->target);
  const real *from = locate(heap, job->source);
  for (int64_t col = 0; col < job->cols; col += width) {
    copy_view(to + col, job->target_stride, from + col * job->col_stride, job->row_stride,
              job->col_stride, job->rows, smaller(width, job->cols - col));
  }
}

typedef struct {
  Address target, source;
  int64_t line_stride, depth_stride, lines, depth, width;
} Pack;

// Whole slivers whose lines are adjacent. The source is read in the order of memory.
INLINE void pack_adjacent(real *to, const real *from, int64_t depth_stride, int64_t lines,
                          int64_t depth, int64_t width) {
  for (int64_t step = 0; step < depth; step++) {
    for (int64_t line = 0; line < lines; line += width) {
      copy_run(to + line * depth + step * width, from + step * depth_stride + line, width);
    }
  }
}

// As `Pack` in assembly/matmul/microkernel.ts.
static void pack(uintptr_t heap, const Pack *job) {
  real *to = locate(heap, job->target);
  const real *from = locate(heap, job->source);
  const int64_t width = job->width;
  const int64_t depth = job->depth;
  const int64_t done = job->line_stride == 1 ? job->lines - job->lines % width : 0;
  if (done > 0 && width == TILE_COLS) {
    pack_adjacent(to, from, job->depth_stride, done, depth, TILE_COLS);
  } else if (done > 0) {
    pack_adjacent(to, from, job->depth_stride, done, depth, TILE_ROWS);
  }
  for (int64_t line = done; line < job->lines; line += width) {
    const int64_t lines = smaller(width, job->lines - line);
    real *sliver = to + line * depth;
    for (int64_t i = 0; lines < width && i < width * depth; i += LANES) {
      store_part(sliver + i, splat(0), smaller(LANES, width * depth - i));
    }
    copy_view(sliver, width, from + line * job->line_stride, job->depth_stride, job->line_stride,
              depth, lines);
  }
}

typedef struct {
  Address target, source;
  int64_t count;
} Convert;

// From this precision to the other.
static void convert(uintptr_t heap, const Convert *job) {
  typedef BY_PRECISION(float, double) other;
  typedef other others
      __attribute__((vector_size(4 * sizeof(other)), aligned(sizeof(other)), may_alias));
  other *to = locate(heap, job->target);
  const real *from = locate(heap, job->source);
  const int64_t count = job->count;
  int64_t i = 0;
  for (; i + 4 <= count; i += 4) {
    *(others *)(to + i) = __builtin_convertvector(*(const quad *)(from + i), others);
  }
  for (; i < count; i++) {
    to[i] = (other)from[i];
  }
}

// Writes a byte for each entry: 1 unless it is zero.
static void mark_non_zeros(uintptr_t heap, const Convert *job) {
  typedef int8_t marks __attribute__((vector_size(LANES), aligned(1), may_alias));
  int8_t *to = locate(heap, job->target);
  const real *from = locate(heap, job->source);
  const int64_t count = job->count;
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) {
    *(marks *)(to + i) = __builtin_convertvector(-(load(from + i) != 0), marks);
  }
  for (; i < count; i++) {
    to[i] = from[i] != 0;
  }
}

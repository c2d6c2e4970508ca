// Whole operations on matrices that fit the cache, with no frame around them. JavaScript calls them
// for formulas that run without a plan, and the "heap" is then HOST_ROOM_BYTES of scratch memory.
#pragma once
#include "elementwise.h"
#include "gemv.h"
#include "matmul.h"
#include "reduce.h"

typedef struct {
  Address values;
  int64_t row_stride, col_stride;
} View;

// The target is contiguous, and has `rows` and `cols`. Each loop says what its `detail` is.
typedef struct {
  Address target;
  int64_t rows, cols, detail;
  View operands[3];
} Whole;

// From this precision to the other. The operand is contiguous.
static void whole_cast(uintptr_t heap, const Whole *job) {
  convert(heap, &(Convert){job->target, job->operands[0].values, job->rows * job->cols});
}

// The operand is contiguous.
static void whole_mask(uintptr_t heap, const Whole *job) {
  mark_non_zeros(heap, &(Convert){job->target, job->operands[0].values, job->rows * job->cols});
}

// The detail is the function's code.
static void whole_function(uintptr_t heap, const Whole *job) {
  const int64_t cols = job->cols;
  // A strip is part of one row, or several whole rows if they are short.
  const int64_t strip_rows = cols < STRIP ? STRIP / cols : 1;
  real *target = locate(heap, job->target);
  const int operands = job->detail == FUNCTION_WHERE ? 3 : 2;
  real(*slots)[STRIP] = locate(heap, 0);
  for (int64_t row = 0; row < job->rows; row += strip_rows) {
    const int64_t rows = smaller(strip_rows, job->rows - row);
    for (int64_t col = 0; col < cols; col += STRIP) {
      const int64_t width = smaller(STRIP, cols - col);
      const real *runs[3] = {0};
      for (int i = 0; i < operands; i++) {
        const View view = job->operands[i];
        runs[i] = (const real *)locate(heap, view.values) + row * view.row_stride;
        runs[i] += col * view.col_stride;
        if ((cols == 1 || view.col_stride == 1) && (rows == 1 || view.row_stride == cols)) continue;
        const bool is_repeated = view.row_stride == 0 && (view.col_stride == 0 || cols <= STRIP);
        if (!is_repeated || row + col == 0) {
          copy_view(slots[i], width, runs[i], view.row_stride, view.col_stride, rows, width);
        }
        runs[i] = slots[i];
      }
      execute(job->detail, target + row * cols + col, runs[0], runs[1], runs[operands - 1],
              rows * width);
    }
  }
}

INLINE View turned(View view) {
  return (View){view.values, view.col_stride, view.row_stride};
}

INLINE Address advance(Address address, int64_t elements) {
  return address + elements * ELEMENT_BYTES;
}

// y = A·x. False if A can be read neither by rows nor by columns.
static bool times_vector(uintptr_t heap, Address y, View a, View x, int64_t rows, int64_t depth) {
  Gemv job = {y, a.values, x.values, 1, x.row_stride, a.row_stride, rows, depth, false, 0};
  if (a.col_stride == 1 && x.row_stride == 1) {
    row_sums(heap, &job, 1);
    return true;
  }
  if (a.row_stride != 1) return false;
  job.stride = a.col_stride;
  fill_run(locate(heap, y), 0, rows);
  column_sums(heap, &job, 1);
  return true;
}

_Static_assert(SLAB_DEPTH *TILE_COLS *ELEMENT_BYTES <= HOST_ROOM_BYTES, "room for a sliver");

// The detail is the depth. It is cut into the frame's slabs, so the sums are the same.
static void whole_product(uintptr_t heap, const Whole *job) {
  const View a = job->operands[0];
  const View b = job->operands[1];
  const int64_t depth = job->detail;
  if (job->cols == 1 && times_vector(heap, job->target, a, b, job->rows, depth)) return;
  if (job->rows == 1 && times_vector(heap, job->target, turned(b), turned(a), job->cols, depth))
    return;
  const bool is_read_often = job->rows > 8 * TILE_ROWS && job->cols > TILE_COLS;
  const bool packs = job->cols > 1 && (b.col_stride != 1 || is_read_often);
  const int64_t slabs = (depth + SLAB_DEPTH - 1) / SLAB_DEPTH;
  const int64_t slab_depth = (depth + slabs - 1) / slabs;
  // Unpacked, all slivers go in one call.
  const int64_t width = packs ? TILE_COLS : job->cols;
  for (int64_t step = 0; step < depth; step += slab_depth) {
    for (int64_t col = 0; col < job->cols; col += width) {
      Multiply tiles = {
          .c = advance(job->target, col),
          .a = advance(a.values, step * a.col_stride),
          .b = advance(b.values, step * b.row_stride + col * b.col_stride),
          .c_stride = job->cols,
          .a_row_stride = a.row_stride,
          .a_step_stride = a.col_stride,
          .a_sliver_stride = TILE_ROWS * a.row_stride,
          .b_step_stride = packs ? TILE_COLS : b.row_stride,
          .b_sliver_stride = TILE_COLS,
          .rows = job->rows,
          .cols = smaller(width, job->cols - col),
          .depth = smaller(slab_depth, depth - step),
          .accumulates = step > 0,
      };
      if (packs) {
        copy_view(locate(heap, 0), TILE_COLS, locate(heap, tiles.b), b.row_stride, b.col_stride,
                  tiles.depth, tiles.cols);
        tiles.b = 0;
      }
      multiply(heap, &tiles, 1);
    }
  }
}

// A sum, or a sum of squares, that was out of range: taken again with the entries times `scale`.
static double scaled_total(const real *run, int64_t stride, int64_t length, double scale,
                           bool squares) {
  double total = 0;
  for (int64_t start = 0; start < length; start += 8 * CHAIN) {
    double chain = 0;
    for (int64_t i = start; i < smaller(length, start + 8 * CHAIN); i++) {
      const double term = run[i * stride] * scale;
      chain += squares ? term * term : term;
    }
    total += chain;
  }
  return total;
}

// The norm, the sum or the mean of a run, from its plain total.
INLINE double finished(int64_t fn, double total, const real *run, int64_t stride, int64_t length) {
  double scale = 1;
  if (fn == FOLD_NORM ? total == __builtin_inf() : total - total != 0) scale = 0x1p-600;
  if (fn == FOLD_NORM && total < 1e-270) scale = 0x1p600;
  if (scale != 1) total = scaled_total(run, stride, length, scale, fn == FOLD_NORM);
  if (fn == FOLD_NORM) total = root(total);
  if (fn == FOLD_MEAN) total /= (double)length;
  return scale == 1 ? total : total / scale;
}

// Reduces each row of the operand. The detail is the reduction's code, plus FOLD_CODES times the
// length of a row.
static void whole_reduction(uintptr_t heap, const Whole *job) {
  const View a = job->operands[0];
  const int64_t fn = job->detail % FOLD_CODES;
  const int64_t length = job->detail / FOLD_CODES;
  const bool may_overflow = fn == FOLD_SUM || fn == FOLD_NORM || fn == FOLD_MEAN;
  const double *totals = locate(heap, 0);
  const int64_t most = HOST_ROOM_BYTES / sizeof *totals;
  real *target = locate(heap, job->target);
  for (int64_t first = 0; first < job->rows * job->cols; first += most) {
    const Fold runs = {
        .values = advance(a.values, first * a.row_stride),
        .fn = fn == FOLD_MEAN ? FOLD_SUM : fn,
        .count = smaller(most, job->rows * job->cols - first),
        .gap = a.row_stride,
        .stride = a.col_stride,
        .length = length,
    };
    fold(heap, &runs);
    const real *run = locate(heap, runs.values);
    for (int64_t i = 0; i < runs.count; i++) {
      const double total = totals[i];
      target[first + i] =
          (real)(may_overflow ? finished(fn, total, run + i * runs.gap, runs.stride, length)
                              : total);
    }
  }
}

// For each row of the first operand, the first place of its entry in the second, which is a column.
// The detail is as for a reduction, with a FOLD_PLACE. The target holds float64.
static void whole_search(uintptr_t heap, const Whole *job) {
  const View a = job->operands[0];
  const View wanted = job->operands[1];
  const real *entries = locate(heap, wanted.values);
  // Address 0 would stand for no centres.
  const Address room = VECTOR_BYTES;
  double *centres = locate(heap, room);
  const int64_t most = (HOST_ROOM_BYTES - room) / sizeof *centres;
  for (int64_t first = 0; first < job->rows * job->cols; first += most) {
    const Fold runs = {
        .results = job->target + first * (int64_t)sizeof(double),
        .values = advance(a.values, first * a.row_stride),
        .centres = room,
        .fn = job->detail % FOLD_CODES,
        .count = smaller(most, job->rows * job->cols - first),
        .gap = a.row_stride,
        .stride = a.col_stride,
        .length = job->detail / FOLD_CODES,
    };
    for (int64_t i = 0; i < runs.count; i++) {
      centres[i] = entries[(first + i) * wanted.row_stride];
    }
    fold(heap, &runs);
  }
}

// Bit k tells whether byte k is not zero, for `count` bytes up to 64.
INLINE uint64_t non_zero_bits(const uint8_t *bytes, int64_t count) {
  uint64_t marks = 0;
#if defined(__x86_64__)
  if (count == 64) {
    UNROLLED for (int half = 0; half < 64; half += 32) {
      const __m256i run = _mm256_loadu_si256((const __m256i *)(bytes + half));
      const uint32_t zeros = _mm256_movemask_epi8(_mm256_cmpeq_epi8(run, _mm256_setzero_si256()));
      marks |= (uint64_t)~zeros << half;
    }
    return marks;
  }
#endif
  for (int64_t i = 0; i < count; i++) {
    marks |= (uint64_t)(bytes[i] != 0) << i;
  }
  return marks;
}

// The places of the non-zeros among `detail` adjacent bytes, which the target has just room for. A
// target with no columns gets their number instead. It holds float64.
static void whole_places(uintptr_t heap, const Whole *job) {
  const uint8_t *bytes = locate(heap, job->operands[0].values);
  double *target = locate(heap, job->target);
  const int64_t length = job->detail;
  const int64_t room = job->rows * job->cols;
  int64_t count = 0;
  for (int64_t start = 0; start < length; start += 64) {
    uint64_t marks = non_zero_bits(bytes + start, smaller(64, length - start));
    if (room == 0) count += __builtin_popcountll(marks);
    for (; marks != 0 && count < room; marks &= marks - 1) {
      target[count++] = (double)(start + __builtin_ctzll(marks));
    }
  }
  if (room == 0) target[0] = (double)count;
}

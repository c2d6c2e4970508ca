// One block of a fused program: gathers the inputs and runs the instructions.
#pragma once
#include "copy.h"
#include "functions.h"

// The records of assembly/elementwise/program.ts.
typedef struct {
  Address values;
  int32_t row_stride, col_stride;
} Input;

typedef struct {
  int32_t code, operands[3];
} Instruction;

// Where an operand's values in a block are. One that does not advance holds only a strip.
typedef struct {
  real *values;
  int64_t advances;
} Place;

// A longer program goes through its block in strips, so that its intermediates stay in L1.
enum { STRIP = 1024 / ELEMENT_BYTES };

// The scratch has `slot` elements for each operand, and `places` room for a `Place` of each.
typedef struct {
  Address target, inputs, instructions;
  int64_t input_count, instruction_count, row, col, rows, cols;
  Address scratch, places;
  int64_t slot, is_first_row, is_first_col;
} Block;

// Where an input's part of the block is, in row-major order: in place if it can be, or else in
// `slot`.
static const real *gather(uintptr_t heap, const Block *block, const Input *input, real *slot) {
  const int64_t rows = block->rows;
  const int64_t cols = block->cols;
  const int64_t row_stride = input->row_stride;
  const int64_t col_stride = input->col_stride;
  const real *source = locate(heap, input->values);
  source += block->row * row_stride + block->col * col_stride;
  if ((cols == 1 || col_stride == 1) && (rows == 1 || row_stride == cols)) return source;
  // A repeated row is the same all the way down.
  if (row_stride == 0 && !block->is_first_row) return slot;
  if (col_stride != 0) {
    copy_view(slot, cols, source, row_stride, col_stride, rows, cols);
    return slot;
  }
  for (int64_t row = 0; row < rows; row++) {
    const vector value = splat(source[row * row_stride]);
    // A slot has room for the last store to run over.
    for (int64_t col = 0; col < cols; col += LANES) {
      store(slot + row * cols + col, value);
    }
  }
  return slot;
}

// As wasm's max and min: a NaN wins, and 0 is larger than −0.
INLINE vector extreme(vector a, vector b, bool is_larger) {
  const vector tie = (vector)(is_larger ? (mask)a & (mask)b : (mask)a | (mask)b);
  const mask takes_first = (is_larger ? a > b : a < b) | (a != a);
  return choose(a == b, tie, choose(takes_first, a, b));
}

INLINE vector indicator(mask condition) {
  return choose(condition, splat(1), splat(0));
}

// `code` is a constant, so only one case is left.
INLINE vector compute(int code, vector a, vector b, vector c) {
  switch (code) {
  case FUNCTION_ADD:
    return a + b;
  case FUNCTION_SUB:
    return a - b;
  case FUNCTION_MUL:
    return a * b;
  case FUNCTION_DIV:
    return a / b;
  case FUNCTION_NEG:
    return -a;
  case FUNCTION_ABS:
    return magnitude(a);
  case FUNCTION_SQRT:
    return square_root(a);
  case FUNCTION_EXP:
    return exponential(a);
  case FUNCTION_LOG:
    return logarithm(a, &c);
  case FUNCTION_FLOOR:
    return rounded_down(a);
  case FUNCTION_CEIL:
    return rounded_up(a);
  case FUNCTION_ROUND:
    return rounded(a);
  case FUNCTION_TRUNC:
    return truncated(a);
  case FUNCTION_SIGN:
    return choose(magnitude(a) > 0, with_sign_of(a, splat(1)), a);
  case FUNCTION_EXPM1:
    return exponential_less_one(a);
  case FUNCTION_TANH:
    return hyperbolic_tangent(a);
  case FUNCTION_POW:
    return power(a, b);
  case FUNCTION_MAXIMUM:
    return extreme(a, b, true);
  case FUNCTION_MINIMUM:
    return extreme(a, b, false);
  case FUNCTION_GT:
    return indicator(a > b);
  case FUNCTION_GE:
    return indicator(a >= b);
  case FUNCTION_EQ:
    return indicator(a == b);
  case FUNCTION_NE:
    return indicator(a != b);
  case FUNCTION_WHERE:
    return choose(a != 0, b, c);
  default:
    __builtin_trap();
  }
}

INLINE void sweep(int code, real *to, const real *a, const real *b, const real *c, int64_t count) {
  int64_t i = 0;
  for (; i + LANES <= count; i += LANES) {
    store(to + i, compute(code, load(a + i), load(b + i), load(c + i)));
  }
  const int64_t rest = count - i;
  if (rest == 0) return;
  const vector last =
      compute(code, load_part(a + i, rest), load_part(b + i, rest), load_part(c + i, rest));
  store_part(to + i, last, rest);
}

// Gives each function a loop of its own. native/functions.ts tells which it has.
static void execute(int code, real *to, const real *a, const real *b, const real *c,
                    int64_t count) {
#define LOOP_FOR(name)                                                                             \
  case FUNCTION_##name:                                                                            \
    sweep(FUNCTION_##name, to, a, b, c, count);                                                    \
    break;
  switch (code) {
    LOOP_FOR(ADD)
    LOOP_FOR(SUB)
    LOOP_FOR(MUL)
    LOOP_FOR(DIV)
    LOOP_FOR(NEG)
    LOOP_FOR(ABS)
    LOOP_FOR(SQRT)
    LOOP_FOR(EXP)
    LOOP_FOR(LOG)
    LOOP_FOR(FLOOR)
    LOOP_FOR(CEIL)
    LOOP_FOR(ROUND)
    LOOP_FOR(TRUNC)
    LOOP_FOR(SIGN)
    LOOP_FOR(EXPM1)
    LOOP_FOR(TANH)
    LOOP_FOR(POW)
    LOOP_FOR(MAXIMUM)
    LOOP_FOR(MINIMUM)
    LOOP_FOR(GT)
    LOOP_FOR(GE)
    LOOP_FOR(EQ)
    LOOP_FOR(NE)
    LOOP_FOR(WHERE)
  default:
    __builtin_trap();
  }
}

static void run_block(uintptr_t heap, const Block *block) {
  const Input *inputs = locate(heap, block->inputs);
  const Instruction *instructions = locate(heap, block->instructions);
  const int64_t count = block->rows * block->cols;
  const int64_t steps = block->instruction_count;
  Place *places = locate(heap, block->places);
  Place *results = places + block->input_count;
  real *slot = locate(heap, block->scratch);
  for (int64_t i = 0; i < block->input_count; i++, slot += block->slot) {
    const bool is_scalar = inputs[i].row_stride == 0 && inputs[i].col_stride == 0;
    if (!is_scalar) {
      places[i] = (Place){(real *)gather(heap, block, inputs + i, slot), true};
    } else if (block->is_first_row && block->is_first_col) {
      fill_run(slot, *(const real *)locate(heap, inputs[i].values), STRIP);
      places[i] = (Place){slot, false};
    }
  }
  for (int64_t i = 0; i < steps; i++, slot += block->slot) {
    results[i] = i == steps - 1 ? (Place){locate(heap, block->target), true} : (Place){slot, false};
  }
  for (int64_t start = 0; start < count; start += STRIP) {
    for (int64_t i = 0; i < steps; i++) {
      const Place a = places[instructions[i].operands[0]];
      const Place b = places[instructions[i].operands[1]];
      const Place c = places[instructions[i].operands[2]];
      execute(instructions[i].code, results[i].values + start * results[i].advances,
              a.values + start * a.advances, b.values + start * b.advances,
              c.values + start * c.advances, smaller(STRIP, count - start));
    }
  }
}

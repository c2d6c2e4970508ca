// Arrays of exactly the size that a loop may touch, and the means to run one and check it.
#pragma once
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "../../../src/backends/native/loops.c"

static long checks;
static void *allocations[16];
static int allocation_count;
// Stands for the wasm heap, for what a loop takes as a 32-bit address.
static char *heap;

#define EXPECT(condition)                                                                          \
  do {                                                                                             \
    checks++;                                                                                      \
    if (!(condition)) {                                                                            \
      printf("%s:%d: %s\n", __func__, __LINE__, #condition);                                       \
      exit(1);                                                                                     \
    }                                                                                              \
  } while (0)
#define AT(pointer) ((Address)((uintptr_t)(pointer) - (uintptr_t)heap))
#define RUN(code, factor, ...)                                                                     \
  do {                                                                                             \
    Call call = {.loop = code, .alpha = factor, .arguments = {__VA_ARGS__}};                       \
    LOOPS.run((uintptr_t)heap, &call);                                                             \
  } while (0)

static void *allocate(int64_t bytes) {
  return allocations[allocation_count++] = malloc(bytes);
}

static void free_all(void) {
  while (allocation_count > 0) {
    free(allocations[--allocation_count]);
  }
}

static real *random_reals(int64_t count) {
  static uint32_t state = 1;
  real *values = allocate(count * sizeof(real));
  for (int64_t i = 0; i < count; i++) {
    state = state * 1664525u + 1013904223u;
    values[i] = (int)(state >> 29) - 4;
  }
  return values;
}

static real *duplicate(const real *values, int64_t count) {
  return memcpy(allocate(count * sizeof(real)), values, count * sizeof(real));
}

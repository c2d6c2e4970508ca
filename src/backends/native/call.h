// One call from wasm into an inner loop. assembly/runtime/native.ts writes the record.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codes.generated.h"

typedef struct {
  int32_t is_running;
  int32_t loop;
  int32_t element_bytes;
  double alpha;
  int64_t arguments[(CALL_BYTES - CALL_ARGUMENTS) / 8];
} Call;

_Static_assert(offsetof(Call, is_running) == CALL_IS_RUNNING, "layout");
_Static_assert(offsetof(Call, loop) == CALL_LOOP, "layout");
_Static_assert(offsetof(Call, element_bytes) == CALL_ELEMENT_BYTES, "layout");
_Static_assert(offsetof(Call, alpha) == CALL_ALPHA, "layout");
_Static_assert(offsetof(Call, arguments) == CALL_ARGUMENTS, "layout");

// An address counts bytes from the start of the wasm heap. That of a typed array lies outside it.
typedef int64_t Address;

static inline void *locate(uintptr_t heap, Address address) {
  return (void *)(heap + (uintptr_t)address);
}

// What loops.c builds for one instruction set and one element type.
typedef struct {
  void (*run)(uintptr_t heap, const Call *call);
  // The first fields of the `Microkernel` record.
  int32_t tile_rows, tile_cols, slab_depth, task_cols;
} Loops;

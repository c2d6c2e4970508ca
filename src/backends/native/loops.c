// The inner loops. The build compiles this once for each instruction set and ELEMENT_BYTES, and
// LOOPS names the result.
#include "loops/copy.h"
#include "loops/cumsum.h"
#include "loops/elementwise.h"
#include "loops/francis.h"
#include "loops/gemv.h"
#include "loops/matmul.h"
#include "loops/reduce.h"
#include "loops/sort.h"
#include "loops/sparse.h"
#include "loops/take.h"
#include "loops/whole.h"

static void run(uintptr_t heap, const Call *call) {
  const void *job = call->arguments;
  const real alpha = (real)call->alpha;
  switch (call->loop) {
  case COPY_BYTES:
    copy_bytes(heap, job);
    break;
  case COPY:
    copy(heap, job);
    break;
  case PACK:
    pack(heap, job);
    break;
  case MULTIPLY:
    multiply(heap, job, alpha);
    break;
  case SOLVE:
    solve(heap, job);
    break;
  case ROW_SUMS:
    row_sums(heap, job, alpha);
    break;
  case COLUMN_SUMS:
    column_sums(heap, job, alpha);
    break;
  case SYMMETRIC_SUMS:
    symmetric_sums(heap, job);
    break;
  case ENTRYWISE:
    run_block(heap, job);
    break;
  case SPARSE_ROWS:
    sparse_rows(heap, job);
    break;
  case SPARSE_COLUMNS:
    sparse_columns(heap, job);
    break;
  case FOLD:
    fold(heap, job);
    break;
  case TAKE:
    take(heap, job);
    break;
  case ADD_ROWS:
    add_rows(heap, job);
    break;
  case MARK_NON_ZEROS:
    mark_non_zeros(heap, job);
    break;
  case CHASE_BULGE:
    chase_bulge(heap, job);
    break;
  case WHOLE_CAST:
    whole_cast(heap, job);
    break;
  case WHOLE_MASK:
    whole_mask(heap, job);
    break;
  case WHOLE_FUNCTION:
    whole_function(heap, job);
    break;
  case WHOLE_PRODUCT:
    whole_product(heap, job);
    break;
  case WHOLE_REDUCTION:
    whole_reduction(heap, job);
    break;
  case WHOLE_SEARCH:
    whole_search(heap, job);
    break;
  case WHOLE_PLACES:
    whole_places(heap, job);
    break;
  case CONVERT:
    convert(heap, job);
    break;
  case SORT:
    sort_lines(heap, job);
    break;
  case CUMSUM:
    cumsum(heap, job);
    break;
  default:
    __builtin_trap();
  }
}

const Loops LOOPS = {run, TILE_ROWS, TILE_COLS, SLAB_DEPTH, PANEL_BYTES / ELEMENT_BYTES};

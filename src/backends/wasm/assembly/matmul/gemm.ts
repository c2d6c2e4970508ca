// The frame of the product (BLAS gemm, gemmt, trmm; Goto and van de Geijn, 2008).
// Each slab is packed by all threads, then multiplied by all threads.
// Every entry sums its terms in the same order however the work is split.
import { allocate, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { addScaled, clear } from '../vector/real';
import { A_LOWER, A_UPPER, ACCUMULATE, B_LOWER, B_UPPER, C_LOWER, C_UPPER } from './flags';
import { gemv } from './gemv';
import { Microkernel, microkernelOf } from './microkernel';
import {
  LARGEST_DEEP_RESULT,
  MOST_DEEP_PARTS,
  PACK_EXTENT,
  SHORTEST_DEEP_PART,
  SLAB_EXTENT,
  TASKS_PER_THREAD,
} from './tuning';

const TRIANGULAR_OPERAND = A_LOWER | A_UPPER | B_LOWER | B_UPPER;

@unmanaged
class Slab {
  kernel: Microkernel;
  c: usize;
  cStride: i32;
  a: usize;
  aRowStride: i32;
  aColStride: i32;
  b: usize;
  bRowStride: i32;
  bColStride: i32;
  alpha: f64;
  flags: i32;
  packedA: usize;
  packedB: usize;
  /** One tile for each task. */
  scratchTiles: usize;
  partialSums: usize;
  firstRow: i32;
  firstCol: i32;
  firstStep: i32;
  rows: i32;
  cols: i32;
  depth: i32;
  taskRows: i32;
  taskCols: i32;
}

function rowsPerPart(slab: Slab): i32 {
  return slab.kernel.paddedRows(PACK_EXTENT);
}

function colsPerPart(slab: Slab): i32 {
  return slab.kernel.paddedCols(PACK_EXTENT);
}

function packPart<T>(slab: Slab, task: i32): void {
  const kernel = slab.kernel;
  const depth = slab.depth;
  const partsOfA = divideUp(slab.rows, rowsPerPart(slab));
  if (task < partsOfA) {
    const row = task * rowsPerPart(slab);
    const offset = (slab.firstRow + row) * slab.aRowStride + slab.firstStep * slab.aColStride;
    const source = at<T>(slab.a, offset);
    const target = at<T>(slab.packedA, row * depth);
    const lines = min(rowsPerPart(slab), slab.rows - row);
    kernel.pack(target, source, slab.aRowStride, slab.aColStride, lines, depth, kernel.tileRows);
  } else {
    const col = (task - partsOfA) * colsPerPart(slab);
    const offset = (slab.firstCol + col) * slab.bColStride + slab.firstStep * slab.bRowStride;
    const source = at<T>(slab.b, offset);
    const target = at<T>(slab.packedB, col * depth);
    const lines = min(colsPerPart(slab), slab.cols - col);
    kernel.pack(target, source, slab.bColStride, slab.bRowStride, lines, depth, kernel.tileCols);
  }
}

/** Moves the wanted entries of a tile that the diagonal of C runs through. */
function storeTriangle<T>(slab: Slab, tile: usize, row: i32, col: i32, rows: i32, cols: i32): void {
  for (let i = 0; i < rows; i++) {
    const target = at<T>(slab.c, (row + i) * slab.cStride + col);
    const terms = at<T>(tile, i * slab.kernel.tileCols);
    const from = slab.flags & C_UPPER ? max(0, row + i - col) : 0;
    const to = slab.flags & C_LOWER ? min(cols, row + i - col + 1) : cols;
    for (let j = from; j < to; j++) {
      const term = read<T>(terms, j);
      write<T>(target, j, slab.flags & ACCUMULATE ? read<T>(target, j) + term : term);
    }
  }
}

/** A tile that the flags may cut short. Row and column count from the slab's. */
function multiplyCutTile<T>(slab: Slab, slabRow: i32, slabCol: i32, scratch: usize): void {
  const kernel = slab.kernel;
  const flags = slab.flags;
  const row = slab.firstRow + slabRow;
  const col = slab.firstCol + slabCol;
  const lastRow = row + kernel.tileRows - 1;
  const lastCol = col + kernel.tileCols - 1;
  if ((flags & C_LOWER && col > lastRow) || (flags & C_UPPER && row > lastCol)) return;

  let from = 0;
  let to = slab.depth;
  if (flags & A_UPPER) from = max(from, row - slab.firstStep);
  if (flags & B_LOWER) from = max(from, col - slab.firstStep);
  if (flags & A_LOWER) to = min(to, lastRow + 1 - slab.firstStep);
  if (flags & B_UPPER) to = min(to, lastCol + 1 - slab.firstStep);
  if (from >= to) return;

  const a = at<T>(slab.packedA, slabRow * slab.depth + from * kernel.tileRows);
  const b = at<T>(slab.packedB, slabCol * slab.depth + from * kernel.tileCols);
  const rows = min(kernel.tileRows, slab.rows - slabRow);
  const cols = min(kernel.tileCols, slab.cols - slabCol);
  const depth = to - from;
  if ((flags & C_LOWER && lastCol > row) || (flags & C_UPPER && lastRow > col)) {
    const width = kernel.tileCols;
    kernel.multiplyStrip(scratch, width, a, b, kernel.tileRows, width, depth, slab.alpha, false, 0);
    storeTriangle<T>(slab, scratch, row, col, rows, cols);
  } else {
    const c = at<T>(slab.c, row * slab.cStride + col);
    const adds = (flags & ACCUMULATE) != 0;
    kernel.multiplyStrip(c, slab.cStride, a, b, rows, cols, depth, slab.alpha, adds, scratch);
  }
}

function multiplyStrip<T>(slab: Slab, row: i32, col: i32, endCol: i32, scratch: usize): void {
  const kernel = slab.kernel;
  if (slab.flags & ~ACCUMULATE) {
    for (; col < endCol; col += kernel.tileCols) multiplyCutTile<T>(slab, row, col, scratch);
    return;
  }
  kernel.multiplyStrip(
    at<T>(slab.c, (slab.firstRow + row) * slab.cStride + slab.firstCol + col),
    slab.cStride,
    at<T>(slab.packedA, row * slab.depth),
    at<T>(slab.packedB, col * slab.depth),
    min(kernel.tileRows, slab.rows - row),
    endCol - col,
    slab.depth,
    slab.alpha,
    slab.flags != 0,
    scratch,
  );
}

function tileSize(slab: Slab): i32 {
  return slab.kernel.tileRows * slab.kernel.tileCols;
}

function multiplyBlock<T>(slab: Slab, task: i32): void {
  const blocksDown = divideUp(slab.rows, slab.taskRows);
  const firstRow = (task % blocksDown) * slab.taskRows;
  const firstCol = (task / blocksDown) * slab.taskCols;
  const endRow = min(slab.rows, firstRow + slab.taskRows);
  const endCol = min(slab.cols, firstCol + slab.taskCols);
  const scratch = at<T>(slab.scratchTiles, task * tileSize(slab));
  for (let row = firstRow; row < endRow; row += slab.kernel.tileRows) {
    multiplyStrip<T>(slab, row, firstCol, endCol, scratch);
  }
}

function blockCount(slab: Slab): i32 {
  return divideUp(slab.rows, slab.taskRows) * divideUp(slab.cols, slab.taskCols);
}

/** Halves the blocks until every thread gets several, so that none waits long for the last. */
function chooseBlocks(slab: Slab): void {
  const threads = availableThreads();
  const kernel = slab.kernel;
  slab.taskRows = kernel.taskRows;
  slab.taskCols = kernel.taskCols;
  if (threads == 1) return;
  while (blockCount(slab) < threads * TASKS_PER_THREAD && slab.taskRows > 2 * kernel.tileRows) {
    const isWide = slab.taskCols > max(2 * slab.taskRows, kernel.tileCols);
    if (isWide) slab.taskCols = kernel.paddedCols(slab.taskCols / 2);
    else slab.taskRows = kernel.paddedRows(slab.taskRows / 2);
  }
}

function multiplySlabs<T>(slab: Slab, depth: i32, flags: i32): void {
  chooseBlocks(slab);
  const blocks = blockCount(slab);
  const parts = divideUp(slab.rows, rowsPerPart(slab)) + divideUp(slab.cols, colsPerPart(slab));
  const evenDepth = divideUp(depth, divideUp(depth, slab.kernel.slabDepth));
  slab.scratchTiles = allocate<T>(blocks, tileSize(slab));
  for (let step = 0; step < depth; step += evenDepth) {
    slab.firstStep = step;
    slab.depth = min(evenDepth, depth - step);
    slab.flags = step == 0 ? flags : flags | ACCUMULATE;
    const work = <f64>slab.rows * slab.cols * slab.depth * 0.25;
    parallelFor<Slab>(parts, work, slab, (slab: Slab, task: i32): void => packPart<T>(slab, task));
    parallelFor<Slab>(blocks, work, slab, (slab: Slab, task: i32): void =>
      multiplyBlock<T>(slab, task),
    );
  }
  release(slab.scratchTiles);
}

/** The slab comes with the whole product's sizes and flags. */
function multiplyWhole<T>(slab: Slab): void {
  const rows = slab.rows;
  const cols = slab.cols;
  const depth = slab.depth;
  const flags = slab.flags;
  const steps = min(depth, slab.kernel.slabDepth);
  slab.packedA = allocate<T>(slab.kernel.paddedRows(min(rows, SLAB_EXTENT)), steps);
  slab.packedB = allocate<T>(slab.kernel.paddedCols(min(cols, SLAB_EXTENT)), steps);
  for (let row = 0; row < rows; row += SLAB_EXTENT) {
    for (let col = 0; col < cols; col += SLAB_EXTENT) {
      slab.firstRow = row;
      slab.firstCol = col;
      slab.rows = min(SLAB_EXTENT, rows - row);
      slab.cols = min(SLAB_EXTENT, cols - col);
      multiplySlabs<T>(slab, depth, flags);
    }
  }
  release(slab.packedB);
  release(slab.packedA);
}

/** The depth of each part follows from the sizes alone, so the sums do not depend on the threads. */
function partDepth(whole: Slab): i32 {
  return max(SHORTEST_DEEP_PART, divideUp(whole.depth, MOST_DEEP_PARTS));
}

function multiplyPart<T>(whole: Slab, index: i32): void {
  const first = index * partDepth(whole);
  const part = create<Slab>();
  memory.copy(changetype<usize>(part), changetype<usize>(whole), offsetof<Slab>());
  part.c = at<T>(whole.partialSums, index * whole.rows * whole.cols);
  part.cStride = whole.cols;
  part.a = at<T>(whole.a, first * whole.aColStride);
  part.b = at<T>(whole.b, first * whole.bRowStride);
  part.depth = min(partDepth(whole), whole.depth - first);
  part.flags &= ~ACCUMULATE;
  multiplyWhole<T>(part);
  destroy(part);
}

function multiplyInParts<T>(whole: Slab): void {
  const rows = whole.rows;
  const cols = whole.cols;
  const parts = divideUp(whole.depth, partDepth(whole));
  whole.partialSums = allocate<T>(parts, rows * cols);
  parallelFor<Slab>(parts, <f64>rows * cols * whole.depth, whole, (whole: Slab, index: i32): void =>
    multiplyPart<T>(whole, index),
  );
  for (let row = 0; row < rows; row++) {
    const from = firstWanted(whole.flags, row, cols);
    const count = endOfWanted(whole.flags, row, cols) - from;
    const target = at<T>(whole.c, row * whole.cStride + from);
    if ((whole.flags & ACCUMULATE) == 0) clear<T>(target, count);
    for (let index = 0; index < parts; index++) {
      addScaled<T>(target, 1, at<T>(whole.partialSums, (index * rows + row) * cols + from), count);
    }
  }
  release(whole.partialSums);
}

function firstWanted(flags: i32, row: i32, cols: i32): i32 {
  return flags & C_UPPER ? min(row, cols) : 0;
}

function endOfWanted(flags: i32, row: i32, cols: i32): i32 {
  return flags & C_LOWER ? min(row + 1, cols) : cols;
}

function clearResult<T>(c: usize, cStride: i32, rows: i32, cols: i32, flags: i32): void {
  for (let row = 0; row < rows; row++) {
    const from = firstWanted(flags, row, cols);
    clear<T>(at<T>(c, row * cStride + from), endOfWanted(flags, row, cols) - from);
  }
}

/** C = alpha·A·B for a row-major C and any views A and B, as flags.ts modifies it. C may not overlap A or B. */
export function gemm<T>(
  c: usize,
  cStride: i32,
  a: usize,
  aRowStride: i32,
  aColStride: i32,
  b: usize,
  bRowStride: i32,
  bColStride: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  alpha: T,
  flags: i32,
): void {
  if (rows == 0 || cols == 0) return;
  const accumulate = (flags & ACCUMULATE) != 0;
  if ((flags & (C_LOWER | C_UPPER)) == 0 && min(rows, cols) == 1) {
    if (cols == 1) {
      gemv<T>(c, cStride, a, aRowStride, aColStride, b, bRowStride, rows, depth, alpha, accumulate);
    } else {
      gemv<T>(c, 1, b, bColStride, bRowStride, a, aColStride, cols, depth, alpha, accumulate);
    }
    return;
  }
  // Skipped tiles are never written, so they must be zero beforehand.
  if (!accumulate && (depth == 0 || flags & TRIANGULAR_OPERAND)) {
    clearResult<T>(c, cStride, rows, cols, flags);
  }
  if (depth == 0) return;

  const slab = create<Slab>();
  slab.kernel = microkernelOf<T>();
  slab.c = c;
  slab.cStride = cStride;
  slab.a = a;
  slab.aRowStride = aRowStride;
  slab.aColStride = aColStride;
  slab.b = b;
  slab.bRowStride = bRowStride;
  slab.bColStride = bColStride;
  slab.alpha = <f64>alpha;
  slab.flags = flags;
  slab.rows = rows;
  slab.cols = cols;
  slab.depth = depth;
  const isDeep = depth >= 4 * SHORTEST_DEEP_PART && <i64>rows * cols <= LARGEST_DEEP_RESULT;
  if (isDeep && (flags & TRIANGULAR_OPERAND) == 0) multiplyInParts<T>(slab);
  else multiplyWhole<T>(slab);
  destroy(slab);
}

// The frame of the product (BLAS gemm, gemmt, trmm; Goto and van de Geijn, 2008). A task computes one
// block of C, slab by slab, and packs for itself what it needs: threads share nothing but operands.
// Every entry sums its terms in the same order however the work is split.
import { allocate, create, destroy, release } from '../runtime/memory';
import { Address, advance, HAS_ADDON, onHeap, usesNative } from '../runtime/native';
import { availableThreads, isWorthSharing, parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { addScaled, clear } from '../vector/real';
import { A_LOWER, A_UPPER, ACCUMULATE, B_LOWER, B_UPPER, C_LOWER, C_UPPER } from './flags';
import { gemv } from './gemv';
import { Microkernel, microkernelOf, Tiles } from './microkernel';
import {
  LARGEST_DEEP_RESULT,
  MOST_DEEP_PARTS,
  PACKED_ROWS,
  SHORTEST_DEEP_PART,
  TASK_ROWS,
  TASKS_PER_THREAD,
} from './tuning';

const TRIANGULAR_RESULT = C_LOWER | C_UPPER;
const TRIANGULAR_OPERAND = A_LOWER | A_UPPER | B_LOWER | B_UPPER;
/** Steps of a sliver that are this close together are read as fast as packed ones. */
const NEAR_STEP_BYTES = 1024;

@unmanaged
class Product {
  c: Address;
  a: Address;
  b: Address;
  alpha: f64;
  kernel: Microkernel;
  cStride: i32;
  aRowStride: i32;
  aColStride: i32;
  bRowStride: i32;
  bColStride: i32;
  rows: i32;
  cols: i32;
  depth: i32;
  flags: i32;
  taskRows: i32;
  taskCols: i32;
  partialSums: usize;
}

/** The part of one slab that a task has at hand, packed or in place, and where it lies in C. */
@unmanaged
class Slab extends Tiles {
  firstA: Address;
  firstB: Address;
  firstRow: i32;
  firstCol: i32;
  firstStep: i32;
  steps: i32;
}

/** Multiplies the tiles from a tile's corner on, over the steps at which both operands may be non-zero. */
function multiplyTiles<T>(
  product: Product,
  slab: Slab,
  row: i32,
  col: i32,
  rows: i32,
  cols: i32,
): void {
  const kernel = product.kernel;
  const flags = product.flags;
  let from = 0;
  let to = slab.steps;
  if (flags & A_UPPER) from = max(from, row - slab.firstStep);
  if (flags & B_LOWER) from = max(from, col - slab.firstStep);
  if (flags & A_LOWER) to = min(to, row + kernel.tileRows - slab.firstStep);
  if (flags & B_UPPER) to = min(to, col + kernel.tileCols - slab.firstStep);
  const accumulates = slab.firstStep > 0 || (flags & ACCUMULATE) != 0;
  if (from >= to && accumulates) return;

  const down = (row - slab.firstRow) / kernel.tileRows;
  const across = (col - slab.firstCol) / kernel.tileCols;
  slab.a = advance<T>(slab.firstA, down * slab.aSliverStride + from * slab.aStepStride);
  slab.b = advance<T>(slab.firstB, across * slab.bSliverStride + from * slab.bStepStride);
  slab.c = advance<T>(product.c, row * product.cStride + col);
  slab.cStride = product.cStride;
  slab.rows = rows;
  slab.cols = cols;
  slab.depth = max(0, to - from);
  slab.alpha = from < to ? product.alpha : 0;
  slab.accumulates = accumulates;
  const isCut =
    (flags & C_LOWER && col + cols - 1 > row) || (flags & C_UPPER && row + rows - 1 > col);
  if (isFloat<T>() && isCut) multiplyDiagonalTile<T>(product, slab, row - col);
  else kernel.multiplyTiles(slab);
}

/** One tile that the diagonal of C runs through, `shift` columns after its corner. */
function multiplyDiagonalTile<T>(product: Product, slab: Slab, shift: i32): void {
  const c = onHeap(slab.c);
  const width = product.kernel.tileCols;
  const accumulates = slab.accumulates;
  const tile = at<T>(slab.scratch, product.kernel.tileRows * width);
  slab.c = tile;
  slab.cStride = width;
  slab.accumulates = false;
  product.kernel.multiplyTiles(slab);
  for (let i = 0; i < slab.rows; i++) {
    const target = at<T>(c, i * product.cStride);
    const end = endOfWanted(product.flags, shift + i, slab.cols);
    for (let j = firstWanted(product.flags, shift + i, slab.cols); j < end; j++) {
      const term = read<T>(tile, i * width + j);
      write<T>(target, j, accumulates ? read<T>(target, j) + term : term);
    }
  }
}

function firstWanted(flags: i32, row: i32, cols: i32): i32 {
  return flags & C_UPPER ? max(0, min(row, cols)) : 0;
}

function endOfWanted(flags: i32, row: i32, cols: i32): i32 {
  return flags & C_LOWER ? min(row + 1, cols) : cols;
}

/** One row of tiles of a product with a triangle: those that are alike go in one call. */
function multiplyCutStrip<T>(product: Product, slab: Slab, row: i32, rows: i32, endCol: i32): void {
  const flags = product.flags;
  const width = product.kernel.tileCols;
  let col = max(slab.firstCol, flags & C_UPPER ? row - (row % width) : 0);
  const end = endOfWanted(flags, row + rows - 1, endCol);
  while (col < end) {
    let next = flags & C_LOWER ? row + 1 - ((row + 1) % width) : end;
    if (flags & (B_LOWER | B_UPPER) || (flags & C_UPPER && row + rows - 1 > col)) next = col;
    next = min(endCol, max(next, col + width));
    multiplyTiles<T>(product, slab, row, col, rows, next - col);
    col = next;
  }
}

/** Points the slab at its rows of A, which are packed unless `buffer` is 0. */
function takeRows<T>(product: Product, slab: Slab, rows: i32, buffer: usize): void {
  const height = product.kernel.tileRows;
  const rowStride = product.aRowStride;
  const colStride = product.aColStride;
  const source = advance<T>(product.a, slab.firstRow * rowStride + slab.firstStep * colStride);
  if (buffer) product.kernel.pack(buffer, source, rowStride, colStride, rows, slab.steps, height);
  slab.firstA = buffer ? <Address>buffer : source;
  slab.aRowStride = buffer ? 1 : rowStride;
  slab.aStepStride = buffer ? height : colStride;
  slab.aSliverStride = height * (buffer ? slab.steps : rowStride);
}

/** Likewise for its columns of B. */
function takeCols<T>(product: Product, slab: Slab, cols: i32, buffer: usize): void {
  const width = product.kernel.tileCols;
  const rowStride = product.bRowStride;
  const colStride = product.bColStride;
  const source = advance<T>(product.b, slab.firstStep * rowStride + slab.firstCol * colStride);
  if (buffer) product.kernel.pack(buffer, source, colStride, rowStride, cols, slab.steps, width);
  slab.firstB = buffer ? <Address>buffer : source;
  slab.bStepStride = buffer ? width : rowStride;
  slab.bSliverStride = width * (buffer ? slab.steps : 1);
}

/** Packing pays for slivers that are read several times and whose steps lie far apart. */
function packsA<T>(product: Product): bool {
  const kernel = product.kernel;
  const isNear = abs(product.aColStride) <= NEAR_STEP_BYTES / <i32>sizeof<T>();
  return !HAS_ADDON || !kernel.readsInPlace || !(isNear || product.depth <= kernel.tileRows);
}

function packsB<T>(product: Product, rows: i32): bool {
  const kernel = product.kernel;
  if (!HAS_ADDON || !kernel.readsInPlace || product.bColStride != 1) return true;
  const isNear = abs(product.bRowStride) <= NEAR_STEP_BYTES / <i32>sizeof<T>();
  return rows > kernel.tileRows * (isNear ? 12 : 0);
}

function multiplyBlock<T>(product: Product, task: i32): void {
  const kernel = product.kernel;
  const flags = product.flags;
  const depth = product.depth;
  const blocksAcross = divideUp(product.cols, product.taskCols);
  let top = (task / blocksAcross) * product.taskRows;
  let left = (task % blocksAcross) * product.taskCols;
  let bottom = min(product.rows, top + product.taskRows);
  let right = min(product.cols, left + product.taskCols);
  if (flags & C_LOWER) {
    top = max(top, left - (left % kernel.tileRows));
    right = min(right, kernel.paddedCols(bottom));
  } else if (flags & C_UPPER) {
    left = max(left, top - (top % kernel.tileCols));
    bottom = min(bottom, kernel.paddedRows(right));
  }
  if (top >= bottom || left >= right) return;

  const slabDepth = depth == 0 ? 1 : divideUp(depth, divideUp(depth, kernel.slabDepth));
  const isPackedA = packsA<T>(product);
  const rowsAtOnce = kernel.paddedRows(isPackedA ? min(PACKED_ROWS, bottom - top) : bottom - top);
  const sizeOfA = isPackedA ? rowsAtOnce * slabDepth : 0;
  const sizeOfB = packsB<T>(product, bottom - top)
    ? kernel.paddedCols(right - left) * slabDepth
    : 0;
  const tileSize = kernel.tileRows * kernel.tileCols;
  const slab = create<Slab>();
  slab.scratch = allocate<T>(2 * tileSize + sizeOfB + sizeOfA);
  const packedB = at<T>(slab.scratch, 2 * tileSize);
  const packedA = at<T>(packedB, sizeOfB);
  slab.firstCol = left;
  // A product of no depth still has to clear C.
  for (let step = 0; step < max(depth, 1); step += slabDepth) {
    slab.firstStep = step;
    slab.steps = min(slabDepth, depth - step);
    if (step > 0 && flags & B_UPPER && step >= kernel.paddedCols(right)) break;
    takeCols<T>(product, slab, right - left, sizeOfB ? packedB : 0);
    for (let row = top; row < bottom; row += rowsAtOnce) {
      const end = min(bottom, row + rowsAtOnce);
      slab.firstRow = row;
      takeRows<T>(product, slab, end - row, sizeOfA ? packedA : 0);
      if (isFloat<T>() && flags & (TRIANGULAR_RESULT | TRIANGULAR_OPERAND)) {
        for (let strip = row; strip < end; strip += kernel.tileRows) {
          multiplyCutStrip<T>(product, slab, strip, min(kernel.tileRows, end - strip), right);
        }
      } else {
        multiplyTiles<T>(product, slab, row, left, end - row, right - left);
      }
    }
  }
  release(slab.scratch);
  destroy(slab);
}

/** Cuts C into even blocks of whole tiles, several for each thread, and returns how many. */
function chooseBlocks(product: Product, threads: i32): i32 {
  const kernel = product.kernel;
  // A shallow panel of B may be wider, in the same room.
  const widest = kernel.taskCols * max(1, kernel.slabDepth / max(product.depth, 16));
  let down = divideUp(product.rows, TASK_ROWS);
  let across = divideUp(product.cols, widest);
  const wanted = threads == 1 ? 1 : threads * TASKS_PER_THREAD;
  while (true) {
    product.taskRows = kernel.paddedRows(divideUp(product.rows, down));
    product.taskCols = kernel.paddedCols(divideUp(product.cols, across));
    const count =
      divideUp(product.rows, product.taskRows) * divideUp(product.cols, product.taskCols);
    const mayNarrow = product.taskCols > 2 * kernel.tileCols;
    if (count >= wanted || (!mayNarrow && product.taskRows <= 4 * kernel.tileRows)) return count;
    // Each further block down packs B again, which costs more than reading A again.
    const isShallow = 8 * product.depth <= product.taskRows;
    if (mayNarrow && !isShallow && 4 * product.taskCols > product.taskRows) across *= 2;
    else down *= 2;
  }
}

/** About the time that the product takes, in the units of `parallelFor`. */
function workOf<T>(product: Product): f64 {
  const terms = <f64>product.rows * product.cols * (product.depth + 8);
  return terms * (usesNative<T>() ? 0.06 : 0.25);
}

function multiplyWhole<T>(product: Product): void {
  const work = workOf<T>(product);
  const blocks = chooseBlocks(product, isWorthSharing(work) ? availableThreads() : 1);
  parallelFor<Product>(blocks, work, product, (product: Product, task: i32): void =>
    multiplyBlock<T>(product, task),
  );
}

/** The depth of each part follows from the sizes alone, so the sums do not depend on the threads. */
function partDepth(whole: Product): i32 {
  return max(SHORTEST_DEEP_PART, divideUp(whole.depth, MOST_DEEP_PARTS));
}

function multiplyPart<T>(whole: Product, index: i32): void {
  const first = index * partDepth(whole);
  const part = create<Product>();
  memory.copy(changetype<usize>(part), changetype<usize>(whole), offsetof<Product>());
  part.c = at<T>(whole.partialSums, index * whole.rows * whole.cols);
  part.cStride = whole.cols;
  part.a = advance<T>(whole.a, first * whole.aColStride);
  part.b = advance<T>(whole.b, first * whole.bRowStride);
  part.depth = min(partDepth(whole), whole.depth - first);
  part.flags &= ~ACCUMULATE;
  multiplyWhole<T>(part);
  destroy(part);
}

function multiplyInParts<T>(whole: Product): void {
  const rows = whole.rows;
  const cols = whole.cols;
  const parts = divideUp(whole.depth, partDepth(whole));
  whole.partialSums = allocate<T>(parts, rows * cols);
  parallelFor<Product>(parts, 2 * workOf<T>(whole), whole, (whole: Product, index: i32): void =>
    multiplyPart<T>(whole, index),
  );
  for (let row = 0; row < rows; row++) {
    const from = firstWanted(whole.flags, row, cols);
    const count = endOfWanted(whole.flags, row, cols) - from;
    const target = at<T>(onHeap(whole.c), row * whole.cStride + from);
    if ((whole.flags & ACCUMULATE) == 0) clear<T>(target, count);
    for (let index = 0; index < parts; index++) {
      addScaled<T>(target, 1, at<T>(whole.partialSums, (index * rows + row) * cols + from), count);
    }
  }
  release(whole.partialSums);
}

/**
 * C = alpha·A·B for a row-major C and any views A and B, as flags.ts modifies it. C may not overlap
 * them. With the addon A and B may lie on the host, and so may a C that is whole and has more than
 * LARGEST_DEEP_RESULT entries. Integers take no flags, and have only the general path.
 */
export function gemm<T>(
  c: Address,
  cStride: i32,
  a: Address,
  aRowStride: i32,
  aColStride: i32,
  b: Address,
  bRowStride: i32,
  bColStride: i32,
  rows: i32,
  cols: i32,
  depth: i32,
  alpha: T,
  flags: i32,
): void {
  if (rows == 0 || cols == 0) return;
  const accumulates = (flags & ACCUMULATE) != 0;
  if (isFloat<T>() && (flags & TRIANGULAR_RESULT) == 0) {
    if (cols == 1 && (aRowStride == 1 || aColStride == 1)) {
      gemv<T>(
        c,
        cStride,
        a,
        aRowStride,
        aColStride,
        b,
        bRowStride,
        rows,
        depth,
        alpha,
        accumulates,
      );
      return;
    }
    if (rows == 1 && (bRowStride == 1 || bColStride == 1)) {
      gemv<T>(c, 1, b, bColStride, bRowStride, a, aColStride, cols, depth, alpha, accumulates);
      return;
    }
  }
  if (depth == 0 && accumulates) return;

  const product = create<Product>();
  product.kernel = microkernelOf<T>();
  product.c = c;
  product.cStride = cStride;
  product.a = a;
  product.aRowStride = aRowStride;
  product.aColStride = aColStride;
  product.b = b;
  product.bRowStride = bRowStride;
  product.bColStride = bColStride;
  product.alpha = <f64>alpha;
  product.flags = flags;
  product.rows = rows;
  product.cols = cols;
  product.depth = depth;
  const isDeep = depth >= 4 * SHORTEST_DEEP_PART && <i64>rows * cols <= LARGEST_DEEP_RESULT;
  if (isFloat<T>() && isDeep && (flags & TRIANGULAR_OPERAND) == 0) multiplyInParts<T>(product);
  else multiplyWhole<T>(product);
  destroy(product);
}

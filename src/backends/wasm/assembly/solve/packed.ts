// Forward substitution on operands that are packed as the register tile reads them. Solved rows
// stay packed, so they serve the rows below, and an update that follows, without another copy.
import { microkernelOf, Tiles } from '../matmul/microkernel';
import { allocate, create, destroy, release } from '../runtime/memory';
import { usesNative } from '../runtime/native';
import { at } from '../runtime/simd';

/** The short sliver comes first: no tile is multiplied into it, so none hangs over its edge. */
function firstSliverRows(order: i32, tileRows: i32): i32 {
  return ((order - 1) % tileRows) + 1;
}

/** The lower triangle of any view, sliver by sliver. The caller releases it. */
export function packTriangle<T>(a: usize, rowStride: i32, colStride: i32, order: i32): usize {
  const kernel = microkernelOf<T>();
  const height = kernel.tileRows;
  const packed = allocate<T>(order + 2 * height, order / 2 + height);
  let target = packed;
  for (let row = 0, end = firstSliverRows(order, height); row < order; row = end, end += height) {
    kernel.pack(target, at<T>(a, row * rowStride), rowStride, colStride, end - row, end, height);
    target = at<T>(target, end * height);
  }
  return packed;
}

/** B = inv(L)·B for a packed L. Returns a packed copy of the solution, which the caller releases. */
export function solvePacked<T>(
  triangle: usize,
  isUnit: bool,
  b: usize,
  bStride: i32,
  order: i32,
  cols: i32,
): usize {
  const kernel = microkernelOf<T>();
  const height = kernel.tileRows;
  const solution = allocate<T>(kernel.paddedCols(cols), order);
  kernel.pack(solution, b, 1, bStride, cols, order, kernel.tileCols);
  for (let row = 0, end = firstSliverRows(order, height); row < order; row = end, end += height) {
    kernel.solveStrip(triangle, solution, b, bStride, row, end, order, cols, isUnit);
    triangle = at<T>(triangle, end * height);
  }
  return solution;
}

/**
 * Reads one word of each cache line of some rows. The misses then overlap, where the tiles would
 * wait for one after another. WebAssembly has no prefetch, so the caller must store the result.
 */
function touchRows(c: usize, rowBytes: usize, rows: i32, bytes: usize): i32 {
  let words = 0;
  for (let row = 0; row < rows; row++, c += rowBytes) {
    for (let offset: usize = 0; offset < bytes; offset += 64) words ^= load<i32>(c + offset);
  }
  return words;
}

/** C −= A·B for a packed A and a packed B. */
export function subtractPacked<T>(
  c: usize,
  stride: i32,
  a: usize,
  b: usize,
  rows: i32,
  cols: i32,
  depth: i32,
): void {
  const kernel = microkernelOf<T>();
  const tiles = create<Tiles>();
  tiles.b = b;
  tiles.alpha = -1;
  tiles.cStride = stride;
  tiles.aRowStride = 1;
  tiles.aStepStride = kernel.tileRows;
  tiles.aSliverStride = kernel.tileRows * depth;
  tiles.bStepStride = kernel.tileCols;
  tiles.bSliverStride = kernel.tileCols * depth;
  tiles.cols = cols;
  tiles.depth = depth;
  tiles.scratch = allocate<T>(kernel.tileRows, kernel.tileCols);
  tiles.accumulates = true;
  // The addon prefetches for itself, so it takes all the rows at once.
  const height = usesNative<T>() ? rows : kernel.tileRows;
  const rowBytes = <usize>stride * sizeof<T>();
  for (let row = 0; row < rows; row += height) {
    const strip = at<T>(c, row * stride);
    tiles.c = strip;
    tiles.a = at<T>(a, row * depth);
    tiles.rows = min(height, rows - row);
    if (!usesNative<T>()) {
      store<i32>(tiles.scratch, touchRows(strip, rowBytes, tiles.rows, <usize>cols * sizeof<T>()));
    }
    kernel.multiplyTiles(tiles);
  }
  release(tiles.scratch);
  destroy(tiles);
}

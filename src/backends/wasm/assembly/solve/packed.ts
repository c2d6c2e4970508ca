// Forward substitution on operands that are packed as the register tile reads them. Solved rows
// stay packed, so they serve the rows below, and an update that follows, without another copy.
import { multiplyTile, pack } from '../matmul/microkernel';
import { TILE_BYTES, TILE_ROWS } from '../matmul/tuning';
import { allocate, release } from '../runtime/memory';
import { at, divideUp, multiplyAdd, read, write } from '../runtime/simd';
import { addScaled } from '../vector/real';

function tileCols<T>(): i32 {
  return <i32>(TILE_BYTES / sizeof<T>());
}

/** The short sliver comes first: no tile is multiplied into it, so none hangs over its edge. */
function firstSliverRows(order: i32): i32 {
  return ((order - 1) % TILE_ROWS) + 1;
}

/** The lower triangle of any view, sliver by sliver. The caller releases it. */
export function packTriangle<T>(a: usize, rowStride: i32, colStride: i32, order: i32): usize {
  const packed = allocate<T>(order + 2 * TILE_ROWS, order / 2 + TILE_ROWS);
  let target = packed;
  for (let row = 0, end = firstSliverRows(order); row < order; row = end, end += TILE_ROWS) {
    pack<T>(target, at<T>(a, row * rowStride), rowStride, colStride, end - row, end, TILE_ROWS);
    target = at<T>(target, end * TILE_ROWS);
  }
  return packed;
}

/** Solves with the corner of a sliver that lies on the diagonal, for one row of a row of tiles. */
function substituteRow<T>(
  x: usize,
  sliverBytes: usize,
  slivers: i32,
  corner: usize,
  row: i32,
  isUnit: bool,
): void {
  const divisor = v128.load_splat<T>(at<T>(corner, row * TILE_ROWS + row));
  for (let sliver = 0; sliver < slivers; sliver++, x += sliverBytes) {
    const target = x + <usize>row * TILE_BYTES;
    let low = v128.load(target);
    let high = v128.load(target, 16);
    for (let k = 0; k < row; k++) {
      const factor = v128.neg<T>(v128.load_splat<T>(at<T>(corner, k * TILE_ROWS + row)));
      low = multiplyAdd<T>(factor, v128.load(x + <usize>k * TILE_BYTES), low);
      high = multiplyAdd<T>(factor, v128.load(x + <usize>k * TILE_BYTES, 16), high);
    }
    v128.store(target, isUnit ? low : v128.div<T>(low, divisor));
    v128.store(target, isUnit ? high : v128.div<T>(high, divisor), 16);
  }
}

function unpackRow<T>(b: usize, x: usize, sliverBytes: usize, cols: i32): void {
  for (; cols >= tileCols<T>(); cols -= tileCols<T>(), b += TILE_BYTES, x += sliverBytes) {
    v128.store(b, v128.load(x));
    v128.store(b, v128.load(x, 16), 16);
  }
  for (let col = 0; col < cols; col++) write<T>(b, col, read<T>(x, col));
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
  const slivers = divideUp(cols, tileCols<T>());
  const sliverBytes = <usize>order * TILE_BYTES;
  const solution = allocate<u8>(slivers, <i32>sliverBytes);
  pack<T>(solution, b, 1, bStride, cols, order, tileCols<T>());
  for (let first = 0, end = firstSliverRows(order); first < order; first = end, end += TILE_ROWS) {
    const tiles = solution + <usize>first * TILE_BYTES;
    for (let sliver = 0; sliver < slivers && first > 0; sliver++) {
      const offset = <usize>sliver * sliverBytes;
      multiplyTile<T>(tiles + offset, TILE_BYTES, triangle, solution + offset, first, -1, true);
    }
    const corner = at<T>(triangle, first * TILE_ROWS);
    for (let row = first; row < end; row++) {
      substituteRow<T>(tiles, sliverBytes, slivers, corner, row - first, isUnit);
      unpackRow<T>(at<T>(b, row * bStride), solution + <usize>row * TILE_BYTES, sliverBytes, cols);
    }
    triangle = at<T>(triangle, end * TILE_ROWS);
  }
  return solution;
}

function subtractStrip<T>(
  c: usize,
  stride: i32,
  a: usize,
  b: usize,
  rows: i32,
  cols: i32,
  depth: i32,
  edge: usize,
): void {
  for (; cols > 0; cols -= tileCols<T>(), c += TILE_BYTES, b += <usize>depth * TILE_BYTES) {
    if (rows == TILE_ROWS && cols >= tileCols<T>()) {
      multiplyTile<T>(c, <usize>stride * sizeof<T>(), a, b, depth, -1, true);
      continue;
    }
    multiplyTile<T>(edge, TILE_BYTES, a, b, depth, -1, false);
    for (let row = 0; row < rows; row++) {
      const terms = edge + <usize>row * TILE_BYTES;
      addScaled<T>(at<T>(c, row * stride), 1, terms, min(cols, tileCols<T>()));
    }
  }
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
  const edge = allocate<u8>(TILE_ROWS, TILE_BYTES);
  for (let row = 0; row < rows; row += TILE_ROWS) {
    const height = min(TILE_ROWS, rows - row);
    const sliver = at<T>(a, row * depth);
    const rowBytes = <usize>stride * sizeof<T>();
    store<i32>(
      edge,
      touchRows(at<T>(c, row * stride), rowBytes, height, <usize>cols * sizeof<T>()),
    );
    subtractStrip<T>(at<T>(c, row * stride), stride, sliver, b, height, cols, depth, edge);
  }
  release(edge);
}

// The microkernel for WebAssembly's 128-bit vectors.
import { at, divideUp, multiplyAdd, read, write } from '../runtime/simd';
import { microkernelOf, Tiles } from './microkernel';

/** The register tile: 4 rows by 2 vectors. More than 9 accumulators spill. */
const TILE_ROWS = 4;
const TILE_BYTES = 32;
const SLAB_DEPTH = 256;
const TASK_COLS = 256;

function tileCols<T>(): i32 {
  return <i32>(TILE_BYTES / sizeof<T>());
}

/** The lines are adjacent in memory, so each step of a sliver is one or two vectors. */
function packAdjacent<T>(
  target: usize,
  source: usize,
  depthStride: i32,
  slivers: i32,
  depth: i32,
  width: i32,
): void {
  const bytes = <usize>width * sizeof<T>();
  const sliverBytes = bytes * <usize>depth;
  for (let step = 0; step < depth; step++) {
    let from = at<T>(source, step * depthStride);
    let to = target + <usize>step * bytes;
    for (let sliver = 0; sliver < slivers; sliver++) {
      v128.store(to, v128.load(from));
      if (bytes == 32) v128.store(to, v128.load(from, 16), 16);
      from += bytes;
      to += sliverBytes;
    }
  }
}

function packFourLines<T>(
  target: usize,
  source: usize,
  lineStride: i32,
  depthStride: i32,
  depth: i32,
  width: i32,
): void {
  const line = <usize>lineStride * sizeof<T>();
  for (let step = 0; step < depth; step++) {
    store<T>(target, load<T>(source));
    store<T>(target, load<T>(source + line), sizeof<T>());
    store<T>(target, load<T>(source + 2 * line), 2 * sizeof<T>());
    store<T>(target, load<T>(source + 3 * line), 3 * sizeof<T>());
    source = at<T>(source, depthStride);
    target = at<T>(target, width);
  }
}

function pack<T>(
  target: usize,
  source: usize,
  lineStride: i32,
  depthStride: i32,
  lines: i32,
  depth: i32,
  width: i32,
): void {
  const whole = lines - (lines % width);
  if (lineStride == 1) {
    packAdjacent<T>(target, source, depthStride, whole / width, depth, width);
  } else {
    for (let line = 0; line < whole; line += 4) {
      const within = line & (width - 1);
      const to = at<T>(target, (line - within) * depth + within);
      packFourLines<T>(to, at<T>(source, line * lineStride), lineStride, depthStride, depth, width);
    }
  }
  if (whole == lines) return;
  const last = at<T>(target, whole * depth);
  memory.fill(last, 0, <usize>(width * depth) * sizeof<T>());
  for (let line = whole; line < lines; line++) {
    for (let step = 0; step < depth; step++) {
      const value = read<T>(source, line * lineStride + step * depthStride);
      write<T>(last, step * width + line - whole, value);
    }
  }
}

function storeRow<T>(c: usize, low: v128, high: v128, alpha: v128, accumulate: bool): void {
  if (accumulate) {
    v128.store(c, multiplyAdd<T>(alpha, low, v128.load(c)));
    v128.store(c, multiplyAdd<T>(alpha, high, v128.load(c, 16)), 16);
  } else {
    v128.store(c, v128.mul<T>(alpha, low));
    v128.store(c, v128.mul<T>(alpha, high), 16);
  }
}

/** One register tile of C from a packed sliver of A and one of B. `depth` is at least 1. */
function multiplyTile<T>(
  c: usize,
  cRowBytes: usize,
  a: usize,
  b: usize,
  depth: i32,
  alpha: T,
  accumulate: bool,
): void {
  let low0 = i32x4.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  const end = b + <usize>depth * TILE_BYTES;
  do {
    const bLow = v128.load(b);
    const bHigh = v128.load(b, 16);
    const a0 = v128.load_splat<T>(a);
    low0 = multiplyAdd<T>(a0, bLow, low0);
    high0 = multiplyAdd<T>(a0, bHigh, high0);
    const a1 = v128.load_splat<T>(a, sizeof<T>());
    low1 = multiplyAdd<T>(a1, bLow, low1);
    high1 = multiplyAdd<T>(a1, bHigh, high1);
    const a2 = v128.load_splat<T>(a, 2 * sizeof<T>());
    low2 = multiplyAdd<T>(a2, bLow, low2);
    high2 = multiplyAdd<T>(a2, bHigh, high2);
    const a3 = v128.load_splat<T>(a, 3 * sizeof<T>());
    low3 = multiplyAdd<T>(a3, bLow, low3);
    high3 = multiplyAdd<T>(a3, bHigh, high3);
    a += TILE_ROWS * sizeof<T>();
    b += TILE_BYTES;
  } while (b != end);
  const alphas = v128.splat<T>(alpha);
  inline.always(storeRow<T>(c, low0, high0, alphas, accumulate));
  inline.always(storeRow<T>(c + cRowBytes, low1, high1, alphas, accumulate));
  inline.always(storeRow<T>(c + 2 * cRowBytes, low2, high2, alphas, accumulate));
  inline.always(storeRow<T>(c + 3 * cRowBytes, low3, high3, alphas, accumulate));
}

function multiplyEdgeTile<T>(
  tiles: Tiles,
  c: usize,
  a: usize,
  b: usize,
  rows: i32,
  cols: i32,
): void {
  const scratch = tiles.scratch;
  if (tiles.depth == 0) memory.fill(scratch, 0, TILE_ROWS * TILE_BYTES);
  else multiplyTile<T>(scratch, TILE_BYTES, a, b, tiles.depth, <T>tiles.alpha, false);
  for (let row = 0; row < rows; row++) {
    const target = at<T>(c, row * tiles.cStride);
    for (let col = 0; col < cols; col++) {
      const term = read<T>(scratch, row * tileCols<T>() + col);
      write<T>(target, col, tiles.accumulates ? read<T>(target, col) + term : term);
    }
  }
}

function multiplyStrip<T>(tiles: Tiles, c: usize, a: usize, rows: i32): void {
  const rowBytes = <usize>tiles.cStride * sizeof<T>();
  const sliverBytes = <usize>tiles.bSliverStride * sizeof<T>();
  const depth = tiles.depth;
  const isWhole = rows == TILE_ROWS && depth > 0;
  let b = <usize>tiles.b;
  for (let cols = tiles.cols; cols > 0; cols -= tileCols<T>(), c += TILE_BYTES, b += sliverBytes) {
    if (isWhole && cols >= tileCols<T>()) {
      multiplyTile<T>(c, rowBytes, a, b, depth, <T>tiles.alpha, tiles.accumulates);
    } else {
      multiplyEdgeTile<T>(tiles, c, a, b, rows, min(cols, tileCols<T>()));
    }
  }
}

function multiplyTiles<T>(tiles: Tiles): void {
  let a = <usize>tiles.a;
  for (let row = 0; row < tiles.rows; row += TILE_ROWS, a = at<T>(a, tiles.aSliverStride)) {
    const c = at<T>(<usize>tiles.c, row * tiles.cStride);
    multiplyStrip<T>(tiles, c, a, min(TILE_ROWS, tiles.rows - row));
  }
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

function solveStrip<T>(
  sliver: usize,
  x: usize,
  b: usize,
  bStride: i32,
  first: i32,
  end: i32,
  order: i32,
  cols: i32,
  isUnit: bool,
): void {
  const slivers = divideUp(cols, tileCols<T>());
  const sliverBytes = <usize>order * TILE_BYTES;
  const tiles = x + <usize>first * TILE_BYTES;
  for (let index = 0; index < slivers && first > 0; index++) {
    const offset = <usize>index * sliverBytes;
    multiplyTile<T>(tiles + offset, TILE_BYTES, sliver, x + offset, first, -1, true);
  }
  const corner = at<T>(sliver, first * TILE_ROWS);
  for (let row = first; row < end; row++) {
    substituteRow<T>(tiles, sliverBytes, slivers, corner, row - first, isUnit);
    unpackRow<T>(at<T>(b, row * bStride), x + <usize>row * TILE_BYTES, sliverBytes, cols);
  }
}

export function useSimd128<T>(): void {
  const kernel = microkernelOf<T>();
  kernel.tileRows = TILE_ROWS;
  kernel.tileCols = tileCols<T>();
  kernel.slabDepth = SLAB_DEPTH;
  kernel.taskCols = TASK_COLS;
  // AssemblyScript cannot refer to a generic function, only call it.
  kernel.pack = (target, source, lineStride, depthStride, lines, depth, width) =>
    pack<T>(target, <usize>source, lineStride, depthStride, lines, depth, width);
  kernel.multiplyTiles = (tiles) => multiplyTiles<T>(tiles);
  if (isFloat<T>()) {
    kernel.solveStrip = (sliver, x, b, bStride, first, end, order, cols, isUnit) =>
      solveStrip<T>(sliver, x, b, bStride, first, end, order, cols, isUnit);
  }
}

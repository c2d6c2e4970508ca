// Copies operands into the order in which the register tile reads them.
import { at, multiplyAdd, read, write } from '../runtime/simd';
import { TILE_BYTES, TILE_ROWS } from './tuning';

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

/**
 * Packs `lines` rows of A, or columns of B, into slivers of `width` lines (4 or 8), interleaved
 * along the depth. The last sliver is padded with zeros.
 */
export function pack<T>(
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
export function multiplyTile<T>(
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

// Copies operands into the order in which the register tile reads them.
import { at, read, write } from '../runtime/simd';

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

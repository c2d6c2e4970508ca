// Householder reflectors H = I − v·vᴴ, with ‖v‖² = 2 or v = 0, on matrices held column by column.
//
// An entry is `width` numbers: 1, or 2 if complex. On the interleaved parts, a complex reflector is
// the product of the two real ones along v and i·v, so real kernels do all the work.
import { at, read, write } from '../runtime/simd';
import { addScaled, clear, copyScaled, dot } from '../vector/real';

/** Below this sum of squares, a column is scaled up by `RESCALING` first. They are 2⁻⁶⁰⁰ and 2⁶⁰⁰. */
const SMALLEST_SQUARES = 2.409919865102884e-181;
const RESCALING = 4.149515568880993e180;

export function copyRun(target: usize, source: usize, count: i32): void {
  memory.copy(target, source, (<usize>count) << 3);
}

/** target += i·source, over `count` numbers. */
export function addTimesI(target: usize, source: usize, count: i32): void {
  for (let i = 0; i < count; i += 2) {
    write<f64>(target, i, read<f64>(target, i) - read<f64>(source, i + 1));
    write<f64>(target, i + 1, read<f64>(target, i + 1) + read<f64>(source, i));
  }
}

/** Writes i·x after a complex x of `count` numbers. */
export function appendTimesI(x: usize, count: i32, width: i32): void {
  if (width == 1) return;
  clear<f64>(at<f64>(x, count), count);
  addTimesI(at<f64>(x, count), x, count);
}

/**
 * Generates the reflector that zeroes all but the first entry of x (LAPACK larfg). What is left
 * overwrites x's first entry, the tail of v overwrites the rest, and v's first entry goes to
 * `head`.
 */
export function makeReflector(x: usize, count: i32, width: i32, head: usize): void {
  const tail = at<f64>(x, width);
  let tailSquares = dot<f64>(tail, tail, count - width);
  let rescaling = 1.0;
  if (tailSquares + dot<f64>(x, x, width) < SMALLEST_SQUARES) {
    rescaling = RESCALING;
    copyScaled<f64>(x, rescaling, x, count);
    tailSquares = dot<f64>(tail, tail, count - width);
  }
  let scale = 0.0;
  let growth = 1.0;
  clear<f64>(head, width);
  if (tailSquares > 0) {
    const firstSquared = dot<f64>(x, x, width);
    const norm = sqrt(firstSquared + tailSquares);
    let first = sqrt(firstSquared);
    if (first > norm * 1e-40) {
      for (let i = 0; i < width; i++) write<f64>(x, i, read<f64>(x, i) / first);
    } else {
      first = 0;
      clear<f64>(x, width);
      store<f64>(x, 1);
    }
    scale = 1 / sqrt(norm * (norm + first));
    growth = -norm;
    copyScaled<f64>(head, (norm + first) * scale, x, width);
  }
  copyScaled<f64>(tail, scale, tail, count - width);
  copyScaled<f64>(x, growth / rescaling, x, width);
}

/** Writes out v after `zeros` zeros, `count` numbers in all, and then i·v if it is complex. */
export function unpackReflector(
  target: usize,
  count: i32,
  zeros: i32,
  packed: usize,
  head: usize,
  width: i32,
): void {
  clear<f64>(target, zeros);
  copyRun(at<f64>(target, zeros), packed, count - zeros);
  copyRun(at<f64>(target, zeros), head, width);
  appendTimesI(target, count, width);
}

/** Overwrites x with H·x, for an unpacked v (LAPACK larf). */
export function reflect(x: usize, v: usize, count: i32, width: i32): void {
  for (let part = 0; part < width; part++) {
    const direction = at<f64>(v, part * count);
    addScaled<f64>(x, -dot<f64>(direction, x, count), direction, count);
  }
}

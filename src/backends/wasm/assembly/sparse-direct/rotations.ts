// QR of a front by merging rows into its upper triangle (George and Heath, 1980; Liu, 1986).
import { at, multiplyAdd, read, write } from '../runtime/simd';
import { Front } from './front';

/** Columns are scaled to about 1, so this is far below their rounding, and its square is normal. */
const NEGLIGIBLE = 1e-100;

function rotate(kept: usize, merged: usize, count: i32): void {
  const head = load<f64>(kept);
  const tail = load<f64>(merged);
  const length = sqrt<f64>(head * head + tail * tail);
  const cosine = head / length;
  const sine = tail / length;
  const cosines = f64x2.splat(cosine);
  const sines = f64x2.splat(sine);
  let i = 0;
  for (; i + 2 <= count; i += 2) {
    const x = v128.load(at<f64>(kept, i));
    const y = v128.load(at<f64>(merged, i));
    v128.store(at<f64>(kept, i), multiplyAdd<f64>(cosines, x, f64x2.mul(sines, y)));
    v128.store(at<f64>(merged, i), f64x2.sub(f64x2.mul(cosines, y), f64x2.mul(sines, x)));
  }
  if (i == count) return;
  const x = read<f64>(kept, i);
  write<f64>(kept, i, cosine * x + sine * read<f64>(merged, i));
  write<f64>(merged, i, cosine * read<f64>(merged, i) - sine * x);
}

/** Leaves zeros in `row`, which has the front's width. */
export function mergeRow(front: Front, row: usize): void {
  for (let col = 0; col < front.size; col++) {
    if (abs<f64>(read<f64>(row, col)) > NEGLIGIBLE) {
      rotate(front.entry(col, col), at<f64>(row, col), front.size - col);
    }
    write<f64>(row, col, 0);
  }
}

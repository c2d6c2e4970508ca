import { COMPLEX128, FLOAT32 } from '../runtime/simd';
import { equilibrate } from './equilibrate';

export function bandEquilibrate(
  precision: i32,
  target: usize,
  stride: i32,
  source: usize,
  sourceStride: i32,
  order: i32,
  lower: i32,
  upper: i32,
  rowScales: usize,
  colScales: usize,
  appliesScales: bool,
): f64 {
  const parts = precision == COMPLEX128 ? 2 : 1;
  if (precision == FLOAT32)
    return equilibrate<f32>(
      target,
      stride,
      source,
      sourceStride,
      order,
      parts,
      lower,
      upper,
      rowScales,
      colScales,
      appliesScales,
    );
  return equilibrate<f64>(
    target,
    stride,
    source,
    sourceStride,
    order,
    parts,
    lower,
    upper,
    rowScales,
    colScales,
    appliesScales,
  );
}

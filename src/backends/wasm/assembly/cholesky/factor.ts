// A = Uᵀ·U on the upper triangle of a row-major matrix, which is L·Lᵀ on a column-major one.
import { ACCUMULATE, C_UPPER, gemm } from '../dense/gemm';
import { LOWER, trsm } from '../dense/trsm';
import { addScaled, divide } from '../dense/vector';
import { at, divideUp, read } from '../runtime/simd';

const UNBLOCKED_ORDER = 16;

function factorUnblocked<T>(a: usize, stride: i32, order: i32): i32 {
  for (let step = 0; step < order; step++) {
    const line = at<T>(a, step * stride + step);
    if (!(load<T>(line) > 0)) return step;
    const root = sqrt<T>(load<T>(line));
    store<T>(line, root);
    divide<T>(at<T>(line, 1), root, order - step - 1);
    for (let k = 1; k < order - step; k++) {
      addScaled<T>(
        at<T>(line, k * stride + k),
        -read<T>(line, k),
        at<T>(line, k),
        order - step - k,
      );
    }
  }
  return order;
}

/**
 * Overwrites the upper triangle with U, and never touches the lower one. Returns how many pivots
 * were positive before the first that was not: `order` if A is positive definite.
 */
export function factorCholesky<T>(a: usize, stride: i32, order: i32): i32 {
  if (order <= UNBLOCKED_ORDER) return factorUnblocked<T>(a, stride, order);
  const half = divideUp(order / 2, UNBLOCKED_ORDER) * UNBLOCKED_ORDER;
  const rest = order - half;
  const positive = factorCholesky<T>(a, stride, half);
  if (positive < half) return positive;
  const right = at<T>(a, half);
  const corner = at<T>(right, half * stride);
  trsm<T>(a, 1, stride, right, stride, half, rest, LOWER);
  const flags = ACCUMULATE | C_UPPER;
  gemm<T>(corner, stride, right, 1, stride, right, stride, 1, rest, rest, half, -1, flags);
  return half + factorCholesky<T>(corner, stride, rest);
}

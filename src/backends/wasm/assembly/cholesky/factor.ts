// A = Uᴴ·U on the upper triangle of a row-major matrix, which is L·Lᵀ on a real column-major one.
import { CONJUGATED, LOWER } from '../../../../linalg/solve/trsm-flags';
import { C_UPPER, CONJUGATE_A } from '../matmul/flags';
import { at, divideUp, read } from '../runtime/simd';
import { trsm } from '../solve/trsm';
import { CHOLESKY_ORDER } from '../solve/tuning';
import { complex } from '../vector/complex';
import { conjugatedIf, divideRun, subtractMultiple, subtractProduct } from '../vector/field';

/** Replaces a pivot by its square root, unless it is not positive. */
function takeRoot<T>(pivot: usize): bool {
  const square = sizeof<T>() == 4 ? <f64>load<f32>(pivot) : load<f64>(pivot);
  if (!(square > 0)) return false;
  if (isVector<T>()) v128.store(pivot, complex(sqrt(square), 0));
  else store<T>(pivot, <T>sqrt(square));
  return true;
}

/** The same contract as `factorCholesky`, by rank-one updates (potf2). */
function factorUnblocked<T>(a: usize, stride: i32, order: i32): i32 {
  for (let step = 0; step < order; step++) {
    const line = at<T>(a, step * stride + step);
    const length = order - step;
    if (!takeRoot<T>(line)) return step;
    divideRun<T>(at<T>(line, 1), load<T>(line), length - 1);
    for (let k = 1; k < length; k++) {
      const factor = conjugatedIf<T>(true, read<T>(line, k));
      subtractMultiple<T>(at<T>(line, k * stride + k), factor, at<T>(line, k), length - k);
    }
  }
  return order;
}

/**
 * Recursive Cholesky (potrf, as in potrf2). Overwrites the upper triangle with U, and never writes
 * to the lower one. Returns the index of the first pivot that is not positive, or `order` if A is
 * positive definite.
 */
export function factorCholesky<T>(a: usize, stride: i32, order: i32): i32 {
  if (order <= CHOLESKY_ORDER) return factorUnblocked<T>(a, stride, order);
  const half = divideUp(order / 2, CHOLESKY_ORDER) * CHOLESKY_ORDER;
  const rest = order - half;
  const positive = factorCholesky<T>(a, stride, half);
  if (positive < half) return positive;
  const right = at<T>(a, half);
  const corner = at<T>(right, half * stride);
  trsm<T>(a, 1, stride, right, stride, half, rest, LOWER | CONJUGATED);
  const flags = isVector<T>() ? C_UPPER | CONJUGATE_A : C_UPPER;
  subtractProduct<T>(corner, stride, right, 1, stride, right, stride, 1, rest, rest, half, flags);
  return half + factorCholesky<T>(corner, stride, rest);
}

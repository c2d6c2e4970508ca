// A frontal matrix: the dense square in which the pivots of one supernode are eliminated. The Schur
// complement that is left is its contribution block, which goes to its parent.
import { ACCUMULATE, C_UPPER } from '../../matmul/flags';
import { gemm } from '../../matmul/gemm';
import { at, multiplyAdd, read, write } from '../../runtime/simd';
import { giveBack, Pool, take } from './pool';

const HEADER_BYTES: usize = 48;
/** A product with a shorter side than this does not repay packing. */
const SHORTEST_PACKED_SIDE = 10;

@unmanaged
export class Front {
  size: i32;
  /** The leading rows and columns that have all their terms, so that they may be pivots. */
  summed: i32;
  pivots: i32;
  outcome: i32;
  values: usize;
  /** The variable in each row, then in each column, then room for a child's places. */
  ids: usize;

  entry(row: i32, col: i32): usize {
    return at<f64>(this.values, row * this.size + col);
  }
}

function bytesOf(size: i32): usize {
  return HEADER_BYTES + <usize>size * (8 * <usize>size + 12);
}

export function openFront(pool: Pool, size: i32, summed: i32): Front {
  const block = take(pool, bytesOf(size));
  memory.fill(block, 0, bytesOf(size));
  const front = changetype<Front>(block);
  front.size = size;
  front.summed = summed;
  front.values = block + HEADER_BYTES;
  front.ids = front.entry(size, 0);
  return front;
}

export function closeFront(pool: Pool, front: Front): void {
  giveBack(pool, changetype<usize>(front), bytesOf(front.size));
}

/** target −= factorsᵀ·source, for `depth` rows of a source that has the given stride. */
function subtractRows(
  target: usize,
  count: i32,
  factors: usize,
  factorStride: i32,
  source: usize,
  stride: i32,
  depth: i32,
): void {
  let col = 0;
  for (; col + 8 <= count; col += 8) {
    const to = at<f64>(target, col);
    let x0 = v128.load(to);
    let x1 = v128.load(to, 16);
    let x2 = v128.load(to, 32);
    let x3 = v128.load(to, 48);
    for (let k = 0; k < depth; k++) {
      const factor = f64x2.neg(v128.load64_splat(at<f64>(factors, k * factorStride)));
      const from = at<f64>(source, k * stride + col);
      x0 = multiplyAdd<f64>(factor, v128.load(from), x0);
      x1 = multiplyAdd<f64>(factor, v128.load(from, 16), x1);
      x2 = multiplyAdd<f64>(factor, v128.load(from, 32), x2);
      x3 = multiplyAdd<f64>(factor, v128.load(from, 48), x3);
    }
    v128.store(to, x0);
    v128.store(to, x1, 16);
    v128.store(to, x2, 32);
    v128.store(to, x3, 48);
  }
  for (; col < count; col++) {
    let x = read<f64>(target, col);
    for (let k = 0; k < depth; k++) {
      x -= read<f64>(factors, k * factorStride) * read<f64>(source, k * stride + col);
    }
    write<f64>(target, col, x);
  }
}

/**
 * Subtracts the terms of some pivots from a block of the front. A symmetric front holds only its
 * upper triangle, and the block then starts on the diagonal.
 */
export function schurUpdate(
  front: Front,
  row: i32,
  endRow: i32,
  col: i32,
  endCol: i32,
  pivot: i32,
  endPivot: i32,
  isSymmetric: bool,
): void {
  const size = front.size;
  const rows = endRow - row;
  const cols = endCol - col;
  const depth = endPivot - pivot;
  const left = isSymmetric ? front.entry(pivot, row) : front.entry(row, pivot);
  const rowStride = isSymmetric ? 1 : size;
  const depthStride = isSymmetric ? size : 1;
  const right = front.entry(pivot, col);
  const target = front.entry(row, col);
  if (min(depth, min(rows, cols)) >= SHORTEST_PACKED_SIDE) {
    const flags = isSymmetric ? ACCUMULATE | C_UPPER : ACCUMULATE;
    gemm<f64>(
      target,
      size,
      left,
      rowStride,
      depthStride,
      right,
      size,
      1,
      rows,
      cols,
      depth,
      -1,
      flags,
    );
    return;
  }
  for (let i = 0; i < rows; i++) {
    // Straying below the diagonal is harmless, and spares the loop its scalar tail.
    const skipped = isSymmetric ? max(0, i - ((i - cols) & 7)) : 0;
    subtractRows(
      at<f64>(target, i * size + skipped),
      cols - skipped,
      at<f64>(left, i * rowStride),
      depthStride,
      at<f64>(right, skipped),
      size,
      depth,
    );
  }
}

// Blocked Householder QR, and products with a sequence of reflectors.
import { LOWER, UNIT_DIAGONAL, UPPER } from '../../../../linalg/solve/trsm-flags';
import { convertRun } from '../elementwise/cast';
import { makeReflector, reflect, unpackReflector } from '../householder/reflector';
import { ACCUMULATE, C_LOWER } from '../matmul/flags';
import { gemm } from '../matmul/gemm';
import { allocate, create, destroy, release } from '../runtime/memory';
import { availableThreads, parallelFor } from '../runtime/parallel';
import { at, divideUp, FLOAT32, FLOAT64 } from '../runtime/simd';
import { trsm } from '../solve/trsm';

/** Real reflectors that are applied as one block. */
const REFLECTOR_BLOCK = 64;
/** With fewer reflectors or columns than this, they are applied one by one. */
const FEWEST_BLOCKED = 16;
/** Threads take whole bands of columns when each gets at least this many. */
const NARROWEST_BAND = 32;

/** Packed reflectors. The j-th starts at entry j of column j; `length` counts numbers. */
@unmanaged
export class Reflectors {
  a: usize;
  stride: i32;
  length: i32;
  width: i32;
  heads: usize;
}

export function reflectorsAt(
  a: usize,
  stride: i32,
  length: i32,
  width: i32,
  heads: usize,
): Reflectors {
  const reflectors = create<Reflectors>();
  reflectors.a = a;
  reflectors.stride = stride;
  reflectors.length = length;
  reflectors.width = width;
  reflectors.heads = heads;
  return reflectors;
}

/** A run of unpacked reflectors and the columns that they act on. */
@unmanaged
class Block {
  v: usize;
  count: i32;
  length: i32;
  width: i32;
  isAdjoint: bool;
  c: usize;
  cStride: i32;
  cols: i32;
  bands: i32;
  gram: usize;
}

function reflectColumn(block: Block, col: i32): void {
  for (let i = 0; i < block.count; i++) {
    const index = block.isAdjoint ? i : block.count - 1 - i;
    const v = at<f64>(block.v, index * block.width * block.length);
    reflect(at<f64>(block.c, col * block.cStride), v, block.length, block.width);
  }
}

/** Bands start at multiples of 16, so that a column takes the same path however they are cut. */
function bandStart(block: Block, band: i32): i32 {
  return band == block.bands ? block.cols : (<i32>((<i64>block.cols * band) / block.bands)) & ~15;
}

/**
 * Applies the block to one band of columns. In compact WY form it is I − V·T·Vᵀ. T is never formed,
 * as LAPACK larft would: inv(T) is the unit upper triangle of VᵀV, so a triangular solve applies
 * it.
 */
function reflectBand<T>(block: Block, band: i32): void {
  const v = block.v;
  const gram = block.gram;
  const length = block.length;
  const count = block.count * block.width;
  const stride = block.cStride;
  const c = at<T>(block.c, bandStart(block, band) * stride);
  const cols = bandStart(block, band + 1) - bandStart(block, band);
  const weights = allocate<T>(count, cols);
  gemm<T>(weights, cols, v, length, 1, c, 1, stride, count, cols, length, 1, 0);
  if (block.isAdjoint) trsm<T>(gram, count, 1, weights, cols, count, cols, LOWER | UNIT_DIAGONAL);
  else trsm<T>(gram, 1, count, weights, cols, count, cols, UPPER | UNIT_DIAGONAL);
  gemm<T>(c, stride, weights, 1, cols, v, length, 1, cols, length, count, -1, ACCUMULATE);
  release(weights);
}

/**
 * Applies a block of reflectors by matrix products (LAPACK larfb). Each thread keeps to a band of
 * columns, which then stays in its cache between the products.
 */
function applyCompactWy<T>(block: Block): void {
  const v = block.v;
  const length = block.length;
  const count = block.count * block.width;
  const threads = availableThreads();
  block.gram = allocate<T>(count, count);
  gemm<T>(block.gram, count, v, length, 1, v, 1, length, count, count, length, 1, C_LOWER);
  block.bands = block.cols >= threads * NARROWEST_BAND ? threads : 1;
  parallelFor<Block>(
    block.bands,
    <f64>length * count * block.cols,
    block,
    (block: Block, band: i32): void => reflectBand<T>(block, band),
  );
  release(block.gram);
}

/** Multiplies `cols` columns by the product of the reflectors `first` to `end`, or by its adjoint. */
function applyBlock<T>(
  q: Reflectors,
  first: i32,
  end: i32,
  c: usize,
  cStride: i32,
  cols: i32,
  isAdjoint: bool,
): void {
  if (cols <= 0) return;
  const width = q.width;
  const count = end - first;
  const length = q.length - first * width;
  const block = create<Block>();
  block.v = allocate<f64>(count * width, length);
  block.count = count;
  block.length = length;
  block.width = width;
  block.isAdjoint = isAdjoint;
  block.c = at<T>(c, first * width);
  block.cStride = cStride;
  block.cols = cols;
  for (let j = first; j < end; j++) {
    const zeros = (j - first) * width;
    const packed = at<f64>(q.a, j * (q.stride + width));
    const head = at<f64>(q.heads, j * width);
    unpackReflector(at<f64>(block.v, zeros * length), length, zeros, packed, head, width);
  }
  if (sizeof<T>() == 4) {
    const doubles = block.v;
    block.v = allocate<T>(count * width, length);
    convertRun(block.v, FLOAT32, doubles, FLOAT64, count * width * length);
    release(doubles);
    applyCompactWy<T>(block);
  } else if (min(count * width, cols) < FEWEST_BLOCKED) {
    parallelFor<Block>(cols, 4.0 * length * count * cols, block, reflectColumn);
  } else {
    applyCompactWy<T>(block);
  }
  release(block.v);
  destroy(block);
}

/**
 * Overwrites C with Q·C or Qᴴ·C, where Q is the product of the first `count` reflectors (LAPACK
 * ormqr). If C `isDiagonal`, the columns that a reflector cannot change are skipped, as in orgqr.
 * T is C's element type; the reflectors are float64.
 */
export function applyReflectors<T>(
  q: Reflectors,
  count: i32,
  c: usize,
  cStride: i32,
  cols: i32,
  isAdjoint: bool,
  isDiagonal: bool,
): void {
  const size = REFLECTOR_BLOCK / q.width;
  const blocks = divideUp(count, size);
  for (let i = 0; i < blocks; i++) {
    const first = (isAdjoint ? i : blocks - 1 - i) * size;
    const skipped = isDiagonal ? first : 0;
    const columns = at<T>(c, skipped * cStride);
    applyBlock<T>(q, first, min(count, first + size), columns, cStride, cols - skipped, isAdjoint);
  }
}

/**
 * Overwrites columns `first` to `end` with R and the reflectors (LAPACK geqrf): by blocks while
 * there are many, and recursively by halves within a block.
 */
export function factorColumns(q: Reflectors, first: i32, end: i32): void {
  const width = q.width;
  while (end - first > 1) {
    const middle = first + min(REFLECTOR_BLOCK / width, 1 << (31 - clz(end - first - 1)));
    factorColumns(q, first, middle);
    applyBlock<f64>(
      q,
      first,
      middle,
      at<f64>(q.a, middle * q.stride),
      q.stride,
      end - middle,
      true,
    );
    first = middle;
  }
  if (first == end) return;
  const x = at<f64>(q.a, first * (q.stride + width));
  makeReflector(x, q.length - first * width, width, at<f64>(q.heads, first * width));
}

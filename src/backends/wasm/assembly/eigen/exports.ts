// Matrices are float64 and held column by column; `width` is 2 where they are complex.
import { defer } from '../householder/panel';
import { divideAndConquer } from './divide-and-conquer';
import { reduceSquare } from './hessenberg';
import { sweep } from './qr-sweep';

export function hessenbergReduce(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  isHermitian: bool,
): void {
  const matrix = defer(a, stride, rows, cols, width);
  reduceSquare(matrix, heads, isHermitian);
  matrix.close();
}

export function hessenbergSweep(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  first: i32,
  end: i32,
  bulge: usize,
): void {
  sweep(h, z, stride, order, first, end, bulge);
}

/** A bidiagonal matrix if there are `left` vectors, and a symmetric tridiagonal one if not. */
export function bandDiagonalize(
  order: i32,
  diagonal: usize,
  offDiagonal: usize,
  right: usize,
  left: usize,
  stride: i32,
): void {
  divideAndConquer(order, diagonal, offDiagonal, right, left, stride);
}

// Matrices are float64 and held column by column; `width` is 2 where they are complex.
import { openPanel } from '../householder/panel';
import { divideAndConquer } from './divide-and-conquer';
import { chaseBulge } from './francis';
import { reduceToHessenberg, reduceToTridiagonal } from './hessenberg';

/** LAPACK gehrd, or sytrd and hetrd if A `isHermitian`. */
export function hessenbergReduce(
  a: usize,
  stride: i32,
  rows: i32,
  cols: i32,
  width: i32,
  heads: usize,
  isHermitian: bool,
): void {
  const matrix = openPanel(a, stride, rows, cols, width);
  if (isHermitian) reduceToTridiagonal(matrix, heads);
  else reduceToHessenberg(matrix, heads);
  matrix.close();
}

export function hessenbergChase(
  h: usize,
  z: usize,
  stride: i32,
  order: i32,
  width: i32,
  v: usize,
  from: i32,
  to: i32,
  end: i32,
  isNew: bool,
  ahead: i32,
): void {
  chaseBulge(h, z, stride, order, width, v, from, to, end, isNew, ahead);
}

/**
 * LAPACK bdsdc on a bidiagonal matrix if there are `left` vectors, and stedc on a tridiagonal one
 * if not.
 */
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

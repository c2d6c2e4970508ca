// A `Job` argument points to the record of sparse/sweep.ts. Functions that may leave zeros among
// their result's values tell whether they did.
import { FLOAT32, FLOAT64 } from '../runtime/simd';
import { assemble } from './assemble';
import { Plan } from './multifrontal/assemble';
import { sweep, Sweep } from './multifrontal/solve';
import { eliminateTree, Panels } from './multifrontal/tree';
import { compressRows, expandStarts, extractDiagonal, intoDense, transpose } from './rearrange';
import { revalue } from './revalue';
import { Job } from './sweep';
import { timesDense } from './times-dense';
import { countProduct, fillProduct } from './times-sparse';

export function csrTimesDense(precision: i32, job: Job): void {
  if (precision == FLOAT64) timesDense<f64>(job);
  else if (precision == FLOAT32) timesDense<f32>(job);
  else timesDense<v128>(job);
}

export function csrProductCount(job: Job): f64 {
  return countProduct(job);
}

export function csrProductFill(precision: i32, job: Job): i32 {
  if (precision == FLOAT64) fillProduct<f64>(job);
  else if (precision == FLOAT32) fillProduct<f32>(job);
  else fillProduct<v128>(job);
  return job.hasZero;
}

export function csrAssemble(precision: i32, job: Job): f64 {
  if (precision == FLOAT64) return assemble<f64>(job);
  return precision == FLOAT32 ? assemble<f32>(job) : assemble<v128>(job);
}

export function csrRevalue(precision: i32, job: Job): i32 {
  if (precision == FLOAT64) revalue<f64>(job);
  else if (precision == FLOAT32) revalue<f32>(job);
  else revalue<v128>(job);
  return job.hasZero;
}

export function csrTranspose(precision: i32, job: Job): void {
  if (precision == FLOAT64) transpose<f64>(job);
  else if (precision == FLOAT32) transpose<f32>(job);
  else transpose<v128>(job);
}

export function csrIntoDense(precision: i32, job: Job): void {
  if (precision == FLOAT64) intoDense<f64>(job);
  else if (precision == FLOAT32) intoDense<f32>(job);
  else intoDense<v128>(job);
}

export function csrDiagonal(precision: i32, job: Job): void {
  if (precision == FLOAT64) extractDiagonal<f64>(job);
  else if (precision == FLOAT32) extractDiagonal<f32>(job);
  else extractDiagonal<v128>(job);
}

export function csrExpandStarts(job: Job): void {
  expandStarts(job);
}

export function csrCompressRows(job: Job): void {
  compressRows(job);
}

export function frontsEliminate(
  plan: Plan,
  panels: Panels,
  method: i32,
  width: i32,
  threshold: f64,
  largestAllowed: f64,
): i32 {
  return eliminateTree(plan, panels, method, width, threshold, largestAllowed);
}

export function frontsSweep(job: Sweep): void {
  sweep(job);
}

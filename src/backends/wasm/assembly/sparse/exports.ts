// A `Job` argument points to the record of job.ts. Functions that may leave zeros among their
// result's values tell whether they did.
import { COMPLEX128, FLOAT32, FLOAT64 } from '../runtime/simd';
import { assemble } from './assemble';
import { Job } from './job';
import { checkCsrLayout, checkJobLayout, checkViewLayout } from './layout';
import { Plan } from './multifrontal/assemble';
import {
  checkPanelsLayout,
  checkPlanLayout,
  checkTriangularSolveLayout,
} from './multifrontal/layout';
import { solveTriangular, TriangularSolve } from './multifrontal/solve';
import { eliminateTree, Panels } from './multifrontal/tree';
import { compressRows, expandStarts, extractDiagonal, intoDense, transpose } from './rearrange';
import { revalue } from './revalue';
import { countProduct, fillProduct } from './spgemm';
import { timesDense } from './spmm';

export function csrTimesDense(precision: i32, job: Job): void {
  checkCsrLayout();
  checkViewLayout();
  checkJobLayout();
  if (precision == FLOAT64) timesDense<f64>(job);
  else if (precision == FLOAT32) timesDense<f32>(job);
  else if (precision == COMPLEX128) timesDense<v128>(job);
  else unreachable();
}

export function csrProductCount(job: Job): f64 {
  return countProduct(job);
}

export function csrProductFill(precision: i32, job: Job): i32 {
  if (precision == FLOAT64) fillProduct<f64>(job);
  else if (precision == FLOAT32) fillProduct<f32>(job);
  else if (precision == COMPLEX128) fillProduct<v128>(job);
  else unreachable();
  return job.hasZero;
}

export function csrAssemble(precision: i32, job: Job): f64 {
  if (precision == FLOAT64) return assemble<f64>(job);
  if (precision == FLOAT32) return assemble<f32>(job);
  if (precision != COMPLEX128) unreachable();
  return assemble<v128>(job);
}

export function csrRevalue(precision: i32, job: Job): i32 {
  if (precision == FLOAT64) revalue<f64>(job);
  else if (precision == FLOAT32) revalue<f32>(job);
  else if (precision == COMPLEX128) revalue<v128>(job);
  else unreachable();
  return job.hasZero;
}

export function csrTranspose(precision: i32, job: Job): void {
  if (precision == FLOAT64) transpose<f64>(job);
  else if (precision == FLOAT32) transpose<f32>(job);
  else if (precision == COMPLEX128) transpose<v128>(job);
  else unreachable();
}

export function csrIntoDense(precision: i32, job: Job): void {
  if (precision == FLOAT64) intoDense<f64>(job);
  else if (precision == FLOAT32) intoDense<f32>(job);
  else if (precision == COMPLEX128) intoDense<v128>(job);
  else unreachable();
}

export function csrDiagonal(precision: i32, job: Job): void {
  if (precision == FLOAT64) extractDiagonal<f64>(job);
  else if (precision == FLOAT32) extractDiagonal<f32>(job);
  else if (precision == COMPLEX128) extractDiagonal<v128>(job);
  else unreachable();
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
  checkPlanLayout();
  checkPanelsLayout();
  return eliminateTree(plan, panels, method, width, threshold, largestAllowed);
}

export function frontsSolve(job: TriangularSolve): void {
  checkTriangularSolveLayout();
  solveTriangular(job);
}

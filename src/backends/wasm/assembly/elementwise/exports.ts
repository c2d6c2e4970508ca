import { Address } from '../runtime/native';
import { FLOAT32, FLOAT64 } from '../runtime/simd';
import { convertRun } from './cast';
import { Program, runProgram } from './program';

export function convertPrecision(target: f64, to: i32, source: f64, from: i32, count: i32): void {
  convertRun(<Address>target, to, <Address>source, from, count);
}

export function elementwise(precision: i32, record: usize): void {
  const program = changetype<Program>(record);
  if (precision == FLOAT64) runProgram<f64>(program);
  else if (precision == FLOAT32) runProgram<f32>(program);
  else runProgram<v128>(program);
}

import { mirror } from '../elementwise/mirror';
import { Program, runProgram } from '../elementwise/program';
import { FLOAT32, FLOAT64 } from '../runtime/simd';

export function elementwise(precision: i32, record: usize): void {
  const program = changetype<Program>(record);
  if (precision == FLOAT64) runProgram<f64>(program);
  else if (precision == FLOAT32) runProgram<f32>(program);
  else runProgram<v128>(program);
}

export function symmetrize(precision: i32, values: usize, order: i32, adds: i32): void {
  if (precision == FLOAT64) mirror<f64>(values, order, adds != 0);
  else mirror<f32>(values, order, adds != 0);
}

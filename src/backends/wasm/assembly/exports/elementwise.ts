import { runProgram } from '../elementwise/program';
import { FLOAT64 } from '../runtime/simd';

export function elementwise(
  precision: i32,
  result: usize,
  rows: i32,
  cols: i32,
  inputs: usize,
  inputCount: i32,
  instructions: usize,
  instructionCount: i32,
): void {
  if (precision == FLOAT64) {
    runProgram<f64>(result, rows, cols, inputs, inputCount, instructions, instructionCount);
  } else {
    runProgram<f32>(result, rows, cols, inputs, inputCount, instructions, instructionCount);
  }
}

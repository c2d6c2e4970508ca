// Runs a fused element-wise program one L1-sized block at a time.
// ../../kernels/elementwise.ts writes the tables that are read here.
import { STREAM_TASK_ELEMENTS } from '../dense/tuning';
import { copyStrided } from '../dense/vector';
import { allocate, create, destroy, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';

const ADD = 0;
const SUB = 1;
const MUL = 2;
const DIV = 3;
const NEG = 4;
const ABS = 5;
const SQRT = 6;

const BLOCK = 256;

@unmanaged
class Input {
  values: usize;
  rowStride: i32;
  colStride: i32;
}

/** Operands are numbered: first the inputs, then the results of earlier instructions. */
@unmanaged
class Instruction {
  code: i32;
  left: i32;
  right: i32;
}

@unmanaged
class Program {
  result: usize;
  rows: i32;
  cols: i32;
  inputs: usize;
  inputCount: i32;
  instructions: usize;
  instructionCount: i32;
}

function entry<Record>(table: usize, index: i32): Record {
  return changetype<Record>(table + <usize>index * offsetof<Record>());
}

function compute<T>(code: i32, left: v128, right: v128): v128 {
  if (code == ADD) return v128.add<T>(left, right);
  if (code == SUB) return v128.sub<T>(left, right);
  if (code == MUL) return v128.mul<T>(left, right);
  if (code == DIV) return v128.div<T>(left, right);
  if (code == NEG) return v128.neg<T>(left);
  if (code == ABS) return v128.abs<T>(left);
  return v128.sqrt<T>(left);
}

/** Reads and writes whole vectors, so it may run up to 31 bytes over. */
function sweep<T>(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 32) {
    const low = inline.always(compute<T>(code, v128.load(left + i), v128.load(right + i)));
    const high = inline.always(compute<T>(code, v128.load(left + i, 16), v128.load(right + i, 16)));
    v128.store(target + i, low);
    v128.store(target + i, high, 16);
  }
}

/** Inlining a constant code gives each operation a loop of its own. */
function execute<T>(code: i32, target: usize, left: usize, right: usize, bytes: usize): void {
  if (code == ADD) inline.always(sweep<T>(ADD, target, left, right, bytes));
  else if (code == SUB) inline.always(sweep<T>(SUB, target, left, right, bytes));
  else if (code == MUL) inline.always(sweep<T>(MUL, target, left, right, bytes));
  else if (code == DIV) inline.always(sweep<T>(DIV, target, left, right, bytes));
  else if (code == NEG) inline.always(sweep<T>(NEG, target, left, right, bytes));
  else if (code == ABS) inline.always(sweep<T>(ABS, target, left, right, bytes));
  else inline.always(sweep<T>(SQRT, target, left, right, bytes));
}

function isConstant(input: Input): bool {
  return input.rowStride == 0 && input.colStride == 0;
}

function runBlock<T>(program: Program, operands: usize, scratch: usize, row: i32, col: i32): void {
  const count = min(BLOCK, program.cols - col);
  const bytes = <usize>count * sizeof<T>();
  const mayOverrun = bytes % 32 != 0;
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    let operand = at<T>(scratch, i * BLOCK);
    const source = at<T>(input.values, row * input.rowStride + col * input.colStride);
    if (input.colStride == 1 && !mayOverrun) operand = source;
    else if (!isConstant(input)) copyStrided<T>(operand, 1, source, input.colStride, count);
    write<usize>(operands, i, operand);
  }
  const result = at<T>(program.result, row * program.cols + col);
  let target: usize = 0;
  for (let i = 0; i < program.instructionCount; i++) {
    const instruction = entry<Instruction>(program.instructions, i);
    const isLast = i == program.instructionCount - 1;
    target = isLast && !mayOverrun ? result : at<T>(scratch, (program.inputCount + i) * BLOCK);
    const left = read<usize>(operands, instruction.left);
    execute<T>(instruction.code, target, left, read<usize>(operands, instruction.right), bytes);
    write<usize>(operands, program.inputCount + i, target);
  }
  if (mayOverrun) memory.copy(result, target, bytes);
}

function blocksPerTask(program: Program): i32 {
  return STREAM_TASK_ELEMENTS / min(BLOCK, program.cols);
}

function runTask<T>(program: Program, task: i32): void {
  const operandCount = program.inputCount + program.instructionCount;
  const operands = allocate<usize>(operandCount);
  const scratch = allocate<T>(operandCount, BLOCK);
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    if (isConstant(input)) copyStrided<T>(at<T>(scratch, i * BLOCK), 1, input.values, 0, BLOCK);
  }
  const blocksPerRow = divideUp(program.cols, BLOCK);
  const first = task * blocksPerTask(program);
  const end = min(program.rows * blocksPerRow, first + blocksPerTask(program));
  for (let block = first; block < end; block++) {
    runBlock<T>(program, operands, scratch, block / blocksPerRow, (block % blocksPerRow) * BLOCK);
  }
  release(scratch);
  release(operands);
}

export function runProgram<T>(
  result: usize,
  rows: i32,
  cols: i32,
  inputs: usize,
  inputCount: i32,
  instructions: usize,
  instructionCount: i32,
): void {
  if (rows == 0 || cols == 0) return;
  const program = create<Program>();
  program.result = result;
  program.rows = rows;
  program.cols = cols;
  program.inputs = inputs;
  program.inputCount = inputCount;
  program.instructions = instructions;
  program.instructionCount = instructionCount;
  const tasks = divideUp(rows * divideUp(cols, BLOCK), blocksPerTask(program));
  parallelFor<Program>(tasks, <f64>rows * cols, program, (program: Program, task: i32): void =>
    runTask<T>(program, task),
  );
  destroy(program);
}

// Runs a fused element-wise program one L1-sized block at a time, and stores or reduces the blocks.
// Partial results are float64. ../../elementwise/fused.ts writes the records that are read here.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { ACROSS, ALL_ENTRIES, DOWN, NO_FOLD, NORM } from '../reduce/codes';
import * as steps from '../reduce/steps';
import { allocate, release } from '../runtime/memory';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, read, write } from '../runtime/simd';
import { copyStrided, dot } from '../vector/real';
import { execute } from './instructions';

/** Partial norms are roots already. A NaN wins over an Infinity, as it would in a sum of squares. */
function combine(fold: i32, a: f64, b: f64): f64 {
  if (fold != NORM) return inline.always(steps.combine(fold, a, b));
  return isFinite(a) && isFinite(b) ? Math.hypot(a, b) : abs(a) + abs(b);
}

function carefulNorm<T>(values: usize, count: i32): f64 {
  let norm: f64 = 0;
  for (let i = 0; i < count; i++) {
    const value = <f64>read<T>(values, i);
    if (value != 0) norm = combine(NORM, norm, value);
  }
  return norm;
}

/** Falls back on `hypot` if the squares overflow or underflow. */
function blockNorm<T>(values: usize, count: i32): f64 {
  const squares = <f64>dot<T>(values, values, count);
  const isSafe = squares < Infinity && squares > (sizeof<T>() == 8 ? 1e-280 : 1e-28);
  return isSafe ? sqrt(squares) : carefulNorm<T>(values, count);
}

function foldBlock<T>(fold: i32, values: usize, count: i32): f64 {
  if (fold == NORM) return blockNorm<T>(values, count);
  return steps.foldBlock<T>(fold, values, 1, count);
}

const BLOCK = 256;
/** A tile has this many rows, so that an operand stored by columns is read by whole cache lines. */
const LEAST_TILE_ROWS = 32;
/** Columns of such an operand that stay in the cache together, even a power of two apart. */
const TRANSPOSED_STRIP = 64;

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

/** The caller fills in the fields up to `axis`. */
@unmanaged
export class Program {
  result: usize;
  rows: i32;
  cols: i32;
  inputs: usize;
  inputCount: i32;
  instructions: usize;
  instructionCount: i32;
  fold: i32;
  axis: i32;
  tileRows: i32;
  tileCols: i32;
  stripCols: i32;
  /** For each tile across the reduced direction, a partial result for each entry of the result. */
  partials: usize;
}

function entry<Record>(table: usize, index: i32): Record {
  return changetype<Record>(table + <usize>index * offsetof<Record>());
}

function isConstant(input: Input): bool {
  return input.rowStride == 0 && input.colStride == 0;
}

/** Returns where the block's values are. */
function runBlock<T>(
  program: Program,
  table: usize,
  scratch: usize,
  row: i32,
  col: i32,
  count: i32,
): usize {
  const bytes = <usize>count * sizeof<T>();
  const mayOverrun = bytes % 32 != 0;
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    let operand = at<T>(scratch, i * BLOCK);
    const source = at<T>(input.values, row * input.rowStride + col * input.colStride);
    if (input.colStride == 1 && !mayOverrun) operand = source;
    else if (!isConstant(input)) copyStrided<T>(operand, 1, source, input.colStride, count);
    write<usize>(table, i, operand);
  }
  const isStored = program.fold == NO_FOLD;
  const result = at<T>(program.result, row * program.cols + col);
  let target: usize = 0;
  for (let i = 0; i < program.instructionCount; i++) {
    const instruction = entry<Instruction>(program.instructions, i);
    const isDirect = i == program.instructionCount - 1 && isStored && !mayOverrun;
    target = isDirect ? result : at<T>(scratch, (program.inputCount + i) * BLOCK);
    const left = read<usize>(table, instruction.left);
    execute<T>(instruction.code, target, left, read<usize>(table, instruction.right), bytes);
    write<usize>(table, program.inputCount + i, target);
  }
  if (isStored && mayOverrun) memory.copy(result, target, bytes);
  return target;
}

function foldInto<T>(
  program: Program,
  task: i32,
  row: i32,
  col: i32,
  values: usize,
  count: i32,
): void {
  const fold = program.fold;
  if (program.axis == DOWN) {
    const partials = at<f64>(program.partials, (row / program.tileRows) * program.cols + col);
    for (let i = 0; i < count; i++) {
      write<f64>(partials, i, combine(fold, read<f64>(partials, i), <f64>read<T>(values, i)));
    }
    return;
  }
  const index = program.axis == ACROSS ? (col / program.tileCols) * program.rows + row : task;
  const block = foldBlock<T>(fold, values, count);
  write<f64>(program.partials, index, combine(fold, read<f64>(program.partials, index), block));
}

function runTile<T>(program: Program, task: i32): void {
  const operandCount = program.inputCount + program.instructionCount;
  const table = allocate<usize>(operandCount);
  const scratch = allocate<T>(operandCount, BLOCK);
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    if (isConstant(input)) copyStrided<T>(at<T>(scratch, i * BLOCK), 1, input.values, 0, BLOCK);
  }
  const tilesAcross = divideUp(program.cols, program.tileCols);
  const top = (task / tilesAcross) * program.tileRows;
  const left = (task % tilesAcross) * program.tileCols;
  const bottom = min(program.rows, top + program.tileRows);
  const right = min(program.cols, left + program.tileCols);
  for (let strip = left; strip < right; strip += program.stripCols) {
    const end = min(right, strip + program.stripCols);
    for (let row = top; row < bottom; row++) {
      for (let col = strip; col < end; col += BLOCK) {
        const count = min(BLOCK, end - col);
        const values = runBlock<T>(program, table, scratch, row, col, count);
        if (sizeof<T>() < 16) {
          if (program.fold != NO_FOLD) foldInto<T>(program, task, row, col, values, count);
        }
      }
    }
  }
  release(scratch);
  release(table);
}

function chooseTiles(program: Program): void {
  program.tileRows = min(program.rows, max(LEAST_TILE_ROWS, STREAM_TASK_ELEMENTS / program.cols));
  program.tileCols = divideUp(STREAM_TASK_ELEMENTS / program.tileRows, BLOCK) * BLOCK;
  program.stripCols = program.tileCols;
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    if (input.colStride > 1 && program.rows > 1) program.stripCols = TRANSPOSED_STRIP;
  }
}

function runTiles<T>(program: Program, tiles: i32): void {
  const work = <f64>program.rows * program.cols;
  parallelFor<Program>(tiles, work, program, (program: Program, task: i32): void =>
    runTile<T>(program, task),
  );
}

function reduceTiles<T>(program: Program, tilesDown: i32, tilesAcross: i32): void {
  let length = 1;
  let layers = tilesDown * tilesAcross;
  if (program.axis != ALL_ENTRIES) {
    length = program.axis == DOWN ? program.cols : program.rows;
    layers = program.axis == DOWN ? tilesDown : tilesAcross;
  }
  const partials = allocate<f64>(layers, length);
  program.partials = partials;
  for (let i = 0; i < layers * length; i++) write<f64>(partials, i, steps.neutral(program.fold));
  runTiles<T>(program, tilesDown * tilesAcross);
  for (let i = 0; i < length; i++) {
    let total = read<f64>(partials, i);
    for (let layer = 1; layer < layers; layer++) {
      total = combine(program.fold, total, read<f64>(partials, layer * length + i));
    }
    write<T>(program.result, i, <T>total);
  }
  release(partials);
}

/** T is f32, f64, or v128 for complex numbers, which are never reduced. */
export function runProgram<T>(program: Program): void {
  if (program.rows == 0 || program.cols == 0) return;
  chooseTiles(program);
  const tilesDown = divideUp(program.rows, program.tileRows);
  const tilesAcross = divideUp(program.cols, program.tileCols);
  if (program.fold == NO_FOLD) runTiles<T>(program, tilesDown * tilesAcross);
  else if (sizeof<T>() < 16) reduceTiles<T>(program, tilesDown, tilesAcross);
}

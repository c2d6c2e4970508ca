// Runs a fused element-wise program one L1-sized block at a time, and stores or reduces the blocks.
// Partial results are float64. ../../elementwise/fused.ts writes the records that are read here.
import { STREAM_TASK_ELEMENTS } from '../matmul/tuning';
import { ACROSS, ALL_ENTRIES, DOWN, NO_FOLD, NORM, SUM } from '../reduce/codes';
import { foldNatively } from '../reduce/native';
import * as steps from '../reduce/steps';
import { allocate, create, destroy, release } from '../runtime/memory';
import {
  Address,
  advance,
  HAS_ADDON,
  onHeap,
  pass,
  passAddress,
  passFirst,
  runLoop,
} from '../runtime/native';
import { ENTRYWISE } from '../runtime/native-codes';
import { parallelFor } from '../runtime/parallel';
import { at, divideUp, lanes, read, write } from '../runtime/simd';
import { copyStrided } from '../vector/real';
import { PROGRAM_WORDS } from './codes';
import { execute, STEP_BYTES } from './instructions';
import { hypot } from './math';

/** A smaller sum of squares may have lost terms to underflow. */
const SMALLEST_SAFE_SQUARES: f64 = 1e-280;

function isSafe(squares: f64): bool {
  return squares < Infinity && squares > SMALLEST_SAFE_SQUARES;
}

/** Partial norms are roots already. A NaN wins over an Infinity, as it would in a sum of squares. */
function combine(fold: i32, a: f64, b: f64): f64 {
  if (fold != NORM) return inline.always(steps.combine(fold, a, b));
  if (a == 0 || b == 0 || !isFinite(a) || !isFinite(b)) return abs(a) + abs(b);
  return isSafe(a * a + b * b) ? sqrt(a * a + b * b) : hypot(a, b);
}

/** Takes a run's result into a partial one. A norm falls back on `hypot` if the squares are out of range. */
function takeRun<T>(
  fold: i32,
  partial: usize,
  run: f64,
  values: usize,
  stride: i32,
  count: i32,
): void {
  if (fold == NORM && isSafe(run)) {
    run = sqrt(run);
  } else if (fold == NORM) {
    run = 0;
    for (let i = 0; i < count; i++) run = combine(NORM, run, <f64>read<T>(values, i * stride));
  }
  store<f64>(partial, inline.always(combine(fold, load<f64>(partial), run)));
}

function foldRun<T>(fold: i32, partial: usize, values: usize, stride: i32, count: i32): void {
  takeRun<T>(fold, partial, steps.foldBlock<T>(fold, values, stride, count), values, stride, count);
}

/** The most entries in a block. The addon cuts its blocks into strips itself, and a call to it takes time. */
const BLOCK = 512;
const NATIVE_BLOCK = 2048;
/** A block of scratch memory has room for a vector store that starts at its last entry. */
const SLOT = (HAS_ADDON ? NATIVE_BLOCK : BLOCK) + 16;
/** Up to this length, setting up a vector loop for each row takes longer than a plain sum. */
const SHORT_ROW = 24;
/** A tile has this many rows, so that an operand stored by columns is read by whole cache lines. */
const LEAST_TILE_ROWS = 32;
/** Columns of such an operand that stay in the cache together, even a power of two apart. */
const TRANSPOSED_STRIP = 64;

@unmanaged
class Input {
  values: Address;
  rowStride: i32;
  colStride: i32;
}

/** Operands are numbered: first the inputs, then the results of earlier instructions. */
@unmanaged
class Instruction {
  code: i32;
  first: i32;
  second: i32;
  third: i32;
}

/** The caller fills in the fields up to `axis`. */
@unmanaged
export class Program {
  result: Address;
  /** Whether the addon runs the blocks. Only then may an input or a stored result lie on the host. */
  isNative: i32;
  rows: i32;
  cols: i32;
  inputCount: i32;
  instructionCount: i32;
  fold: i32;
  axis: i32;
  inputs: usize;
  instructions: usize;
  tileRows: i32;
  tileCols: i32;
  /** A block is part of one row, or several whole rows if they are short. */
  blockCols: i32;
  /** For each tile across the reduced direction, a partial result for each entry of the result. */
  partials: usize;
}

function isNative(program: Program): bool {
  return HAS_ADDON && program.isNative != 0;
}

function blockSize(program: Program): i32 {
  return isNative(program) ? NATIVE_BLOCK : BLOCK;
}

function entry<Record>(table: usize, index: i32): Record {
  return changetype<Record>(table + <usize>index * offsetof<Record>());
}

/** What one task works with. Its scratch has a slot for each operand, and then two spare ones. */
@unmanaged
class Block {
  row: i32;
  col: i32;
  rows: i32;
  cols: i32;
  /** For each operand, where its values in this block are. */
  operands: usize;
  scratch: usize;
}

/** Stores whole vectors, so it may run up to 15 bytes over. */
function repeat<T>(target: usize, source: usize, count: i32): void {
  let value: v128;
  if (sizeof<T>() == 16) value = v128.load(source);
  else value = v128.load_splat<T>(source);
  for (let i = 0; i < count; i += lanes<T>()) v128.store(at<T>(target, i), value);
}

/** Where an input's part of the block is, in row-major order: in place if it can be, or else in `slot`. */
function gather<T>(input: Input, block: Block, slot: usize, isFirstInStrip: bool): usize {
  const rows = block.rows;
  const cols = block.cols;
  const rowStride = input.rowStride;
  const colStride = input.colStride;
  const source = at<T>(<usize>input.values, block.row * rowStride + block.col * colStride);
  const isOneRun = colStride == 1 && (rows == 1 || rowStride == cols);
  if (isOneRun && <usize>(rows * cols) * sizeof<T>() >= STEP_BYTES) return source;
  // A repeated row is the same all the way down.
  if (rowStride == 0 && !isFirstInStrip) return slot;
  for (let row = 0; row < rows; row++) {
    const target = at<T>(slot, row * cols);
    const start = at<T>(source, row * rowStride);
    if (colStride == 0) inline.always(repeat<T>(target, start, cols));
    else inline.always(copyStrided<T>(target, 1, start, colStride, cols));
  }
  return slot;
}

/** Runs the instructions on `bytes` from `offset`. The operands' table has the targets already. */
function interpret<T>(program: Program, block: Block, offset: usize, bytes: usize): void {
  const operands = block.operands;
  const spare = at<T>(block.scratch, (program.inputCount + program.instructionCount) * SLOT);
  for (let i = 0; i < program.instructionCount; i++) {
    const instruction = entry<Instruction>(program.instructions, i);
    execute<T>(
      instruction.code,
      read<usize>(operands, program.inputCount + i) + offset,
      read<usize>(operands, instruction.first) + offset,
      read<usize>(operands, instruction.second) + offset,
      read<usize>(operands, instruction.third) + offset,
      bytes,
      spare,
    );
  }
}

/** Stores the block's values in the result, or leaves them in the scratch. Returns where they are. */
function runBlock<T>(program: Program, block: Block, isTop: bool, isLeft: bool): usize {
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    // A scalar is the same in every strip too.
    const isFirst = isTop && (isLeft || input.colStride != 0);
    const slot = at<T>(block.scratch, i * SLOT);
    write<usize>(block.operands, i, gather<T>(input, block, slot, isFirst));
  }
  const bytes = <usize>(block.rows * block.cols) * sizeof<T>();
  const last = program.inputCount + program.instructionCount - 1;
  const isStored = program.fold == NO_FOLD;
  const result = at<T>(<usize>program.result, block.row * program.cols + block.col);
  const target = isStored && bytes >= STEP_BYTES ? result : at<T>(block.scratch, last * SLOT);
  write<usize>(block.operands, last, target);
  const whole = max(STEP_BYTES, bytes & ~(STEP_BYTES - 1));
  interpret<T>(program, block, 0, whole);
  // The last step overlaps the one before it, so that nothing is read or written past the end.
  if (whole < bytes) interpret<T>(program, block, bytes - STEP_BYTES, STEP_BYTES);
  if (isStored && target != result) memory.copy(result, target, bytes);
  return target;
}

/** The same in native/loops/elementwise.h. */
function runBlockNatively<T>(program: Program, block: Block, isTop: bool, isLeft: bool): usize {
  const last = at<T>(block.scratch, (program.inputCount + program.instructionCount - 1) * SLOT);
  const result = advance<T>(program.result, block.row * program.cols + block.col);
  passFirst(program.fold == NO_FOLD ? result : <Address>last, program.inputs, program.instructions);
  pass(
    3,
    program.inputCount,
    program.instructionCount,
    block.row,
    block.col,
    block.rows,
    block.cols,
  );
  passAddress(9, block.scratch);
  passAddress(10, block.operands);
  pass(11, SLOT, isTop, isLeft, 0, 0, 0);
  runLoop(ENTRYWISE, sizeof<T>(), 0);
  return last;
}

/** Columns are folded in pairs, so each layer of their partial results has an even length. */
function layerLength(program: Program): i32 {
  if (program.axis == ALL_ENTRIES) return 1;
  return program.axis == DOWN ? (program.cols + 1) & ~1 : program.rows;
}

function sumShortRows<T>(sums: usize, values: usize, rows: i32, cols: i32): void {
  for (let row = 0, i = 0; row < rows; row++) {
    let sum: f64 = 0;
    for (const end = i + cols; i < end; i++) sum += <f64>read<T>(values, i);
    write<f64>(sums, row, sum);
  }
}

function foldInto<T>(program: Program, block: Block, task: i32, values: usize): void {
  const fold = program.fold;
  const rows = block.rows;
  const cols = block.cols;
  if (program.axis == ALL_ENTRIES) {
    foldRun<T>(fold, at<f64>(program.partials, task), values, 1, rows * cols);
  } else if (program.axis == ACROSS) {
    const first = (block.col / program.tileCols) * program.rows + block.row;
    if (fold == SUM && program.cols <= SHORT_ROW) {
      sumShortRows<T>(at<f64>(program.partials, first), values, rows, cols);
      return;
    }
    for (let row = 0; row < rows; row++)
      foldRun<T>(fold, at<f64>(program.partials, first + row), at<T>(values, row * cols), 1, cols);
  } else {
    const first = (block.row / program.tileRows) * layerLength(program) + block.col;
    const partials = at<f64>(program.partials, first);
    if (fold != NORM) {
      steps.accumulateRows<T>(fold, partials, values, cols, rows, (cols + 1) & ~1);
      return;
    }
    for (let col = 0; col < cols; col++)
      foldRun<T>(fold, at<f64>(partials, col), at<T>(values, col), cols, rows);
  }
}

/** The same in the addon, with one call for all the runs of the block. */
function foldIntoNatively<T>(program: Program, block: Block, task: i32, values: usize): void {
  const fold = program.fold;
  let first = task;
  let count = 1;
  let gap = 1;
  let stride = 1;
  if (program.axis == ACROSS) {
    first = (block.col / program.tileCols) * program.rows + block.row;
    count = block.rows;
    gap = block.cols;
  } else if (program.axis == DOWN) {
    first = (block.row / program.tileRows) * layerLength(program) + block.col;
    count = stride = block.cols;
  }
  const length = (block.rows * block.cols) / count;
  const partials = at<f64>(program.partials, first);
  const spare = at<T>(block.scratch, (program.inputCount + program.instructionCount) * SLOT);
  const isNorm = fold == NORM;
  foldNatively(
    sizeof<T>(),
    fold,
    isNorm ? spare : partials,
    values,
    count,
    gap,
    stride,
    length,
    0,
    !isNorm,
  );
  for (let i = 0; isNorm && i < count; i++)
    takeRun<T>(
      NORM,
      at<f64>(partials, i),
      read<f64>(spare, i),
      at<T>(values, i * gap),
      stride,
      length,
    );
}

function runTile<T>(program: Program, task: i32): void {
  const operandCount = program.inputCount + program.instructionCount;
  const block = create<Block>();
  // The addon keeps its own records there.
  block.operands = allocate<v128>(operandCount);
  block.scratch = allocate<T>(operandCount + 2, SLOT);
  for (let i = 0; i < operandCount; i++)
    write<usize>(block.operands, i, at<T>(block.scratch, i * SLOT));
  const tilesAcross = divideUp(program.cols, program.tileCols);
  const top = (task / tilesAcross) * program.tileRows;
  const left = (task % tilesAcross) * program.tileCols;
  const bottom = min(program.rows, top + program.tileRows);
  const right = min(program.cols, left + program.tileCols);
  const blockRows = program.blockCols == program.cols ? blockSize(program) / program.cols : 1;
  for (block.col = left; block.col < right; block.col += block.cols) {
    block.cols = min(program.blockCols, right - block.col);
    for (block.row = top; block.row < bottom; block.row += block.rows) {
      block.rows = min(blockRows, bottom - block.row);
      const isTop = block.row == top;
      const isLeft = block.col == left;
      const values = isNative(program)
        ? runBlockNatively<T>(program, block, isTop, isLeft)
        : runBlock<T>(program, block, isTop, isLeft);
      if (sizeof<T>() < 16) {
        if (program.fold == NO_FOLD) continue;
        if (isNative(program)) foldIntoNatively<T>(program, block, task, values);
        else foldInto<T>(program, block, task, values);
      }
    }
  }
  release(block.scratch);
  release(block.operands);
  destroy(block);
}

function chooseTiles(program: Program): void {
  const size = blockSize(program);
  program.tileRows = min(program.rows, max(LEAST_TILE_ROWS, STREAM_TASK_ELEMENTS / program.cols));
  program.tileCols = divideUp(STREAM_TASK_ELEMENTS / program.tileRows, size) * size;
  program.blockCols = min(program.cols, size);
  for (let i = 0; i < program.inputCount; i++) {
    const input = entry<Input>(program.inputs, i);
    if (
      input.colStride > 1 &&
      input.rowStride != 0 &&
      program.rows > 1 &&
      program.cols > 2 * TRANSPOSED_STRIP
    )
      program.blockCols = TRANSPOSED_STRIP;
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
  const stride = layerLength(program);
  const partials = allocate<f64>(layers, stride);
  program.partials = partials;
  const empty = steps.neutral(program.fold);
  const result = onHeap(program.result);
  for (let i = 0; i < layers * stride; i++) write<f64>(partials, i, empty);
  runTiles<T>(program, tilesDown * tilesAcross);
  for (let i = 0; i < length; i++) {
    let total = read<f64>(partials, i);
    for (let layer = 1; layer < layers; layer++) {
      total = combine(program.fold, total, read<f64>(partials, layer * stride + i));
    }
    write<T>(result, i, <T>total);
  }
  release(partials);
}

/** T is f32, f64, or v128 for complex numbers, which are never reduced. */
export function runProgram<T>(program: Program): void {
  if (program.rows == 0 || program.cols == 0) return;
  program.inputs = changetype<usize>(program) + 4 * PROGRAM_WORDS;
  program.instructions = changetype<usize>(entry<Input>(program.inputs, program.inputCount));
  chooseTiles(program);
  const tilesDown = divideUp(program.rows, program.tileRows);
  const tilesAcross = divideUp(program.cols, program.tileCols);
  if (program.fold == NO_FOLD) runTiles<T>(program, tilesDown * tilesAcross);
  else if (sizeof<T>() < 16) reduceTiles<T>(program, tilesDown, tilesAcross);
}

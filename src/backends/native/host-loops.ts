// The addon's loops, called straight from JavaScript: on one thread, with no heap and no plan. Nothing
// checks their bounds, and each is declined where a plain loop would be done before the call.
import type { FloatArray, Values } from '../../storage/element-type.js';
import type { Dense } from '../../storage/storage.js';
import { ABS_MAX } from '../wasm/assembly/reduce/codes.js';
import { FOLD } from '../wasm/assembly/runtime/native-codes.js';
import { currentNative, type InstructionSet } from './addon.js';

const FEWEST_OPERATIONS = 256;

/** Undefined if there is no addon, or nothing to gain on so few operations. */
export function hostLoopFor(operations: number): InstructionSet['run'] | undefined {
  return operations > FEWEST_OPERATIONS ? currentNative()?.instructions.run : undefined;
}

/** Runs a loop whose record has a contiguous target, two views of its type, and then `last`. B may be 1×1. */
export function runOnViews(
  operations: number,
  loop: number,
  target: Dense,
  a: Dense,
  b: Dense,
  last: number,
): boolean {
  const run = hostLoopFor(operations);
  run?.(
    loop,
    target.type.bytes,
    target.values,
    target.offset,
    a.values,
    a.offset,
    a.rowStride,
    a.colStride,
    b.values,
    b.offset,
    b.rows > 1 ? b.rowStride : 0,
    b.cols > 1 ? b.colStride : 0,
    target.rows,
    target.cols,
    last,
  );
  return run !== undefined;
}

const cell = new Float64Array(1);

/** Reduces a run of floats by a code of assembly/reduce/codes.ts. A norm is left squared. */
export function foldOnHost(
  fn: number,
  values: Values,
  offset: number,
  count: number,
): number | undefined {
  const run = hostLoopFor(count);
  run?.(
    FOLD,
    (values as FloatArray).BYTES_PER_ELEMENT,
    cell,
    0,
    values,
    offset,
    0,
    fn,
    1,
    0,
    1,
    count,
    0,
  );
  return run && cell[0];
}

export function largestIn(values: FloatArray): number | undefined {
  return foldOnHost(ABS_MAX, values, 0, values.length);
}

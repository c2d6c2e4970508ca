// The addon's loops, called straight from JavaScript: on one thread, with no heap and no plan. Nothing
// checks their bounds, and each is declined where a plain loop would be done before the call.
import type { FloatArray } from '../../storage/element-type.js';
import type { Dense } from '../../storage/storage.js';
import { ABS_MAX } from '../wasm/assembly/reduce/codes.js';
import { FOLD } from '../wasm/assembly/runtime/native-codes.js';
import { currentNative, type InstructionSet } from './addon.js';

const FEWEST_OPERATIONS = 160;

/** Undefined if there is no addon, or nothing to gain on so few operations. */
export function hostLoopFor(operations: number): InstructionSet['run'] | undefined {
  return operations > FEWEST_OPERATIONS ? currentNative()?.instructions.run : undefined;
}

/** Runs a loop of loops/whole.h, if `hostLoopFor` has one. B may be 1×1, and is then repeated. */
export function runWhole(
  operations: number,
  loop: number,
  target: Dense,
  a: Dense,
  b = a,
  detail = 0,
): boolean {
  const run = hostLoopFor(operations);
  run?.(
    loop,
    a.type.bytes,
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
    detail,
  );
  return run !== undefined;
}

const cell = new Float64Array(1);

export function largestIn(values: FloatArray): number | undefined {
  const run = hostLoopFor(values.length);
  run?.(FOLD, values.BYTES_PER_ELEMENT, cell, 0, values, 0, 0, ABS_MAX, 1, 0, 1, values.length, 0);
  return run && cell[0];
}

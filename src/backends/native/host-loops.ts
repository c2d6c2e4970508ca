// The addon's loops, called straight from JavaScript: on one thread, with no heap and no plan. Nothing
// checks their bounds, and each is declined where a plain loop would be done before the call.
import type { FloatArray, Values } from '../../storage/element-type.js';
import type { Dense } from '../../storage/storage.js';
import { ABS_MAX } from '../wasm/assembly/reduce/codes.js';
import { COPY, FOLD } from '../wasm/assembly/runtime/native-codes.js';
import { currentNative, type InstructionSet } from './addon.js';

const FEWEST_OPERATIONS = 160;

/** Undefined if there is no addon, or nothing to gain on so few operations. */
export function hostLoopFor(operations: number): InstructionSet['run'] | undefined {
  return operations > FEWEST_OPERATIONS ? currentNative()?.instructions.run : undefined;
}

/**
 * Runs a loop of loops/whole.h, if `hostLoopFor` has one. B may be 1×1, and is then repeated. Only
 * `where` has a C other than the target.
 */
export function runWhole(
  operations: number,
  loop: number,
  target: Dense,
  a: Dense,
  b = a,
  detail = 0,
  c = target,
): boolean {
  const run = hostLoopFor(operations);
  if (!run) return false;
  const { values, offset, rows, cols } = target;
  const down = b.rows > 1 ? b.rowStride : 0;
  const across = b.cols > 1 ? b.colStride : 0;
  // Each array that is passed takes time, so the last one is left out if it can be.
  if (c === target) {
    run(
      loop,
      a.type.bytes,
      values,
      offset,
      rows,
      cols,
      detail,
      a.values,
      a.offset,
      a.rowStride,
      a.colStride,
      b.values,
      b.offset,
      down,
      across,
    );
  } else {
    run(
      loop,
      a.type.bytes,
      values,
      offset,
      rows,
      cols,
      detail,
      ...fieldsOf(a),
      ...fieldsOf(b),
      ...fieldsOf(c),
    );
  }
  return true;
}

function fieldsOf({ values, offset, rowStride, colStride }: Dense): (number | Values)[] {
  return [values, offset, rowStride, colStride];
}

/** As `copyBlock`. False if it is left to a plain loop. */
export function copyBlockNatively(target: Dense, source: Dense): boolean {
  const { type, values, offset, rows, cols, rowStride, colStride } = source;
  const run = type.kind === 'float' && hostLoopFor(rows * cols);
  if (!run) return false;
  run(
    COPY,
    type.bytes,
    target.values,
    target.offset,
    values,
    offset,
    target.rowStride,
    rowStride,
    colStride,
    rows,
    cols,
  );
  return true;
}

const cell = new Float64Array(1);

export function largestIn(values: FloatArray): number | undefined {
  const run = hostLoopFor(values.length);
  run?.(FOLD, values.BYTES_PER_ELEMENT, cell, 0, values, 0, 0, ABS_MAX, 1, 0, 1, values.length, 0);
  return run && cell[0];
}

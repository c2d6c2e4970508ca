// A caller's arrays as storage.
import { ShapeError } from '../errors.js';
import type { ElementType, FloatArray, Values } from '../storage/element-type.js';
import { allocateDense } from '../storage/runs.js';
import type { Dense } from '../storage/storage.js';
import { checkedList, notAnElement } from './arguments.js';

/** Whether a list is the very kind of typed array that a type is stored in. */
export function isNative(type: ElementType, list: ArrayLike<unknown>): list is Values {
  return ArrayBuffer.isView(list) && list.constructor === type.allocate(0).constructor;
}

function copyNumbers(values: FloatArray, offset: number, list: ArrayLike<unknown>): number {
  for (let i = 0; i < list.length; i++) {
    const value = list[i];
    if (typeof value !== 'number') return i;
    values[offset + i] = value;
  }
  return -1;
}

/** Returns the index of the first value that is not an element, or -1. */
function copyList(
  type: ElementType,
  values: Values,
  offset: number,
  list: ArrayLike<unknown>,
): number {
  const isTyped = ArrayBuffer.isView(list);
  const isFloats = type.kind === 'float' && (!isTyped || typeof list[0] === 'number');
  if (isFloats && !isTyped) return copyNumbers(values as FloatArray, offset, list);
  if (isFloats || (type.kind === 'integer' && isNative(type, list))) {
    (values as FloatArray).set(list as FloatArray, offset);
    return -1;
  }
  for (let i = 0; i < list.length; i++) {
    const element = type.accept(list[i]);
    if (element === undefined) return i;
    type.write(values, offset + i, element);
  }
  return -1;
}

export function columnFromList(operation: string, type: ElementType, given: unknown): Dense {
  const list = checkedList(operation, given, 'the values');
  const column = allocateDense(operation, { type, rows: list.length, cols: 1 });
  const bad = copyList(type, column.values, 0, list);
  if (bad >= 0) throw notAnElement(operation, type, list[bad], ` at index ${bad}`);
  return column;
}

export function denseFromRows(
  operation: string,
  type: ElementType,
  lists: ArrayLike<unknown>,
): Dense {
  const listAt = (row: number): ArrayLike<unknown> =>
    Array.isArray(lists[row])
      ? lists[row]
      : checkedList(operation, lists[row], `row ${row} (pass { shape } with a flat array)`);
  const cols = lists.length === 0 ? 0 : listAt(0).length;
  const dense = allocateDense(operation, { type, rows: lists.length, cols });
  for (let row = 0; row < lists.length; row++) {
    const list = listAt(row);
    if (list.length !== cols) {
      throw new ShapeError(
        `${operation}: row ${row} has ${list.length} values, but row 0 has ${cols}. All rows need the same length.`,
      );
    }
    const bad = copyList(type, dense.values, row * cols, list);
    if (bad >= 0) throw notAnElement(operation, type, list[bad], ` at (${row}, ${bad})`);
  }
  return dense;
}

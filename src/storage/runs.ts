// Moves elements in bulk, without making a value of each.
import { widthOf, type ElementType, type Values } from './element-type.js';
import { hostHooks } from './host-hooks.js';
import { withRoom } from './room.js';
import { denseOf, type Dense, type Shape, type Typed } from './storage.js';

/** Below this many elements, a loop is quicker than making a subarray. */
const SHORTEST_BULK_COPY = 48;
/** A transposing copy takes this many columns at a time, so that the rows it reads stay in cache. */
const PANEL = 32;

export function allocateDense(operation: string, typed: Typed): Dense {
  const { type, rows, cols } = typed;
  return withRoom(operation, typed, rows * cols * type.bytes, () =>
    denseOf(typed, type.allocate(rows * cols)),
  );
}

/** Copies `count` elements, which lie `stride` apart in the source, into another array. */
export function copyRun(
  type: ElementType,
  target: Values,
  to: number,
  source: Values,
  from: number,
  count: number,
  stride = 1,
): void {
  const width = widthOf(type);
  if (stride === 1 && count >= SHORTEST_BULK_COPY && !Array.isArray(source)) {
    const run = source.subarray(from * width, (from + count) * width);
    (target as Float64Array).set(run as Float64Array, to * width);
  } else if (width === 1) {
    for (let i = 0; i < count; i++) target[to + i] = source[from + i * stride];
  } else {
    for (let i = 0; i < count; i++)
      type.write(target, to + i, type.read(source, from + i * stride));
  }
}

/** Moves elements within one array. The two runs may overlap. */
export function moveRun(
  type: ElementType,
  values: Values,
  to: number,
  from: number,
  count: number,
): void {
  const width = widthOf(type);
  if (count > 0) values.copyWithin(to * width, from * width, (from + count) * width);
}

export function fillRun(
  type: ElementType,
  values: Values,
  start: number,
  count: number,
  element: unknown,
): void {
  if (widthOf(type) === 1) (values as unknown[]).fill(element, start, start + count);
  else for (let i = 0; i < count; i++) type.write(values, start + i, element);
}

/** A block of a dense matrix, over the same array. */
export function blockOf(dense: Dense, row: number, col: number, { rows, cols }: Shape): Dense {
  const { type, values, rowStride, colStride } = dense;
  const offset = dense.offset + row * rowStride + col * colStride;
  return { format: 'dense', type, rows, cols, values, offset, rowStride, colStride };
}

export function transposedDense(dense: Dense): Dense {
  const { format, type, rows: cols, cols: rows, values, offset } = dense;
  const { rowStride: colStride, colStride: rowStride } = dense;
  return { format, type, rows, cols, values, offset, rowStride, colStride };
}

/** Copies any dense view into one of the same shape whose rows are contiguous. */
export function copyBlock(target: Dense, source: Dense): void {
  const { type, rows, cols, values, offset, rowStride, colStride } = source;
  if (hostHooks.copyBlock?.(target, source)) return;
  if (cols === 1 && target.rowStride === 1) {
    return copyRun(type, target.values, target.offset, values, offset, rows, rowStride);
  }
  if (colStride === 1 && rowStride === cols && target.rowStride === cols) {
    return copyRun(type, target.values, target.offset, values, offset, rows * cols);
  }
  const panel = colStride > 1 ? PANEL : cols;
  for (let col = 0; col < cols; col += panel) {
    const count = Math.min(panel, cols - col);
    for (let row = 0; row < rows; row++) {
      const to = target.offset + row * target.rowStride + col;
      const from = offset + row * rowStride + col * colStride;
      copyRun(type, target.values, to, values, from, count, colStride);
    }
  }
}

/** A plain copy of any dense view. */
export function copyOfDense(operation: string, source: Dense): Dense {
  const copy = allocateDense(operation, source);
  copyBlock(copy, source);
  return copy;
}

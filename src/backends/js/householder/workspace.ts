// Unblocked Householder algorithms. They pack their results as the wasm kernels do.
import {
  addMultiple,
  column,
  entry,
  entryOf,
  inner,
  largestOf,
  normOf,
  phaseOf,
  scale,
  setEntry,
  unitScale,
  type Columns,
} from '../../../linalg/householder/columns.js';
import { spectralKernels } from '../../../linalg/householder/kernels.js';
import type { Reflectors, Workspace } from '../../../linalg/householder/workspace.js';
import { iterateBand } from '../../../linalg/svd/bidiagonal.js';
import type { HostValue } from '../../../runtime/device.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { complex128 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';

/** Packs into x the reflector that leaves only its first entry, and returns the whole of v. */
function makeReflector(x: Float64Array, width: number): Float64Array {
  if (largestOf(x.subarray(width)) === 0) return new Float64Array(x.length);
  const unit = unitScale(largestOf(x));
  const v = x.map((value) => value * unit);
  const norm = normOf(v);
  const first = entryOf(v, 0, width);
  const { re, im } = phaseOf(first);
  const head = norm + complex128.magnitude(first);
  setEntry(v, 0, width, { re: re * head, im: im * head });
  scale(v, 1 / Math.sqrt(norm * head));
  x.set(v);
  setEntry(x, 0, width, { re: (-re * norm) / unit, im: (-im * norm) / unit });
  return v;
}

function eliminate(a: Reflectors, row: number, col: number): Float64Array {
  const v = makeReflector(column(a, col, row), a.width);
  a.heads.set(v.subarray(0, a.width), col * a.width);
  return v;
}

/** H·B for the block B from the given corner on. */
function reflectColumns(a: Columns, v: Float64Array, row: number, firstCol: number): void {
  for (let col = firstCol; col < a.cols; col++) {
    const x = column(a, col, row);
    const { re, im } = inner(v, x, a.width);
    addMultiple(x, v, -re, -im);
  }
}

/** B·H for the block B from the given corner on. */
function reflectRows(a: Columns, v: Float64Array, row: number, firstCol: number): void {
  const product = new Float64Array((a.rows - row) * a.width);
  for (let i = 0; i * a.width < v.length; i++) {
    const { re, im } = entryOf(v, i, a.width);
    addMultiple(product, column(a, firstCol + i, row), re, im);
  }
  for (let i = 0; i * a.width < v.length; i++) {
    const { re, im } = entryOf(v, i, a.width);
    addMultiple(column(a, firstCol + i, row), product, -re, im);
  }
}

function swapInLongest(a: Columns, order: Float64Array, col: number): void {
  let [pivot, longest] = [col, 0];
  for (let other = col; other < a.cols; other++) {
    const norm = normOf(column(a, other, col));
    if (norm > longest) [pivot, longest] = [other, norm];
  }
  const held = column(a, col).slice();
  column(a, col).set(column(a, pivot));
  column(a, pivot).set(held);
  [order[col], order[pivot]] = [order[pivot], order[col]];
}

export function* factor(a: Reflectors, order?: Float64Array): Task<void> {
  for (let col = 0; col < Math.min(a.rows, a.cols); col++) {
    if (order) swapInLongest(a, order, col);
    yield void reflectColumns(a, eliminate(a, col, col), col, col + 1);
  }
}

export function* reflect(
  q: Reflectors,
  c: Columns,
  isAdjoint = false,
  isDiagonal = false,
): Task<void> {
  const { width } = q;
  const count = q.heads.length / width;
  for (let i = 0; i < count; i++) {
    const index = isAdjoint ? i : count - 1 - i;
    const v = column(q, index, index).slice();
    setEntry(v, 0, width, entryOf(q.heads, index, width));
    yield void reflectColumns(c, v, index, isDiagonal ? index : 0);
  }
}

export function* toHessenberg(a: Reflectors, isHermitian: boolean): Task<void> {
  for (let next = 1; next < a.cols; next++) {
    const v = eliminate(a, next, next - 1);
    reflectColumns(a, v, next, next);
    yield void reflectRows(a, v, isHermitian ? next : 0, next);
  }
}

export function* toBidiagonal(a: Reflectors, rows: Reflectors): Task<void> {
  for (let col = 0; col < a.cols; col++) {
    const next = col + 1;
    reflectColumns(a, eliminate(a, col, col), col, next);
    if (next === a.cols) return;
    const row = column(rows, col);
    for (let i = next; i < a.cols; i++)
      setEntry(row, i, a.width, complex128.conj(entry(a, col, i)));
    yield void reflectRows(a, eliminate(rows, next, col), next, next);
  }
}

export function* sweep(
  h: Columns,
  z: Columns | undefined,
  first: number,
  end: number,
  bulge: Float64Array,
): Task<void> {
  for (let k = first; k + 1 < end; k++) {
    const x = k === first ? bulge : column(h, k - 1, k, Math.min(end, k + 3));
    const v = makeReflector(x, 1);
    x.fill(0, 1);
    const top = z ? 0 : first;
    reflectTriples(h.values, k * (h.stride + 1), 1, h.stride, (z ? h.cols : end) - k, v);
    reflectTriples(h.values, k * h.stride + top, h.stride, 1, Math.min(end, k + 4) - top, v);
    if (z) reflectTriples(z.values, k * z.stride, z.stride, 1, z.rows, v);
    if (k % 256 === 255) yield;
  }
}

/** Reflects runs of two or three numbers that lie `gap` apart; the runs lie `step` apart. */
function reflectTriples(
  x: Float64Array,
  start: number,
  gap: number,
  step: number,
  count: number,
  v: Float64Array,
): void {
  const [v0, v1, v2 = 0] = v;
  const farGap = (v.length - 1) * gap;
  for (let i = start; i < start + count * step; i += step) {
    const sum = v0 * x[i] + v1 * x[i + gap] + v2 * x[i + farGap];
    x[i] -= sum * v0;
    x[i + gap] -= sum * v1;
    x[i + farGap] -= sum * v2;
  }
}

/** Lines that are copied side by side, so that a transposing copy uses whole cache lines. */
const COPY_BAND = 16;

export const hostWorkspace: Workspace = {
  allocate: (Kind, length) => new Kind(length),
  arrayOf: (buffer) => buffer as FloatArray,
  bufferOf: (array) => array,

  *copy(target, stride, { values, lineStride, entryStride }, lines, length, width) {
    for (let first = 0; first < lines; first += COPY_BAND) {
      const end = Math.min(lines, first + COPY_BAND);
      for (let i = 0; i < length; i++) {
        for (let line = first; line < end; line++) {
          const from = (line * lineStride + i * entryStride) * width;
          target[line * stride + i * width] = values[from];
          if (width === 2) target[line * stride + 2 * i + 1] = values[from + 1];
        }
      }
      if (end % 256 === 0 || length > 4096) yield;
    }
  },
  *multiply(c, a, b) {
    for (let col = 0; col < c.cols; col++) {
      column(b, col).forEach((weight, i) => {
        if (weight !== 0) addMultiple(column(c, col), column(a, i), weight);
      });
      yield;
    }
  },
  *substitute(r, b, isAdjoint) {
    const { cols: order, width } = r;
    for (let col = 0; col < b.cols; col++) {
      const x = column(b, col);
      for (let step = 0; step < order; step++) {
        const i = isAdjoint ? step : order - 1 - step;
        const [above, pivot] = [column(r, i, 0, i), entry(r, i, i)];
        let value = entryOf(x, i, width);
        if (isAdjoint) value = complex128.sub(value, inner(above, x, width));
        value = complex128.div(value, isAdjoint ? complex128.conj(pivot) : pivot);
        setEntry(x, i, width, value);
        if (!isAdjoint) addMultiple(x, above, -value.re, width === 2 ? -value.im : 0);
      }
      yield;
    }
  },
  diagonalize: iterateBand,
  factor,
  reflect,
  toHessenberg,
  toBidiagonal,
  sweep,
};

export const householderKernels: readonly Kernel[] = [
  ...spectralKernels.map((kernel) =>
    hostKernel({
      ...kernel,
      run: (call, inputs) => kernel.run(call, inputs, hostWorkspace) as Task<HostValue>,
    }),
  ),
];

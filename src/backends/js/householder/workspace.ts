// The QR, SVD and eigenvalue drivers on plain arrays, with unblocked routines.
import {
  addMultiple,
  column,
  entry,
  entryOf,
  inner,
  setEntry,
} from '../../../linalg/householder/columns.js';
import { householderDrivers } from '../../../linalg/householder/kernels.js';
import type { Workspace } from '../../../linalg/householder/workspace.js';
import { viewOf } from '../../../linalg/solve/views.js';
import { bandQr } from '../../../linalg/svd/bidiagonal.js';
import type { HostValue } from '../../../runtime/device.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { complex128, float64 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import type { Task } from '../../../task.js';
import { factorCholesky } from '../cholesky/factor.js';
import { chaseBulge, toHessenberg } from '../eigen/hessenberg.js';
import { applyQ, factorQr } from '../qr/factor.js';
import { toBidiagonal } from '../svd/bidiagonal.js';

/** Lines that are copied side by side, so that a transposing copy uses whole cache lines. */
const COPY_BAND = 16;

export const hostWorkspace: Workspace = {
  isBlocked: false,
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
  *multiply(c, a, b, subtracts) {
    const sign = subtracts ? -1 : 1;
    for (let col = 0; col < c.cols; col++) {
      const target = column(c, col);
      if (!subtracts) target.fill(0);
      for (let i = 0; i < a.cols; i++) {
        const { re, im } = entry(b, i, col);
        if (re !== 0 || im !== 0) addMultiple(target, column(a, i), sign * re, sign * im);
      }
      yield;
    }
  },
  factorCholesky({ rows, cols, values, stride, width }) {
    // Read row by row, the matrix is its transpose.
    const type = width === 2 ? complex128 : float64;
    return factorCholesky(viewOf({ type, rows, cols }, values, 0, stride / width));
  },
  *solveTriangular(r, b, isAdjoint) {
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
  diagonalize: bandQr,
  factorQr,
  applyQ,
  toHessenberg,
  toBidiagonal,
  chaseBulge,
};

export const householderKernels: readonly Kernel[] = [
  ...householderDrivers.map((driver) =>
    hostKernel({
      ...driver,
      run: (call, inputs) => driver.run(call, inputs, hostWorkspace) as Task<HostValue>,
    }),
  ),
];

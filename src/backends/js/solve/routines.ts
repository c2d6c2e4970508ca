// The dense solvers' routines in JavaScript, for any element type, and the kernels that they make.
import type { Bands } from '../../../graph/properties/structure.js';
import { isRegular } from '../../../linalg/condition/estimate.js';
import { isScalable } from '../../../linalg/solve/determinant.js';
import { solverKernels } from '../../../linalg/solve/kernels.js';
import type { Routines } from '../../../linalg/solve/routines.js';
import { CONJUGATED, UNIT_DIAGONAL, UPPER } from '../../../linalg/solve/trsm-flags.js';
import { clear, get, scaled, set } from '../../../linalg/solve/views.js';
import type { HostValue } from '../../../runtime/device.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import type { FloatArray, Values } from '../../../storage/element-type.js';
import { scalarDense, type Dense, type Factors } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { factorCholesky } from '../cholesky/factor.js';
import { equilibrate } from '../condition/equilibrate.js';
import { factorLdl, mirror } from '../ldl/factor.js';
import { factorLu } from '../lu/factor.js';
import { divideRow, pacer, subtractRow, swapRows } from '../lu/row-operations.js';

/** Visits each row's number, upwards or downwards, and yields between rows when that is due. */
function* overRows(
  a: Dense,
  backwards: boolean,
  workPerRow: number,
  visit: (row: number) => void,
): Task<void> {
  const isDue = pacer(a.type);
  for (let count = 0; count < a.rows; count++) {
    visit(backwards ? a.rows - 1 - count : count);
    if (isDue(workPerRow)) yield;
  }
}

/** Overwrites B with inv(A)·B by substitution (trsm), within a `bandwidth` if given (tbtrs). */
function solveTriangular(a: Dense, b: Dense, flags: number, bandwidth = b.rows): Task<void> {
  const direction = flags & UPPER ? -1 : 1;
  const entry = (row: number, col: number): unknown =>
    flags & CONJUGATED ? a.type.conj(get(a, row, col)) : get(a, row, col);
  return overRows(b, direction < 0, bandwidth * b.cols, (row) => {
    const solved = Math.min(bandwidth, direction < 0 ? b.rows - 1 - row : row);
    for (let k = row - direction * solved; k !== row; k += direction) {
      subtractRow(b, row, entry(row, k), b, k);
    }
    if (!(flags & UNIT_DIAGONAL)) divideRow(b, row, entry(row, row));
  });
}

/** Applies the swaps and eliminations of a band LU, or their transpose, to B (half of gbtrs). */
function solveBandLower(
  a: Dense,
  lower: number,
  pivots: Int32Array,
  b: Dense,
  isTransposed: boolean,
): Task<void> {
  return overRows(b, isTransposed, lower * b.cols, (step) => {
    if (!isTransposed) swapRows(b, step, pivots[step]);
    for (let row = Math.min(b.rows - 1, step + lower); row > step; row--) {
      subtractRow(b, isTransposed ? step : row, get(a, row, step), b, isTransposed ? row : step);
    }
    if (isTransposed) swapRows(b, step, pivots[step]);
  });
}

function* isHermitian(a: Dense, scales: FloatArray): Task<boolean> {
  const { type } = a;
  const isRounded = isScalable(type);
  let isSame = true;
  yield* overRows(a, false, a.cols, (row) => {
    for (let col = 0; col <= row; col++) {
      const difference = type.sub(get(a, row, col), type.conj(get(a, col, row)));
      if (type.isZero(difference)) continue;
      const gap = isRounded ? type.magnitude(difference) : Infinity;
      if (gap * scales[row] * (gap * scales[col]) > type.epsilon) isSame = false;
    }
  });
  return isSame;
}

export const hostRoutines: Routines = {
  allocate: (type, count) => type.allocate(count),
  allocateIndices: (count) => new Int32Array(count),
  strideFor: ({ cols }) => cols,
  values: (values: Values) => values,
  copy: (target: Dense, source: Dense) =>
    overRows(target, false, target.cols, (row) => {
      for (let col = 0; col < target.cols; col++) set(target, row, col, get(source, row, col));
    }),
  equilibrate,
  scaleRows: (b: Dense, scales: FloatArray) =>
    overRows(b, false, b.cols, (row) => {
      for (let col = 0; col < b.cols; col++) {
        set(b, row, col, scaled(b.type, get(b, row, col), scales[row]));
      }
    }),
  swapRows: (b: Dense, pivots: Int32Array, backwards) =>
    overRows(b, backwards, b.cols, (row) => swapRows(b, row, pivots[row])),
  isHermitian,
  *transposeToLower(a: Dense) {
    mirror(a, true);
    yield;
  },
  factorLu,
  factorCholesky,
  factorLdl,
  factorBand: (a: Dense, bands: Bands, pivots: Int32Array) => factorLu(a, pivots, bands),
  solveBandLower,
  solveTriangular,
  multiply(c: Dense, a: Dense, b: Dense) {
    clear(c);
    return overRows(c, false, a.cols * b.cols, (row) => {
      for (let k = 0; k < a.cols; k++) subtractRow(c, row, c.type.neg(get(a, row, k)), b, k);
    });
  },
};

export const denseSolverKernels: readonly Kernel[] = [
  ...solverKernels.map((kernel) =>
    hostKernel({
      ...kernel,
      run: (call, inputs, run) =>
        kernel.run(call, inputs, hostRoutines, run) as HostValue | Task<HostValue>,
    }),
  ),
  hostKernel({
    name: 'isRegular',
    op: 'isRegular',
    offer: () => ({ takes: ['any'], gives: 'dense', flops: 0, traffic: 0, pace: 'scalar' }),
    run: ({ node }, [factors]: readonly Factors[], run) =>
      scalarDense(node.type, Number(isRegular(factors, run))),
  }),
];

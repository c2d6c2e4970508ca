// The sparse direct solvers on plain arrays, and their supernodal triangular solve.
import { ConvergenceError } from '../../../errors.js';
import { describe } from '../../../graph/formula.js';
import { determinantFrom } from '../../../linalg/solve/determinant.js';
import {
  pivotsOf,
  unpackFactors,
  type SparseFactors,
} from '../../../linalg/sparse/multifrontal/factorisation.js';
import {
  readingOffer,
  multifrontalDrivers,
  widthOf,
  type DeviceWorkspace,
} from '../../../linalg/sparse/multifrontal/kernels.js';
import { Pacer, type Triangle } from '../../../linalg/sparse/workspace.js';
import type { HostValue, RunContext } from '../../../runtime/device.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import type { TypedArray, Values } from '../../../storage/element-type.js';
import { scalarDense, zeroDense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { eliminateOnHost } from './fronts.js';

/** Solves for one row's unknown. The row is `length` values from `at`, with the ids from `id`. */
function substitute(
  { ids, values }: Triangle,
  x: Float64Array,
  id: number,
  at: number,
  length: number,
  transposed: boolean,
): void {
  let unknown = x[ids[id]];
  if (!transposed) for (let j = 1; j < length; j++) unknown -= values[at + j] * x[ids[id + j]];
  x[ids[id]] = unknown /= values[at];
  if (transposed) for (let j = 1; j < length; j++) x[ids[id + j]] -= values[at + j] * unknown;
}

function* solveTriangular(
  upper: Triangle,
  vectors: Float64Array,
  order: number,
  transposed: boolean,
): Task<void> {
  const { pivots, sizes } = upper;
  const pacer = new Pacer();
  for (let start = 0; start < vectors.length; start += order) {
    const x = vectors.subarray(start, start + order);
    let [id, at] = transposed ? [0, 0] : [upper.ids.length, upper.values.length];
    for (let step = 0; step < sizes.length; step++) {
      const panel = transposed ? step : sizes.length - 1 - step;
      const size = sizes[panel];
      if (transposed) {
        for (let k = 0; k < pivots[panel]; at += size - k++) {
          substitute(upper, x, id + k, at, size - k, true);
        }
        id += size;
      } else {
        id -= size;
        for (let k = pivots[panel] - 1; k >= 0; k--) {
          substitute(upper, x, id + k, (at -= size - k), size - k, false);
        }
      }
      if (pacer.isDue(pivots[panel] * size)) yield;
    }
  }
}

function hostWorkspace(run: RunContext): DeviceWorkspace<Values> {
  return {
    run,
    ints: (length) => new Int32Array(length),
    reals: (length) => new Float64Array(length),
    discard: () => undefined,
    view: (buffer) => buffer as TypedArray,
    bufferOf: (array) => array,
    allocateDense: zeroDense,
    eliminate: eliminateOnHost,
    solveTriangular,
  };
}

export const multifrontalKernels: readonly Kernel[] = [
  ...multifrontalDrivers.map((driver) =>
    hostKernel({
      ...driver,
      offer(request) {
        const offer = driver.offer(request);
        return offer && { ...offer, parallel: false };
      },
      run: (call, inputs, run) => driver.run(call, inputs, hostWorkspace(run)) as Task<HostValue>,
    }),
  ),
  hostKernel({
    name: 'sparseDet',
    op: 'detFactored',
    offer: readingOffer,
    run({ node }, [factors]: readonly SparseFactors<TypedArray>[]) {
      if (factors.kind === 'sparseQr') {
        throw new ConvergenceError(
          `Cannot find the determinant of ${describe(node.inputs[0].inputs[0])}: its entries ` +
            "grow too much in sparse elimination. Convert it with toFormat('dense'), and " +
            'evaluate with { optimize: false }.',
        );
      }
      const factorisation = unpackFactors(factors, (array) => array);
      const pivots = pivotsOf(factorisation, factors.type, widthOf(factors));
      return scalarDense(node.type, determinantFrom(node, pivots));
    },
  }),
];

// Products of a sparse or diagonal matrix and a dense one.
import { sizeOf } from '../../../graph/operator.js';
import { scalingOffer } from '../../../linalg/matmul/cost.js';
import { transposed } from '../../../linalg/solve/views.js';
import { timesDenseOffer } from '../../../linalg/sparse/cost.js';
import type { Form } from '../../../runtime/kernel.js';
import type { Compressed, Diagonal } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { WORD_BYTES, type GpuArray } from '../buffers.js';
import { gpuKernel } from '../device.js';
import { map } from '../elementwise/shaders.js';
import { launch, lineOf, viewOf } from '../launch.js';
import { foldLaunch, SUM } from '../reduce/shaders.js';
import type { GpuDense, GpuSession } from '../session.js';

type GpuCompressed = Compressed<GpuArray, GpuArray>;

/** The third axis runs over the stored entries and the fourth over B's rows, so both can be split. */
const SPARSE_LOOP = `
    let start = max(u32(starts[startsAt(i0, 0u, 0u)]), box.origin.z);
    let end = min(u32(ends[endsAt(i0, 0u, 0u)]), box.origin.z + box.size.z);
    for (var entry = start; entry < end; entry++) {
      let k = entry - box.origin.z;
      let inner = u32(indices[indicesAt(0u, 0u, k)]) - box.origin.w;
      if (inner < box.size.w) {
        value0 += a[aAt(0u, 0u, k)] * b[bAt(0u, j, 0u) + inner * box.views[1].strides.w];
      }
    }`;

/** C = A·B, for an A whose compressed lines are its rows. */
function multiplySparse(
  session: GpuSession,
  c: GpuDense,
  a: GpuCompressed,
  b: GpuDense,
): Task<void> {
  return launch(session, {
    ...foldLaunch(viewOf(c), SUM, 1, SPARSE_LOOP),
    size: [c.rows, c.cols, a.indices.length, b.rows],
    reads: {
      b: { array: b.values, offset: b.offset, strides: [0, b.colStride, 0, b.rowStride] },
      a: lineOf(a.values, 2),
      indices: lineOf(a.indices, 2),
      starts: lineOf(a.starts, 0),
      ends: lineOf(a.starts, 0, 1),
    },
  });
}

function sparseKernel(side: 0 | 1) {
  return gpuKernel({
    name: 'spmm',
    op: 'matmul',
    offer(request) {
      const { node, operands } = request;
      if (node.layout !== 'dense' || node.inputs[side].layout !== 'sparse') return undefined;
      if (operands[side].format === 'dense') return undefined;
      const offer = timesDenseOffer(request, side);
      // Each term reads an entry, its index and an element of the dense operand.
      const traffic = (1.5 * offer.flops + sizeOf(node)) * WORD_BYTES;
      const takes: Form[] = side === 0 ? ['csr', 'strided'] : ['strided', 'csc'];
      return { ...offer, takes, traffic, pace: 'vector' };
    },
    *run({ node }, inputs: readonly (GpuCompressed | GpuDense)[], session) {
      const result = session.allocateDense(node);
      const [c, b] = [result, inputs[1 - side] as GpuDense].map((a) =>
        side === 0 ? a : transposed(a),
      );
      yield* multiplySparse(session, c, inputs[side] as GpuCompressed, b);
      return result;
    },
  });
}

function scalingKernel(side: 0 | 1) {
  return gpuKernel({
    name: side === 0 ? 'scaleRows' : 'scaleCols',
    op: 'matmul',
    offer(request) {
      const { rows, cols } = request.operands[side];
      return request.node.layout === 'dense' && rows === cols
        ? scalingOffer(request, side)
        : undefined;
    },
    run({ node }, inputs: readonly (Diagonal<GpuArray> | GpuDense)[], session) {
      const { values, offset, stride } = inputs[side] as Diagonal<GpuArray>;
      const reads = {
        a: viewOf(inputs[1 - side] as GpuDense),
        d: lineOf(values, side, offset, stride),
      };
      return map(session, session.allocateDense(node), reads, 'return aValue * dValue;');
    },
  });
}

export const sparseKernels = [sparseKernel(0), sparseKernel(1), scalingKernel(0), scalingKernel(1)];

import { LimitError } from '../../../errors.js';
import { denseAssemblyOffer, sparseAssemblyOffer } from '../../../linalg/indexing/cost.js';
import { hostKernel } from '../../../runtime/kernel.js';
import type { ElementType, FloatArray, Values } from '../../../storage/element-type.js';
import { LARGEST_DIMENSION } from '../../../storage/room.js';
import { copyOfDense } from '../../../storage/runs.js';
import { zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import { csrWithLengths } from '../indexing/assemble.js';

const ENTRIES_PER_PAUSE = 2 ** 17;

/** Writes `factor` times each element of a run. The factor is on the left: products need not commute. */
function copyScaled(
  type: ElementType,
  target: Values,
  to: number,
  factor: unknown,
  source: Values,
  from: number,
  count: number,
): void {
  if (type.kind === 'float') {
    const numbers = source as FloatArray;
    for (let i = 0; i < count; i++) target[to + i] = (factor as number) * numbers[from + i];
    return;
  }
  for (let i = 0; i < count; i++) {
    type.write(target, to + i, type.mul(factor, type.read(source, from + i)));
  }
}

/** A dense operand keeps its zeros, which still spread a NaN. */
function asCsr(a: Dense | Compressed): Compressed {
  if (a.format !== 'dense') return a;
  const { type, rows, cols, values } = copyOfDense('kron', a);
  const starts = new Int32Array(rows + 1).map((_, row) => row * cols);
  const indices = new Int32Array(rows * cols).map((_, entry) => entry % cols);
  return { format: 'csr', type, rows, cols, starts, indices, values };
}

function rowLength({ starts }: Compressed, row: number): number {
  return starts[row + 1] - starts[row];
}

export const kronKernels = [
  hostKernel({
    name: 'kron',
    op: 'kron',
    offer: (request) => denseAssemblyOffer(request, 'dense'),
    *run({ node }, [a, b]: readonly Dense[]) {
      const { type } = node;
      const result = zeroDense(node);
      const rowsPerPause = Math.ceil(ENTRIES_PER_PAUSE / node.cols);
      for (let row = 0; row < node.rows; row++) {
        const left = a.offset + Math.floor(row / b.rows) * a.cols;
        const right = b.offset + (row % b.rows) * b.cols;
        for (let col = 0; col < a.cols; col++) {
          const to = row * node.cols + col * b.cols;
          const factor = type.read(a.values, left + col);
          copyScaled(type, result.values, to, factor, b.values, right, b.cols);
        }
        if ((row + 1) % rowsPerPause === 0) yield;
      }
      return result;
    },
  }),
  hostKernel({
    name: 'kron',
    op: 'kron',
    offer: sparseAssemblyOffer,
    *run({ node }, inputs: readonly (Dense | Compressed)[]) {
      const { type } = node;
      const [a, b] = inputs.map(asCsr);
      const entries = a.indices.length * b.indices.length;
      if (entries > LARGEST_DIMENSION) {
        throw new LimitError(
          `kron would store ${entries} entries, past the limit of ${LARGEST_DIMENSION}.`,
        );
      }
      const lengths = new Int32Array(node.rows + 1);
      for (let row = 0; row < node.rows; row++) {
        lengths[row + 1] = rowLength(a, Math.floor(row / b.rows)) * rowLength(b, row % b.rows);
      }
      const result = csrWithLengths(node, lengths);
      const rowsPerPause = Math.ceil(ENTRIES_PER_PAUSE / (1 + entries / node.rows));
      let to = 0;
      for (let row = 0; row < node.rows; row++) {
        const outer = Math.floor(row / b.rows);
        const from = b.starts[row % b.rows];
        const count = rowLength(b, row % b.rows);
        for (let entry = a.starts[outer]; entry < a.starts[outer + 1]; entry++, to += count) {
          const shift = a.indices[entry] * b.cols;
          for (let i = 0; i < count; i++) result.indices[to + i] = shift + b.indices[from + i];
          copyScaled(type, result.values, to, type.read(a.values, entry), b.values, from, count);
        }
        if ((row + 1) % rowsPerPause === 0) yield;
      }
      return result;
    },
  }),
];

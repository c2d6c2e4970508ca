// The Cholesky factor as a matrix. L·Lᴴ has to be A itself, so no fill-reducing order applies.
import { NotPositiveDefiniteError } from '../../../errors.js';
import { describe } from '../../../graph/formula.js';
import type { Node } from '../../../graph/node.js';
import { float64 } from '../../../storage/builtin-types.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { entryAt, everyStored } from '../../../storage/entries.js';
import type { Compressed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { nonFinite } from '../../condition/estimate.js';
import { requireRoomFor } from '../cost.js';
import { consecutive } from '../ordering/graph.js';
import { realForm, type Operand, type Rows } from '../rows.js';
import { buildAssemblyTree, inGivenOrder } from '../symbolic/elimination-tree.js';
import { prefixSum, requireReals, type Triangle } from '../workspace.js';
import type { DeviceWorkspace } from './kernels.js';
import { Factoring } from './numeric.js';

/**
 * Visits each non-zero of Uᴴ, with the place of its value in U, a column at a time and downwards.
 * The first row of each pair in a real form holds the parts of a complex column of Uᴴ.
 */
function visitColumns(
  { pivots, sizes, ids, values }: Triangle,
  width: number,
  visit: (row: number, col: number, at: number) => void,
): void {
  const shift = width - 1;
  for (let panel = 0, id = 0, at = 0; panel < sizes.length; id += sizes[panel++]) {
    for (let k = 0; k < pivots[panel]; at += sizes[panel] - k++) {
      for (let j = k; k % width === 0 && j < sizes[panel]; j += width) {
        const place = at + j - k;
        if (values[place] === 0 && values[place + shift] === 0) continue;
        visit(ids[id + j] >> shift, ids[id + k] >> shift, place);
      }
    }
  }
}

/** To half the digits, as for a dense matrix. The diagonal has been scaled to about 1. */
function isNearlySymmetric(a: Rows, epsilon: number): boolean {
  const stored = { ...a, format: 'csr', type: float64 } as const;
  return everyStored(stored, (row, col, value) => {
    const gap = (value as number) - (entryAt(stored, col, row) as number);
    return gap * gap <= epsilon;
  });
}

/** The lower triangular L of A = L·Lᴴ, by columns. Throws unless A is Hermitian and definite. */
export function* choleskyFactor<Buffer>(
  space: DeviceWorkspace<Buffer>,
  a: Operand,
  node: Node,
): Task<Compressed<Buffer, Buffer>> {
  const { rows, cols, width } = a;
  const factoring = new Factoring(space, a, node);
  const refusal = (wanted: string, advice: string): Error =>
    new NotPositiveDefiniteError(
      `cholesky needs a ${wanted} matrix, but ${describe(node)} is not. ${advice}.`,
    );
  if (!factoring.isFinite()) throw nonFinite('factor', node);
  const scales = factoring.scalesOfDiagonal();
  const matrix = realForm(space, a, scales);
  if (!isNearlySymmetric(matrix, node.type.epsilon)) {
    const wanted = width === 1 ? 'symmetric' : 'Hermitian';
    throw refusal(wanted, 'Use lu(), or take A.add(A.H).scale(0.5) first');
  }
  const elements = yield* inGivenOrder(space, a, (entries) =>
    requireReals(entries * width ** 2, node, true),
  );
  const tree = buildAssemblyTree(space, elements, rows);
  const upper = yield* factoring.upper(matrix, tree, 'cholesky', consecutive(space, rows));
  if (!upper) throw refusal('positive definite', 'Use ldl() for an indefinite or singular one');

  const starts = space.ints(rows + 1).fill(0);
  visitColumns(upper, width, (_, col) => starts[col + 1]++);
  prefixSum(starts);
  requireRoomFor(node, 'csc', starts[rows]);
  const indices = space.ints(starts[rows]);
  const { type, values } = space.allocateDense({ type: node.type, rows: starts[rows], cols: 1 });
  const parts = space.view(values) as FloatArray;
  const next = starts.slice();
  visitColumns(upper, width, (row, col, at) => {
    const entry = next[col]++;
    indices[entry] = row;
    for (let part = 0; part < width; part++) {
      parts[entry * width + part] =
        part && row === col ? 0 : upper.values[at + part] / scales.rowScales[row];
    }
  });
  const pattern = { starts: space.bufferOf(starts), indices: space.bufferOf(indices) };
  return { format: 'csc', type, rows, cols, ...pattern, values };
}

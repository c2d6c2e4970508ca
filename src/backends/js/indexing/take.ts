// Gathers listed rows and columns. It runs on the host, where it reads only what is listed.
import type { Node } from '../../../graph/node.js';
import { storedEntries } from '../../../graph/properties/entries.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { widthOf, type ElementType, type Values } from '../../../storage/element-type.js';
import { indexAt, indicesIn, type Selection } from '../../../storage/index-lists.js';
import { withRoom } from '../../../storage/room.js';
import { copyRun } from '../../../storage/runs.js';
import { bytesIn, type Compressed, type Dense, type Typed } from '../../../storage/storage.js';
import { csrFromTriplets } from '../../../storage/triplets.js';
import { slabDense } from '../../../storage/slabs.js';
import { hostLoopFor } from '../../native/host-loops.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { TAKE } from '../../wasm/assembly/runtime/native-codes.js';
import { csrWithLengths } from './assemble.js';

/** Copies the listed elements of a run to consecutive places. */
function gather(
  type: ElementType,
  target: Values,
  to: number,
  source: Values,
  from: number,
  stride: number,
  list: ArrayLike<number>,
): void {
  const width = widthOf(type);
  for (let part = 0; part < width; part++) {
    for (let i = 0; i < list.length; i++) {
      target[(to + i) * width + part] = source[(from + (list[i] | 0) * stride) * width + part];
    }
  }
}

/** Overwrites a contiguous result. */
export function takeInto(result: Dense, a: Dense, { rows, cols }: Selection): Dense {
  const { type, values, offset, rowStride, colStride } = a;
  const run = MAY_HAVE_ADDON && type.kind === 'float' && hostLoopFor(result.rows * result.cols);
  if (run && !Array.isArray(rows) && !Array.isArray(cols)) {
    const address = (list: unknown) => (list ? [list as Float64Array, 0] : [0]);
    run(
      TAKE,
      type.bytes,
      result.values,
      result.offset,
      values,
      offset,
      ...address(rows),
      ...address(cols),
      rowStride,
      colStride,
      result.rows,
      result.cols,
    );
    return result;
  }
  if (rows && a.cols === 1 && !cols) {
    gather(type, result.values, result.offset, values, offset, rowStride, rows);
    return result;
  }
  for (let row = 0; row < result.rows; row++) {
    const from = offset + (indexAt(rows, row) | 0) * rowStride;
    const to = result.offset + row * result.cols;
    if (cols) gather(type, result.values, to, values, from, colStride, cols);
    else copyRun(type, result.values, to, values, from, result.cols, colStride);
  }
  return result;
}

/** Reads `a` as CSR. The time is linear in the entries of the listed rows and of the result. */
function takeCompressed(typed: Typed, a: Compressed, width: number, { rows, cols }: Selection) {
  // Each column's positions in the list form a chain. They count from 1, and 0 ends it.
  const first = new Int32Array(cols ? width : 0);
  const next = new Int32Array(cols ? cols.length + 1 : 0);
  let isAscending = true;
  for (let i = next.length - 1; cols && i > 0; i--) {
    next[i] = first[cols[i - 1]];
    first[cols[i - 1]] = i;
    if (cols[i] < cols[i - 1]) isAscending = false;
  }
  const { starts, indices } = a;
  const lengths = new Int32Array(typed.rows + 1);
  /** Counts the entries of each row, or lists their columns and where they come from. */
  function pass(columns?: Int32Array, sources?: Int32Array): number {
    let count = 0;
    for (let row = 0; row < typed.rows; row++) {
      const line = indexAt(rows, row) | 0;
      const before = count;
      for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
        for (
          let i = cols ? first[indices[entry]] : indices[entry] + 1;
          i > 0;
          i = cols ? next[i] : 0
        ) {
          if (columns && sources) {
            columns[count] = i - 1;
            sources[count] = entry;
          }
          count++;
        }
      }
      if (!columns) lengths[row + 1] = count - before;
    }
    return count;
  }

  const count = pass();
  const bytes = bytesIn('csr', typed, count);
  const result = withRoom('take', typed, bytes, () => csrWithLengths(typed, lengths));
  const sources = new Int32Array(count);
  pass(result.indices, sources);
  gather(a.type, result.values, 0, a.values, 0, 1, sources);
  if (isAscending) return result;
  const rowIndices = sources;
  for (let row = 0; row < typed.rows; row++) rowIndices.fill(row, lengths[row], lengths[row + 1]);
  return csrFromTriplets(typed, rowIndices, result.indices, result.values);
}

export function selectionOf({ params, inputs }: Node<'take'>, lists: readonly Dense[]): Selection {
  const selection: Selection = { rows: undefined, cols: undefined };
  params.lines.forEach((lines, i) => {
    selection[lines] = indicesIn('take', lines, lists[i], inputs[0][lines]);
  });
  return selection;
}

export const takeKernel = hostKernel({
  name: 'take',
  op: 'take',
  offer({ node, operands: [held], facts }) {
    const compressed = held.format === 'csc' ? 'csc' : 'csr';
    const isDense = node.layout === 'dense';
    return {
      takes: [isDense ? 'strided' : compressed, 'dense', 'dense'],
      gives: isDense ? 'dense' : compressed,
      flops: 0,
      traffic: 2 * storedEntries(node, facts) * node.type.bytes,
      pace: 'vector',
    };
  },
  run({ node }, [a, ...lists]: readonly [Dense | Compressed, ...Dense[]]) {
    const selection = selectionOf(node, lists);
    if (a.format === 'dense') return takeInto(slabDense(node), a, selection);
    if (a.format === 'csr') return takeCompressed(node, a, a.cols, selection);
    const { type, rows, cols } = node;
    const turned = { rows: selection.cols, cols: selection.rows };
    const transposed = takeCompressed({ type, rows: cols, cols: rows }, a, a.rows, turned);
    return { ...transposed, format: 'csc', rows, cols };
  },
});

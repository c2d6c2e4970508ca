// Products with a sparse matrix, for any element type: SpMV, SpMM and SpGEMM.
import {
  diagonalProductOffer,
  requireRoomFor,
  timesDenseOffer,
  timesSparseOffer,
} from '../../../linalg/sparse/cost.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import { diagonalRoom, entryAt } from '../../../storage/entries.js';
import {
  isByRows,
  zeroDense,
  type Compressed,
  type Dense,
  type Diagonal,
  type Modified,
  type Typed,
} from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { forEachLine, mapEntries } from './elementwise.js';

/** Adds to `result` the product of `dense` and `sparse`, which is the operand at `side`. */
export function* timesDense(
  result: Dense,
  sparse: Compressed | Modified,
  dense: Dense,
  side: number,
): Task<Dense> {
  const { type, values, cols } = result;
  const width = side === 0 ? cols : result.rows;
  const addTerms = (row: number, col: number, value: unknown): void => {
    for (let k = 0; k < width; k++) {
      const place = side === 0 ? row * cols + k : k * cols + col;
      const term =
        side === 0
          ? type.mul(value, entryAt(dense, col, k))
          : type.mul(entryAt(dense, k, row), value);
      type.write(values, place, type.add(type.read(values, place), term));
    }
  };
  const { starts, indices } = sparse;
  const room = diagonalRoom(sparse);
  const byRows = isByRows(sparse.format);
  const addLine = (line: number): void => {
    const onDiagonal = room > 0 ? type.read(sparse.values, line) : type.zero;
    if (room > 0 && !type.isZero(onDiagonal)) addTerms(line, line, onDiagonal);
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const value = type.read(sparse.values, room + entry);
      addTerms(byRows ? line : indices[entry], byRows ? indices[entry] : line, value);
    }
  };
  yield* forEachLine(sparse, addLine, width);
  return result;
}

/** Calls `visit` for each term of one line of the product, saying whether it is its index's first. */
function forEachTerm(
  outer: Compressed,
  inner: Compressed,
  line: number,
  lastLine: Int32Array,
  visit: (outerEntry: number, innerEntry: number, isFirst: boolean) => void,
): void {
  for (let entry = outer.starts[line]; entry < outer.starts[line + 1]; entry++) {
    const step = outer.indices[entry];
    for (let other = inner.starts[step]; other < inner.starts[step + 1]; other++) {
      visit(entry, other, lastLine[inner.indices[other]] !== line);
      lastLine[inner.indices[other]] = line;
    }
  }
}

/** A line of the product is at least as long as each inner line that goes into it. */
function fewestEntries({ starts, indices }: Compressed, inner: Compressed): number {
  let total = 0;
  for (let line = 0; line < starts.length - 1; line++) {
    let longest = 0;
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      longest = Math.max(longest, inner.starts[indices[entry] + 1] - inner.starts[indices[entry]]);
    }
    total += longest;
  }
  return total;
}

/** A·B line by line with a dense accumulator (Gustavson, 1978): one pass counts, a second fills. */
function* timesSparse(typed: Typed, a: Compressed, b: Compressed): Task<Compressed> {
  const { type, format } = a;
  const byRows = format === 'csr';
  const [outer, inner] = byRows ? [a, b] : [b, a];
  requireRoomFor(typed, format, fewestEntries(outer, inner));
  const weight = 1 + inner.indices.length / inner.starts.length;
  const lastLine = new Int32Array(byRows ? typed.cols : typed.rows).fill(-1);
  let count = 0;
  const countLine = (line: number): void => {
    forEachTerm(
      outer,
      inner,
      line,
      lastLine,
      (_entry, _other, isFirst) => (count += Number(isFirst)),
    );
    requireRoomFor(typed, format, count);
  };
  yield* forEachLine(outer, countLine, weight);

  const builder = new CompressedBuilder(format, typed, count);
  const sums = type.allocate(lastLine.length);
  const fillLine = (line: number): void => {
    const met: number[] = [];
    forEachTerm(outer, inner, line, lastLine, (entry, other, isFirst) => {
      const index = inner.indices[other];
      const term = type.mul(
        type.read(a.values, byRows ? entry : other),
        type.read(b.values, byRows ? other : entry),
      );
      if (isFirst) met.push(index);
      type.write(sums, index, isFirst ? term : type.add(type.read(sums, index), term));
    });
    for (const index of met.sort((x, y) => x - y)) builder.push(index, type.read(sums, index));
    builder.endLine();
  };
  lastLine.fill(-1);
  yield* forEachLine(outer, fillLine, weight);
  return builder.finish();
}

function timesDenseKernel(side: number): Kernel {
  return hostKernel({
    name: 'spmm',
    op: 'matmul',
    offer: (request) => timesDenseOffer(request, side),
    run: ({ node }, inputs: readonly (Compressed | Modified | Dense)[]) =>
      timesDense(
        zeroDense(node),
        inputs[side] as Compressed | Modified,
        inputs[1 - side] as Dense,
        side,
      ),
  });
}

function diagonalKernel(side: number): Kernel {
  return hostKernel({
    name: 'sparseScale',
    op: 'matmul',
    offer: (request) => diagonalProductOffer(request, side),
    run: ({ node: { type } }, inputs: readonly (Compressed | Diagonal)[]) =>
      mapEntries(inputs[1 - side] as Compressed, (value, row, col) => {
        const step = side === 0 ? row : col;
        const factor = entryAt(inputs[side], step, step);
        if (type.isZero(factor)) return factor;
        return side === 0 ? type.mul(factor, value) : type.mul(value, factor);
      }),
  });
}

export const sparseProductKernels = [
  ...[0, 1].map(timesDenseKernel),
  ...[0, 1].map(diagonalKernel),
  hostKernel({
    name: 'spgemm',
    op: 'matmul',
    offer: timesSparseOffer,
    run: ({ node }, [a, b]: readonly Compressed[]) => timesSparse(node, a, b),
  }),
];

// Operations that select or rearrange entries, mostly without copying them.
import {
  isContiguous,
  strided,
  transposedGeometry,
  type Geometry,
} from '../../storage/geometry.js';
import type { Shape } from '../../storage/storage.js';
import type { Node } from '../node.js';
import {
  keepsValues,
  movesEntries,
  ofAll,
  ofFirst,
  signature,
  sizeOf,
  type NoParams,
  type OperatorTable,
} from '../operator.js';

export interface ViewParams {
  transpose: NoParams;
  slice: { row: number; col: number; rows: number; cols: number };
  /** The diagonal as a column. */
  diagonal: NoParams;
  /** The same shape, with only the diagonal. */
  diagonalView: NoParams;
  /** A scalar, a row or a column, repeated to fill this shape. */
  broadcast: Shape;
  /** The same entries in the same row-major order. */
  reshape: Shape;
  /** A square matrix with a column on its diagonal. */
  diag: NoParams;
}

function diagonalLength({ rows, cols }: Shape): number {
  return Math.min(rows, cols);
}

function diagonalRun(geometry: Geometry): { offset: number; stride: number } | undefined {
  if (geometry.format === 'diagonal') return geometry;
  if (geometry.format !== 'dense') return undefined;
  return { offset: geometry.offset, stride: geometry.rowStride + geometry.colStride };
}

function shareOfEntries(node: Pick<Node, 'rows' | 'cols' | 'inputs'>, entries: number): number {
  return (entries * sizeOf(node)) / Math.max(1, sizeOf(node.inputs[0]));
}

export const viewOperators: OperatorTable<ViewParams> = {
  transpose: {
    ...keepsValues,
    infer: ([a]) => signature(a, { rows: a.cols, cols: a.rows }),
    view: (_, geometry) => transposedGeometry(geometry),
    bands: (_, [a]) => ({ lower: a.upper, upper: a.lower }),
    operandBlocks: (_, { row, col, rows, cols }) => [
      { row: col, col: row, rows: cols, cols: rows },
    ],
    notation: { postfix: () => 'ᵀ' },
  },
  slice: {
    ...movesEntries,
    infer: ([a], shape) => signature(a, shape, a.layout === 'dense' ? 'dense' : 'sparse'),
    entries: (node, [entries]) => shareOfEntries(node, entries),
    view(node, geometry) {
      if (geometry.format !== 'dense') return undefined;
      const { offset, rowStride, colStride } = geometry;
      const { row, col } = node.params;
      return strided(node, offset + row * rowStride + col * colStride, rowStride, colStride);
    },
    bands({ params: { row, col } }, [a]) {
      const shift = col - row;
      return { lower: a.lower + shift, upper: a.upper - shift };
    },
    symmetric: ({ params }, [isSymmetric]) => isSymmetric && params.row === params.col,
    definite: ({ params }, [isDefinite]) => isDefinite && params.row === params.col,
    operandBlocks: ({ params }, block) => [
      { ...block, row: block.row + params.row, col: block.col + params.col },
    ],
    notation: {
      postfix: ({ row, col, rows, cols }) => `[${row}:${row + rows}, ${col}:${col + cols}]`,
    },
  },
  diagonal: {
    ...movesEntries,
    infer: ([a]) => signature(a, { rows: diagonalLength(a), cols: 1 }, 'dense'),
    view(node, geometry) {
      const run = diagonalRun(geometry);
      return run && strided(node, run.offset, run.stride, 1);
    },
  },
  diagonalView: {
    ...movesEntries,
    infer: ([a]) => signature(a, a, 'diagonal'),
    entries: diagonalLength,
    view({ rows, cols }, geometry) {
      const run = diagonalRun(geometry);
      return run && { format: 'diagonal', rows, cols, offset: run.offset, stride: run.stride };
    },
    definite: ofFirst,
  },
  broadcast: {
    ...movesEntries,
    infer: ([a], shape) => signature(a, shape, 'dense'),
    entries: (node, [entries]) => shareOfEntries(node, entries),
    view(node, geometry) {
      if (geometry.format !== 'dense') return undefined;
      const { rows, cols, offset, rowStride, colStride } = geometry;
      return strided(node, offset, rows === 1 ? 0 : rowStride, cols === 1 ? 0 : colStride);
    },
    symmetric: ofAll,
    operandBlocks: ({ inputs: [a] }, block) => [
      {
        ...block,
        ...(a.rows === 1 && { row: 0, rows: 1 }),
        ...(a.cols === 1 && { col: 0, cols: 1 }),
      },
    ],
    notation: 'silent',
  },
  reshape: {
    ...movesEntries,
    infer: ([a], shape) => signature(a, shape, a.layout === 'dense' ? 'dense' : 'sparse'),
    entries: (_, [entries]) => entries,
    view(node, geometry) {
      if (geometry.format !== 'dense' || !isContiguous(geometry)) return undefined;
      return strided(node, geometry.offset, node.cols, 1);
    },
  },
  diag: {
    ...movesEntries,
    infer: ([a]) => signature(a, { rows: a.rows, cols: a.rows }, 'diagonal'),
    entries: (_, [entries]) => entries,
    view({ rows, cols }, geometry) {
      if (geometry.format !== 'dense') return undefined;
      const { offset, rowStride } = geometry;
      return { format: 'diagonal', rows, cols, offset, stride: rowStride };
    },
  },
};

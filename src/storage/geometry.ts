// A view is a new geometry laid over the same buffers, worked out at planning time.
import { isHypersparse } from './room.js';
import type { Dense, Diagonal, Factors, Format, Shape } from './storage.js';

export type DenseGeometry = Omit<Dense, 'type' | 'values'>;

export type Geometry =
  | DenseGeometry
  | Omit<Diagonal, 'type' | 'values'>
  | Pick<Factors, 'format' | 'kind' | 'rows' | 'cols'>
  | (Shape & { readonly format: Exclude<Format, 'dense' | 'diagonal'> });

export function strided(
  { rows, cols }: Shape,
  offset: number,
  rowStride: number,
  colStride: number,
): DenseGeometry {
  return { format: 'dense', rows, cols, offset, rowStride, colStride };
}

/** The geometry of a leaf or of a step's result. */
export function plainGeometry(format: Format, { rows, cols }: Shape): Geometry {
  if (format === 'dense') return strided({ rows, cols }, 0, cols, 1);
  if (format === 'diagonal') return { format, rows, cols, offset: 0, stride: 1 };
  return { format, rows, cols };
}

/** Whether the entries are one row-major run, which need not start at the buffer's start. */
export function isContiguous({ rows, cols, rowStride, colStride }: DenseGeometry): boolean {
  return (cols <= 1 || colStride === 1) && (rows <= 1 || rowStride === cols);
}

/** Undefined for a format whose transpose needs a copy. */
export function transposedGeometry(geometry: Geometry): Geometry | undefined {
  const shape = { rows: geometry.cols, cols: geometry.rows };
  switch (geometry.format) {
    case 'dense':
      return strided(shape, geometry.offset, geometry.colStride, geometry.rowStride);
    case 'diagonal':
      return { ...geometry, ...shape };
    case 'csr':
      return { format: 'csc', ...shape };
    case 'csc':
      return { format: 'csr', ...shape };
    case 'msr':
      return { format: 'msc', ...shape };
    case 'msc':
      return { format: 'msr', ...shape };
    case 'coo':
      return undefined;
  }
}

/** The entries that a dense operand holds: a repeated line once, a scalar or another format none. */
export function denseEntries(geometry: Geometry): number {
  if (geometry.format !== 'dense') return 0;
  const { rows, cols, rowStride, colStride } = geometry;
  if (rowStride === 0 && colStride === 0) return 0;
  return (rowStride === 0 ? 1 : rows) * (colStride === 0 ? 1 : cols);
}

/** Whether an operand that has to be CSR or CSC is better held by columns. */
export function suitsColumns({
  format,
  rows,
  cols,
}: Pick<Geometry, 'format' | 'rows' | 'cols'>): boolean {
  return format === 'csc' || format === 'msc' || (format === 'coo' && isHypersparse(rows, cols));
}

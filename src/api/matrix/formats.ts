import { apply } from '../../graph/build.js';
import { leaf, withNotes } from '../../graph/node.js';
import { NO_GRID } from '../../storage/drafts/draft.js';
import type { ArrayOf, Complex, DType } from '../../storage/dtype.js';
import {
  formats,
  type Compressed,
  type Coo,
  type Format,
  type Storage,
} from '../../storage/storage.js';
import { requireOneOf } from '../options.js';
import { valueOf } from '../run.js';
import { MatrixCore } from './core.js';
import type { Matrix } from './matrix.js';

/** A format that stores a sparse matrix line by line. */
export type CompressedFormat = 'csr' | 'csc' | 'msr' | 'msc';

/** The values of a sparse matrix, one item for each entry. */
export type SparseValues<D extends DType> = D extends 'complex128' ? Complex[] : ArrayOf<D>;

/** A sparse matrix's entries, row by row. `sparse()` takes them back. */
export interface TripletArrays<D extends DType> {
  /** `[rows, cols]` */
  shape: [number, number];
  /** Each entry's row. */
  rows: Int32Array;
  /** Each entry's column. */
  cols: Int32Array;
  /** Each entry's value. */
  values: SparseValues<D>;
}

/** The arrays of a compressed format. A line is a row in CSR and MSR, a column in CSC and MSC. */
export interface CompressedArrays<Values, Indices = Int32Array> {
  /** Which format the arrays are in. */
  format: CompressedFormat;
  /** `[rows, cols]` */
  shape: readonly [number, number];
  /** Line k has the entries from `starts[k]` up to `starts[k + 1]`. SciPy calls it `indptr`. */
  starts: Indices;
  /** Each entry's place in its line. */
  indices: Indices;
  /** Each entry's value. In MSR and MSC the whole diagonal comes first, and has no indices. */
  values: Values;
}

export const compressedFormats: readonly CompressedFormat[] = ['csr', 'csc', 'msr', 'msc'];

function copyOfValues<D extends DType>({ type, values }: Storage): SparseValues<D> {
  if (type.kind !== 'complex') return values.slice() as SparseValues<D>;
  const elements = Array.from({ length: values.length / 2 }, (_, i) => type.read(values, i));
  return elements as SparseValues<D>;
}

/** Storage formats. */
export abstract class MatrixFormats<D extends DType> extends MatrixCore<D> {
  /** The same matrix, stored in another format. */
  toFormat(format: Format): Matrix<D> {
    requireOneOf('toFormat: the format', format, formats);
    return this.derive(apply('toFormat', [this.share()], { format }));
  }

  /**
   * Stores this matrix in a compressed format, now and in place, for fast arithmetic. The default is
   * CSR, unless it is compressed already.
   *
   * @example
   * const A = sparse({ shape: [2, 2], rows: [0], cols: [1], values: [5] }, { format: 'coo' });
   * A.set(1, 0, 7).compress('csc');
   */
  compress(format?: CompressedFormat): this {
    return this.storeAs(this.compressedFormat('compress', format));
  }

  /** Stores this matrix as COO, now and in place, for fast edits. */
  uncompress(): this {
    return this.storeAs('coo');
  }

  /** A copy of the non-zero entries, row by row. */
  toTriplets(): TripletArrays<D> {
    const coo = this.storedAs('coo') as Coo;
    const [rows, cols] = [coo.rowIndices.slice(), coo.colIndices.slice()];
    return { shape: this.shape, rows, cols, values: copyOfValues<D>(coo) };
  }

  /** A copy of the arrays of a compressed format: by default its own, or else CSR. */
  toCompressedArrays(format?: CompressedFormat): CompressedArrays<SparseValues<D>> {
    const stored = this.storedAs(this.compressedFormat('toCompressedArrays', format)) as Compressed;
    const [starts, indices] = [stored.starts.slice(), stored.indices.slice()];
    return {
      format: stored.format,
      shape: this.shape,
      starts,
      indices,
      values: copyOfValues<D>(stored),
    };
  }

  private compressedFormat(
    operation: string,
    asked: CompressedFormat | undefined,
  ): CompressedFormat {
    if (asked !== undefined)
      return requireOneOf(`${operation}: the format`, asked, compressedFormats);
    const held = valueOf(this.share()).format;
    return compressedFormats.find((format) => format === held) ?? 'csr';
  }

  private storedAs(format: Format): Storage {
    const { value } = this.share();
    return value?.format === format ? value : valueOf(this.toFormat(format).share());
  }

  private storeAs(format: Format): this {
    if (this.format === format) return this;
    this.held = withNotes(leaf(this.storedAs(format)), this.held.notes ?? {});
    this.grid = NO_GRID;
    return this;
  }
}

declare module './matrix.js' {
  interface Matrix<D> extends MatrixFormats<D> {}
}

import type { FloatArray } from '../../storage/element-type.js';
import type { Task } from '../../task.js';
import { FLOAT64 } from '../wasm/assembly/runtime/precision.js';
import type { Heap } from '../wasm/runtime/heap.js';
import type { Argument, Library, Routine } from './library.js';

/** A matrix on the heap, as the wasm exports take it. */
export interface View {
  readonly address: number;
  readonly rowStride: number;
  readonly colStride: number;
  readonly rows: number;
  readonly cols: number;
}

/**
 * How BLAS, which is column-major, reads the transpose of a view: as it lies ('N') or transposed
 * ('T'). Undefined if neither rows nor columns are contiguous.
 */
export function layoutOf({
  rowStride,
  colStride,
  rows,
  cols,
}: View): { letter: 'N' | 'T'; lead: number } | undefined {
  if (colStride === 1 && rowStride >= cols) return { letter: 'N', lead: rowStride };
  return rowStride === 1 && colStride >= rows ? { letter: 'T', lead: colStride } : undefined;
}

/** Calls routines of one precision on the heap's own memory. */
export class Caller {
  readonly Kind: Float64ArrayConstructor | Float32ArrayConstructor;

  constructor(
    private readonly library: Library,
    readonly heap: Heap,
    precision: number,
  ) {
    this.Kind = precision === FLOAT64 ? Float64Array : Float32Array;
  }

  array({ address, rowStride, colStride, rows, cols }: View): FloatArray {
    const length = (rows - 1) * rowStride + (cols - 1) * colStride + 1;
    return this.heap.view<FloatArray>({ pointer: address, length, Kind: this.Kind });
  }

  scalar(value: number): FloatArray {
    return this.Kind.of(value);
  }

  part(view: View, row: number, col: number, rows: number, cols: number): View {
    const offset = row * view.rowStride + col * view.colStride;
    return { ...view, address: view.address + offset * this.Kind.BYTES_PER_ELEMENT, rows, cols };
  }

  scratch(rows: number, cols: number): View {
    const { pointer } = this.heap.allocateArray<FloatArray>(this.Kind, rows * cols);
    return { address: pointer, rowStride: cols, colStride: 1, rows, cols };
  }

  /** The target is row-major. */
  copy(target: View, { address, rowStride, colStride, rows, cols }: View): Task<unknown> {
    const size = this.Kind.BYTES_PER_ELEMENT;
    return this.heap.call(
      'copyView',
      size,
      target.address,
      target.rowStride,
      address,
      rowStride,
      colStride,
      rows,
      cols,
    );
  }

  call(routine: Routine, ...args: Argument[]): Task<void> {
    return this.heap.guarded(
      this.library.call(this.heap.handsOver, this.Kind === Float64Array ? 'd' : 's', routine, args),
    );
  }

  /** trmm or trsm: b becomes alpha·op(t)·b on the `left`, or alpha·b·op(t). `t` must have a layout. */
  triangular(
    routine: 'trmm' | 'trsm',
    t: View,
    b: View,
    how: { left: boolean; upper: boolean; unit: boolean; alpha: number },
  ): Task<void> {
    const { letter, lead } = layoutOf(t) as NonNullable<ReturnType<typeof layoutOf>>;
    const half = how.upper === (letter === 'T') ? 'U' : 'L';
    const modes = [how.left ? 'R' : 'L', half, letter, how.unit ? 'U' : 'N'];
    return this.call(
      routine,
      ...modes,
      b.cols,
      b.rows,
      this.scalar(how.alpha),
      this.array(t),
      lead,
      this.array(b),
      b.rowStride,
    );
  }
}

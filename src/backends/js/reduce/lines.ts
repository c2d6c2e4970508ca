// The frame of the kernels that turn each line of a matrix into a line of the result.
import type { Node } from '../../../graph/node.js';
import { reducedCount, type Axis } from '../../../graph/operators/reductions.js';
import type { StatisticsParams } from '../../../graph/operators/statistics.js';
import { storedEntries } from '../../../graph/properties/entries.js';
import { denseRuns } from '../../../linalg/reduce/runs.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import type { Values } from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { sortNatively } from './native-sort.js';

const ENTRIES_PER_PAUSE = 2 ** 16;

/** A cursor on one column or row; without an axis, on all entries in row-major order. */
export class Line {
  index = 0;
  /** Where its `stored` entries are in the matrix's values. The rest of its `length` is absent. */
  start = 0;
  stride = 1;
  stored = 0;
  readonly length: number;
  /** For a sparse matrix, the place in its line of each of the values. */
  readonly places: ArrayLike<number> | undefined;
  readonly gap: number = 0;

  constructor(
    readonly matrix: Dense | Compressed,
    private readonly axis: Axis | undefined,
  ) {
    this.length = reducedCount(matrix, axis);
    if (matrix.format !== 'dense') {
      this.places = axis === undefined ? rowMajorPlaces(matrix) : matrix.indices;
    } else if (axis !== undefined) {
      ({ gap: this.gap, stride: this.stride } = denseRuns(matrix, axis));
    }
  }

  moveTo(index: number): void {
    const { matrix } = this;
    this.index = index;
    if (matrix.format === 'dense') {
      this.start = matrix.offset + index * this.gap;
      this.stored = this.length;
    } else {
      this.start = matrix.starts[index];
      this.stored = matrix.starts[this.axis === undefined ? matrix.rows : index + 1] - this.start;
    }
  }

  storedAt(i: number): unknown {
    return this.matrix.type.read(this.matrix.values, this.start + i * this.stride);
  }

  placeOf(i: number): number {
    return this.places ? this.places[this.start + i] : i;
  }

  at(place: number): unknown {
    const { matrix, axis, index } = this;
    if (!this.places) return this.storedAt(place);
    if (axis === 0) return entryAt(matrix, place, index);
    return entryAt(matrix, index + Math.floor(place / matrix.cols), place % matrix.cols);
  }
}

function rowMajorPlaces({ rows, cols, starts, indices }: Compressed): Float64Array {
  const places = new Float64Array(indices);
  for (let row = 0; row < rows; row++) {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++) places[entry] += row * cols;
  }
  return places;
}

/** Sets an entry of the result's line. The places of a sparse result must ascend. */
export type Write = (place: number, element: unknown) => void;

/** Makes the function that is called on each line. It is also told where the line of a dense result lies. */
type Prepare<K extends keyof StatisticsParams> = (
  line: Line,
  write: Write,
  node: Node<K>,
  ...others: Dense[]
) => (values: Values | undefined, start: number, stride: number) => void;

function sparseFormat({ rows, params: { axis } }: Node<keyof StatisticsParams>): 'csr' | 'csc' {
  return axis === 1 || (axis === undefined && rows === 1) ? 'csr' : 'csc';
}

/** A sparse result may have up to twice its operand's entries. */
export function lineKernel<K extends keyof StatisticsParams>(op: K, prepare: Prepare<K>): Kernel {
  return hostKernel<keyof StatisticsParams>({
    name: op,
    op,
    offer({ node, facts }) {
      const [a] = node.inputs;
      const forms = a.layout === 'dense' ? ['strided', 'strided', 'dense'] : ['csc', 'csr', 'csr'];
      return {
        takes: [
          forms[node.params.axis ?? 2] as 'strided' | 'dense' | 'csr' | 'csc',
          'dense',
          'dense',
        ],
        gives: node.layout === 'dense' ? 'dense' : sparseFormat(node),
        flops: storedEntries(a, facts),
        traffic: 0,
        pace: 'scalar',
      };
    },
    *run({ node }, [a, ...others]: readonly [Dense | Compressed, ...Dense[]]) {
      const { type, cols, params } = node;
      const line = new Line(a, params.axis);
      const count = params.axis === undefined ? 1 : params.axis === 0 ? cols : node.rows;
      const [gap, stride] = params.axis === 0 ? [1, cols] : [cols, 1];
      const result =
        node.layout === 'dense'
          ? zeroDense(node)
          : new CompressedBuilder(sparseFormat(node), node, 2 * (line.places?.length ?? 0));
      const isSparse = result instanceof CompressedBuilder;
      const isSort = op === 'sort' || op === 'argsort';
      if (MAY_HAVE_ADDON && isSort && !isSparse && a.format === 'dense') {
        const runs = { count, gap: line.gap, stride: line.stride, length: line.length };
        if (yield* sortNatively(result, { gap, stride }, a, runs, op === 'argsort')) return result;
      }
      const write: Write = isSparse
        ? (place, element) => result.push(place, element)
        : (place, element) => type.write(result.values, line.index * gap + place * stride, element);
      const visit = prepare(line, write, node as Node<K>, ...others);
      for (let index = 0, work = 0; index < count; index++) {
        line.moveTo(index);
        visit(isSparse ? undefined : result.values, index * gap, stride);
        if (isSparse) result.endLine();
        work += line.stored + 1;
        if (work < ENTRIES_PER_PAUSE) continue;
        work = 0;
        yield;
      }
      return isSparse ? result.finish() : result;
    },
  });
}

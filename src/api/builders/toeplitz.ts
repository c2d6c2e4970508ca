import { conj } from '../../graph/build.js';
import { leaf } from '../../graph/node.js';
import { toDense } from '../../storage/convert.js';
import type { DType } from '../../storage/dtype.js';
import { allocateDense, copyRun } from '../../storage/runs.js';
import { isList } from '../arguments.js';
import { lineNode, type VectorInput } from '../blocks.js';
import { Matrix } from '../matrix/matrix.js';
import { valueOf } from '../run.js';
import { banded } from './banded.js';
import { built, typeFrom, type BuildOptions } from './basic.js';

/**
 * The symmetric matrix, or for complex numbers the Hermitian one, that is constant along each
 * diagonal and has this first column.
 *
 * @example
 * toeplitz([2, -1, 0]); // [[2, -1, 0], [-1, 2, -1], [0, -1, 2]]
 */
export function toeplitz<D extends DType = 'float64'>(
  column: Matrix<D> | VectorInput<NoInfer<D>>,
  options?: BuildOptions<D>,
): Matrix<D>;
/** The same from a first column and a first row. The corner comes from the column, as in SciPy. */
export function toeplitz<D extends DType = 'float64'>(
  column: Matrix<D> | VectorInput<NoInfer<D>>,
  row: VectorInput<NoInfer<D>>,
  options?: BuildOptions<D>,
): Matrix<D>;
export function toeplitz(
  column: unknown,
  second?: unknown,
  third?: BuildOptions<DType>,
): Matrix<DType> {
  const hasRow = isList(second) || second instanceof Matrix || third !== undefined;
  const options = ((hasRow ? third : second) ?? {}) as BuildOptions<DType>;
  const model = column instanceof Matrix ? (column as Matrix<DType>) : undefined;
  const dtype = options.dtype ?? model?.dtype;
  const type = typeFrom({ dtype });
  const down = lineNode('toeplitz', type, column, 'cols');
  const across = hasRow && second ? lineNode('toeplitz', type, second, 'cols') : conj(down);
  const [{ rows }, { rows: cols }] = [down, across];
  const [below, above] = [down, across].map((node) => toDense(valueOf(node)).values);

  const { format = down.layout === 'dense' ? 'dense' : 'csr' } = options;
  if (format !== 'dense') {
    const offsets: number[] = [];
    const diagonals: unknown[] = [];
    for (let offset = 1 - rows; offset < cols && rows > 0; offset++) {
      const element = offset > 0 ? type.read(above, offset) : type.read(below, Math.abs(offset));
      if (type.isZero(element)) continue;
      offsets.push(offset);
      diagonals.push(element);
    }
    return banded<DType>(rows, cols, offsets, diagonals as number[], { dtype, format });
  }
  const dense = allocateDense('toeplitz', { type, rows, cols });
  for (let row = 0; row < rows; row++) {
    copyRun(type, dense.values, row * cols, below, row, Math.min(row + 1, cols), -1);
    copyRun(type, dense.values, row * cols + row + 1, above, 1, cols - row - 1);
  }
  return built(leaf(dense), options);
}

import type { DType } from '../../storage/dtype.js';
import { MatrixFormats } from './formats.js';

/**
 * A matrix, or a formula for one that runs when it is read. Build one with `matrix()`, `sparse()`
 * and the other builders. A vector is an n×1 matrix.
 */
export class Matrix<D extends DType = 'float64'> extends MatrixFormats<D> {}

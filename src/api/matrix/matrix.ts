import { recordOf, type MatrixRecord } from '../../io/plain/record.js';
import type { DType } from '../../storage/dtype.js';
import { valueOf } from '../run.js';
import { MatrixPrinting } from './printing.js';

/**
 * A matrix, or a formula for one that runs when it is read. Build one with `matrix()`, `sparse()`
 * and the other builders. A vector is an n×1 matrix.
 */
export class Matrix<D extends DType = 'float64'> extends MatrixPrinting<D> {
  /** The versioned form that `JSON.stringify` writes and `fromData()` reads. */
  toJSON(): MatrixRecord {
    return recordOf(valueOf(this.share()), true);
  }
}

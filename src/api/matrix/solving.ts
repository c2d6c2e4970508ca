import { apply, promoted } from '../../graph/build.js';
import type { DType, Promoted } from '../../storage/dtype.js';
import { inField } from '../operands.js';
import { nodeOf } from './core.js';
import type { Matrix } from './matrix.js';
import { MatrixEditing } from './editing.js';

/** Linear systems. A matrix keeps its factorisation until it is edited. */
export abstract class MatrixSolving<D extends DType> extends MatrixEditing<D> {
  /** The inverse. A product with it is planned as a solve. */
  inverse(): Matrix<D> {
    return this.derive(apply('inverse', [inField(this.share())], {}));
  }

  /** The X for which this matrix times X is B. */
  solve<E extends DType>(rightSide: Matrix<E>): Matrix<Promoted<D, E>> {
    const operands = promoted(inField(this.share()), nodeOf('solve', rightSide));
    return this.derive(apply(this.rows === this.cols ? 'solve' : 'leastSquares', operands, {}));
  }
}

import type { DType } from '../../storage/dtype.js';
import { MatrixScalars } from './scalars.js';

/** Edits in place. */
export abstract class MatrixEditing<D extends DType> extends MatrixScalars<D> {}

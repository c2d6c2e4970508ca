import type { DType } from '../../storage/dtype.js';
import { MatrixSolving } from './solving.js';

/** Orthogonal factorisations. */
export abstract class MatrixSpectral<D extends DType> extends MatrixSolving<D> {}

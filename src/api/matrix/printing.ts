import type { DType } from '../../storage/dtype.js';
import { MatrixFormats } from './formats.js';

/** Text and pictures. */
export abstract class MatrixPrinting<D extends DType> extends MatrixFormats<D> {}

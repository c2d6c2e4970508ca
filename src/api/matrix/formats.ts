import { apply } from '../../graph/build.js';
import type { DType } from '../../storage/dtype.js';
import { formats, type Format } from '../../storage/storage.js';
import { requireOneOf } from '../options.js';
import type { Matrix } from './matrix.js';
import { MatrixSpectral } from './spectral.js';

/** Storage formats. */
export abstract class MatrixFormats<D extends DType> extends MatrixSpectral<D> {
  /** The same matrix, stored in another format. */
  toFormat(format: Format): Matrix<D> {
    requireOneOf('toFormat: the format', format, formats);
    return this.derive(apply('toFormat', [this.share()], { format }));
  }
}

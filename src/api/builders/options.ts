import { apply } from '../../graph/build.js';
import { layoutOf, type Node } from '../../graph/node.js';
import { elementTypeOf } from '../../storage/builtin-types.js';
import type { DType } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import { formats, type Format } from '../../storage/storage.js';
import { requireOptions } from '../arguments.js';
import { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { valueOf } from '../run.js';

/** Options of every builder. */
export interface BuildOptions<D extends DType> {
  /** The element type. Default: `'float64'`. */
  dtype?: D;
  /** How to store the matrix. Default: whatever suits the builder. */
  format?: Format;
}

export function typeFrom(options: BuildOptions<DType>): ElementType {
  requireOptions('A builder', options, "{ dtype: 'int32' }");
  return elementTypeOf(options.dtype ?? 'float64');
}

/** Constants stay pending if they are to be dense; anything else is converted at once. */
export function built<D extends DType>(node: Node, { format }: BuildOptions<D>): Matrix<D> {
  if (format === undefined || format === node.value?.format) return new Matrix(node);
  requireOneOf('format', format, formats);
  const converted = apply('toFormat', [node], { format });
  if (node.value || layoutOf(format) !== 'dense') valueOf(converted);
  return new Matrix(converted);
}

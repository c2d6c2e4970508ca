import type { Stored } from './storage.js';

/** A matrix's buffers by their field names, as they go to a device or come back. */
export function buffersOfMatrix(matrix: Stored<object, object>): Record<string, object> {
  if (matrix.format === 'dense' || matrix.format === 'diagonal') return { values: matrix.values };
  if (matrix.format !== 'coo') {
    return { starts: matrix.starts, indices: matrix.indices, values: matrix.values };
  }
  const { rowIndices, colIndices, values } = matrix;
  return { rowIndices, colIndices, values };
}

import { column, entry, setEntry } from '../../../linalg/householder/columns.js';
import type { Reflectors } from '../../../linalg/householder/workspace.js';
import { complex128 } from '../../../storage/builtin-types.js';
import type { Task } from '../../../task.js';
import { eliminate, reflectColumns, reflectRows } from '../householder/reflector.js';

/**
 * Unblocked reduction to bidiagonal form (LAPACK gebd2). Overwrites A and `rows` with it and the
 * reflectors.
 */
export function* toBidiagonal(a: Reflectors, rows: Reflectors): Task<void> {
  for (let col = 0; col < a.cols; col++) {
    const next = col + 1;
    reflectColumns(a, eliminate(a, col, col), col, next);
    if (next === a.cols) return;
    const row = column(rows, col);
    for (let i = next; i < a.cols; i++)
      setEntry(row, i, a.width, complex128.conj(entry(a, col, i)));
    yield void reflectRows(a, eliminate(rows, next, col), next, next);
  }
}

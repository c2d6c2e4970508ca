import { LimitError } from '../errors.js';
import { settings } from '../settings.js';
import { formatBytes, formatShape } from '../units.js';
import type { Shape } from './storage.js';

/** Indices, and counts of sparse entries, are 32-bit. */
export const LARGEST_DIMENSION = 2 ** 31 - 2;

export function requireDimensions(operation: string, { rows, cols }: Shape): void {
  const size = Math.max(rows, cols);
  if (size <= LARGEST_DIMENSION) return;
  throw new LimitError(
    `${operation}: a dimension of ${size} is past the limit of ${LARGEST_DIMENSION}.`,
  );
}

/** Whether a start for each line would take far more memory than the entries do. */
export function isHypersparse(lines: number, entries = 0): boolean {
  return lines > 2 ** 20 + 64 * entries;
}

export function fits(bytes: number): boolean {
  return bytes <= settings().sizeLimit;
}

function refusal(operation: string, shape: Shape, bytes: number, reason: string): LimitError {
  return new LimitError(
    `${operation}: a ${formatShape(shape)} matrix would take ${formatBytes(bytes)}, ${reason}.`,
  );
}

export function requireRoomFor(operation: string, shape: Shape, bytes: number): void {
  if (fits(bytes)) return;
  const reason =
    `past the limit of ${formatBytes(settings().sizeLimit)}. ` +
    'Use a smaller or sparser matrix, or raise sizeLimit with configure()';
  throw refusal(operation, shape, bytes, reason);
}

/** Runs `allocate`, unless its bytes are past the limit. If they cannot be had, throws a LimitError. */
export function withRoom<T>(operation: string, shape: Shape, bytes: number, allocate: () => T): T {
  requireRoomFor(operation, shape, bytes);
  try {
    return allocate();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw refusal(operation, shape, bytes, 'which is more than this host gives');
  }
}

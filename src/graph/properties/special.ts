// Matrices that make a product or an inverse trivial.
import { entryAt } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import { scanned, type Property } from '../facts.js';
import { isAssumed } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { hasOnlyZeros } from './scans.js';
import { BANDS } from './structure.js';

export const ZERO: Property<boolean> = {
  scan: hasOnlyZeros,
  ignoresInputs: (node) => !operatorOf(node).zero && !operatorOf(node).view,
  infer(node, inputs, facts) {
    const operator = operatorOf(node);
    return operator.zero?.(node, inputs, facts) ?? (operator.view !== undefined && inputs[0]);
  },
};

function scanIdentity(storage: Storage): boolean {
  const { type, rows, cols } = storage;
  // A 1×1 matrix is mostly a scalar, and a plan should not depend on its value.
  if (rows !== cols || rows < 2 || !type.has('equals')) return false;
  for (let i = 0; i < rows; i++) if (!type.equals(entryAt(storage, i, i), type.one)) return false;
  const { lower, upper } = scanned(BANDS, storage);
  return lower === 0 && upper === 0;
}

export const IDENTITY: Property<boolean> = {
  scan: scanIdentity,
  ignoresInputs: (node) => !operatorOf(node).identity,
  infer: (node, inputs, facts) => operatorOf(node).identity?.(node, inputs, facts) ?? false,
};

/** A real matrix whose columns are orthonormal, or its rows if it is wide. The data is not checked. */
export const ORTHOGONAL: Property<boolean> = {
  scan: () => false,
  infer(node, inputs, facts) {
    if (node.type.kind !== 'float') return false;
    if (isAssumed(node, 'orthogonal')) return true;
    return operatorOf(node).orthogonal?.(node, inputs, facts) ?? false;
  },
};

/** Computing it cannot throw, as an inverse can, so leaving it out hides no error. */
export const INFALLIBLE: Property<boolean> = {
  scan: () => true,
  infer(node, inputs) {
    const operator = operatorOf(node);
    return inputs.every(Boolean) && (operator.infallible ?? operator.view !== undefined);
  },
};

/**
 * A product that is symmetric and may be computed by halves. Only the search declares it, once it
 * has seen to NaN and Infinity.
 */
export const BY_HALVES: Property<boolean> = { scan: () => false, infer: () => false };

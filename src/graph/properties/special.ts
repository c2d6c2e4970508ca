// Matrices that make a product or an inverse trivial.
import { entryAt } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import { scanned, type Property } from '../facts.js';
import { is, isAssumed, type Node } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { BANDS } from './bands.js';
import { hasOnlyZeros } from './scans.js';

function keepsValues(node: Node): boolean {
  return node.op === 'annotate' || node.op === 'toFormat' || node.op === 'transpose';
}

export const ZERO: Property<boolean> = {
  scan: hasOnlyZeros,
  infer(node, [isZero]) {
    if (is(node, 'constantDiagonal')) return node.params.value === 'zero';
    return (keepsValues(node) || operatorOf(node).view !== undefined) && isZero;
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
  infer(node, [isIdentity]) {
    if (is(node, 'constantDiagonal')) return node.params.value === 'one';
    const isWidened =
      node.op === 'cast' && node.type.kind !== 'custom' && node.inputs[0].type.kind !== 'custom';
    return (keepsValues(node) || isWidened) && isIdentity;
  },
};

/** A real matrix whose columns are orthonormal, or its rows if it is wide. The data is not checked. */
export const ORTHOGONAL: Property<boolean> = {
  scan: () => false,
  infer(node, inputs) {
    if (node.type.kind !== 'float') return false;
    if (isAssumed(node, 'orthogonal') || node.op === 'qrQ') return true;
    if (is(node, 'spectralPart')) return ['U', 'V', 'eigenvectors'].includes(node.params.part);
    if (node.op !== 'matmul') return keepsValues(node) && inputs[0];
    return inputs.every(Boolean) && node.inputs.every(({ rows, cols }) => rows === cols);
  },
};

const INFALLIBLE_OPS: ReadonlySet<string> = new Set([
  'matmul',
  'power',
  'add',
  'sub',
  'hadamard',
  'scale',
]);

/** Computing it cannot throw, as an inverse can, so leaving it out hides no error. */
export const INFALLIBLE: Property<boolean> = {
  scan: () => true,
  infer: (node, inputs) =>
    inputs.every(Boolean) && (INFALLIBLE_OPS.has(node.op) || operatorOf(node).view !== undefined),
};

/**
 * A product that is symmetric and may be computed by halves. Only the search declares it, once it
 * has seen to NaN and Infinity.
 */
export const BY_HALVES: Property<boolean> = { scan: () => false, infer: () => false };

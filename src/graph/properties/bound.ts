import { float32 } from '../../storage/builtin-types.js';
import type { ElementType, FloatArray } from '../../storage/element-type.js';
import { hostHooks } from '../../storage/host-hooks.js';
import type { Storage } from '../../storage/storage.js';
import { scanned, type Facts, type Property } from '../facts.js';
import type { Node } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { hasOnlyZeros } from './scans.js';

/** Bounds are rounded up to a power of this, so that similar data gives the same plan. */
const COARSENESS = 2 ** 16;

/** Such types are not scanned, and so have no bound. */
function isAlwaysFinite({ kind }: ElementType): boolean {
  return kind === 'integer' || kind === 'custom';
}

function largestIn(values: FloatArray): number {
  let largest = 1;
  for (let i = 0; i < values.length; i++) {
    const magnitude = Math.abs(values[i]);
    if (!(magnitude <= largest)) {
      if (Number.isNaN(magnitude)) return NaN;
      largest = magnitude;
    }
  }
  return largest;
}

function largestMagnitude(storage: Storage): number {
  if (isAlwaysFinite(storage.type)) return Infinity;
  const values = storage.values as FloatArray;
  const largest = Math.max(1, hostHooks.largestIn?.(values) ?? largestIn(values));
  // A complex modulus is at most twice the larger part.
  return COARSENESS ** Math.ceil(Math.log(2 * largest) / Math.log(COARSENESS)) || Infinity;
}

/** A bound on the magnitudes; Infinity if there may be a NaN or an Infinity among them. */
export const BOUND: Property<number> = {
  scan: largestMagnitude,
  infer(node, inputs) {
    const bound = operatorOf(node).bound?.(node, inputs) ?? Infinity;
    return bound < (node.type === float32 ? 2 ** 127 : 2 ** 1023) ? bound : Infinity;
  },
};

export function isSurelyFinite(node: Node, facts: Facts): boolean {
  return node.type.kind === 'integer' || facts.of(BOUND, node) < Infinity;
}

export const NON_ZERO_SCALAR: Property<boolean> = {
  scan: (storage) => storage.rows * storage.cols === 1 && !hasOnlyZeros(storage),
  infer: () => false,
};

function staysFinite(node: Node, facts: Facts): boolean {
  const operator = operatorOf(node);
  if (operator.finite) return operator.finite(node, facts);
  const units = node.inputs.map(() => 1);
  return (operator.bound?.(node, units) ?? Infinity) < Infinity;
}

/**
 * No NaN or Infinity, short of overflow. Algebraic identities fail on those values, so the rules
 * that rest on one ask for this.
 */
export const FINITE: Property<boolean> = {
  scan: (storage) => isAlwaysFinite(storage.type) || scanned(BOUND, storage) < Infinity,
  infer(node, inputs, facts) {
    if (isAlwaysFinite(node.type)) return true;
    return inputs.every(Boolean) && staysFinite(node, facts);
  },
};

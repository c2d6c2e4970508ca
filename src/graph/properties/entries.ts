import { storedCount } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import type { Facts, Property } from '../facts.js';
import type { Node } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { sizeOf } from '../operator.js';
import { productEntries, productFlops } from '../operators/products.js';
import { reachableEntries, unevenness } from './lines.js';
import { countNonZeros } from './scans.js';

/** Dense data that is fuller than this, so far as it has been read, counts as full. */
const FULL_SHARE = 1 / 4;
/** So does a smaller dense matrix, or a vector: compressing it would gain nothing. */
const SMALLEST_COUNTED = 256;

function countEntries(storage: Storage): number {
  if (storage.format !== 'dense') return storedCount(storage);
  const size = sizeOf(storage);
  if (size < SMALLEST_COUNTED || storage.rows === 1 || storage.cols === 1) return size;
  return countNonZeros(storage, FULL_SHARE) ?? size;
}

function isSparseProduct({ op, inputs }: Node): boolean {
  return op === 'matmul' && inputs.every(({ layout }) => layout === 'sparse');
}

/** Estimated non-zeros. Only costs depend on it. */
export const ENTRIES: Property<number> = {
  scan: countEntries,
  infer(node, inputs, facts) {
    if (isSparseProduct(node)) {
      const evenFlops = productFlops(inputs[0], inputs[1], node.inputs[0].cols);
      return productEntries(reachableEntries(node, facts), evenFlops * unevenness(node, facts));
    }
    const most = node.layout === 'diagonal' ? Math.min(node.rows, node.cols) : sizeOf(node);
    return Math.min(most, operatorOf(node).entries?.(node, inputs) ?? most);
  },
};

/** The entries that a node has when it is held in the layout it was written in. */
export function storedEntries(node: Node, facts: Facts): number {
  return node.layout === 'dense' ? sizeOf(node) : facts.of(ENTRIES, node);
}

export function flopsAsWritten(node: Node, facts: Facts): number {
  const stored = node.inputs.map((input) => storedEntries(input, facts));
  const flops =
    operatorOf(node).flops?.(node, stored) ?? stored.reduce((a, b) => Math.max(a, b), 0);
  return isSparseProduct(node) ? flops * unevenness(node, facts) : flops;
}

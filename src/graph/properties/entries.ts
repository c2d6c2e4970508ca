import { everyStored, storedCount } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import type { Facts, Property } from '../facts.js';
import type { Node } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { sizeOf } from '../operator.js';

/** Dense data that is fuller than this, so far as it has been read, counts as full. */
const FULL_SHARE = 1 / 4;

function countEntries(storage: Storage): number {
  if (storage.format !== 'dense') return storedCount(storage);
  const headStart = Math.min(storage.cols, 256);
  let read = 0;
  let nonZeros = 0;
  const isSparse = everyStored(storage, (_row, _col, value) => {
    if (!storage.type.isZero(value)) nonZeros++;
    return nonZeros <= headStart + ++read * FULL_SHARE;
  });
  return isSparse ? nonZeros : sizeOf(storage);
}

/** Estimated non-zeros. Only costs depend on it. */
export const ENTRIES: Property<number> = {
  scan: countEntries,
  infer(node, inputs) {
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
  return operatorOf(node).flops?.(node, stored) ?? stored.reduce((a, b) => Math.max(a, b), 0);
}

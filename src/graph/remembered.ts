// Factorisations stay with the storage they came from. An edit gives a matrix new storage.
import { isBorrowed, type Factors, type Storage } from '../storage/storage.js';
import type { Node } from './node.js';

const memory = new WeakMap<Storage, Map<string, Factors>>();

/** Tells apart the factorisations of one matrix. Those with only some of the vectors have one key. */
export function memoryKey({ op, params }: Node): string {
  return op + JSON.stringify(params, (_, value: unknown) => Array.isArray(value) || value);
}

/** Keeps nothing for a borrowed array, whose owner may change it. */
export function remember(storage: Storage, key: string, factors: Factors): void {
  if (isBorrowed(storage)) return;
  memory.set(storage, (memory.get(storage) ?? new Map<string, Factors>()).set(key, factors));
}

export function recall(storage: Storage, key: string): Factors | undefined {
  return memory.get(storage)?.get(key);
}

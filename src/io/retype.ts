import { DTypeError } from '../errors.js';
import { widthOf, type ElementType } from '../storage/element-type.js';
import type { Storage } from '../storage/storage.js';
import { elementFrom } from './value-list.js';

/** A file's matrix in the type that the caller asked for. Unlike `astype`, it never wraps or truncates. */
export function retyped(storage: Storage, type: ElementType | undefined): Storage {
  if (!type || type === storage.type) return storage;
  const count = storage.values.length / widthOf(storage.type);
  const values = type.allocate(count);
  for (let i = 0; i < count; i++) {
    const element = elementFrom(type, storage.type.read(storage.values, i));
    if (element === undefined) {
      throw new DTypeError(
        `${type.name} cannot hold all of the file's ${storage.type.name} values. Leave out dtype, and use astype() to round.`,
      );
    }
    type.write(values, i, element);
  }
  return { ...storage, type, values };
}

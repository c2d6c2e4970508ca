// With the addon, a kernel can read an operand where it lies and write straight into the result's array.
import { LimitError } from '../../../errors.js';
import type { TypedArray } from '../../../storage/element-type.js';
import { avoidPageFaults } from '../../native/page-faults.js';
import { bytesOf, type ArrayKind, type Block } from './block.js';

/** A typed array whose entries are not cleared. The caller writes every one before it is seen. */
export function uninitialisedArray<A extends TypedArray>(Kind: ArrayKind<A>, length: number): A {
  const bytes = bytesOf({ Kind, length });
  let buffer;
  try {
    ({ buffer } = process.getBuiltinModule('node:buffer').Buffer.allocUnsafeSlow(bytes));
  } catch (cause) {
    throw new LimitError(`There is no memory for a result of ${bytes} bytes.`, { cause });
  }
  const array = new Kind(buffer, 0, length);
  avoidPageFaults(array);
  return array;
}

/**
 * A block whose entries are in a typed array, or will be. A kernel that asks for its `pointer` moves
 * them to the heap, and from then on that copy is the block.
 */
export class HostBlock implements Block {
  copy: Block | undefined = undefined;

  constructor(
    readonly Kind: ArrayKind,
    readonly length: number,
    public array: TypedArray | undefined,
    private readonly moveToHeap: (block: HostBlock) => Block,
  ) {}

  get pointer(): number {
    return (this.copy ??= this.moveToHeap(this)).pointer;
  }
}

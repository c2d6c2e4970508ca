// A first-fit allocator over an address-ordered free list. Any thread may call it.
import { FIRST_FREE_BLOCK, HEAP_LOCK, HEAP_PAGES, HEAP_TOP } from './control';
import { outOfMemory } from './host';
import { checkOnOthers, SPINS_PER_CHECK } from './waiting';

/** Also the alignment: one cache line. */
const HEADER: usize = 64;
const HEAP_START: usize = 65536;
const HEAP_END: u64 = 0xffff0000;
/** Growing is slow with several threads, so grow by at least this many pages. */
const GROWTH_PAGES = 256;

@unmanaged
class Block {
  next: usize;
  size: usize;
}

function blockAt(address: usize): Block {
  return changetype<Block>(address);
}

function lock(): void {
  for (let spin = 1; atomic.cmpxchg<i32>(HEAP_LOCK, 0, 1) != 0; spin++) {
    if (spin % SPINS_PER_CHECK == 0) checkOnOthers(spin / SPINS_PER_CHECK - 1);
  }
}

function unlock(): void {
  atomic.store<i32>(HEAP_LOCK, 0);
}

/** An instance learns late that another thread grew the memory, and bulk copies would trap. */
export function refreshMemorySize(): void {
  if (memory.size() < atomic.load<i32>(HEAP_PAGES)) memory.grow(0);
}

function takeFreeBlock(size: usize): usize {
  let link: usize = FIRST_FREE_BLOCK;
  for (let address = load<usize>(link); address != 0; address = load<usize>(link)) {
    const block = blockAt(address);
    if (block.size > size) {
      const rest = blockAt(address + size);
      rest.size = block.size - size;
      rest.next = block.next;
      store<usize>(link, address + size);
      return address;
    }
    if (block.size == size) {
      store<usize>(link, block.next);
      return address;
    }
    link = address;
  }
  return 0;
}

function extendHeap(size: usize): usize {
  const top = max(load<usize>(HEAP_TOP), HEAP_START);
  const end = <u64>top + <u64>size;
  if (end > HEAP_END) return 0;
  const missing = <i32>((end + 0xffff) >> 16) - memory.size();
  if (missing > 0) {
    if (memory.grow(max(missing, GROWTH_PAGES)) < 0 && memory.grow(missing) < 0) return 0;
    atomic.store<i32>(HEAP_PAGES, memory.size());
  }
  store<usize>(HEAP_TOP, <usize>end);
  return top;
}

/** Uninitialised memory, or 0 when there is none. */
export function tryAllocate(bytes: u64): usize {
  if (bytes >= HEAP_END) return 0;
  const size = (<usize>bytes + 2 * HEADER - 1) & ~(HEADER - 1);
  lock();
  refreshMemorySize();
  let address = takeFreeBlock(size);
  if (address == 0) address = extendHeap(size);
  unlock();
  if (address == 0) return 0;
  blockAt(address).size = size;
  return address + HEADER;
}

/** Uninitialised room for `rows * cols` values of T. The caller releases it. */
export function allocate<T>(rows: i32, cols: i32 = 1): usize {
  const bytes = <u64>rows * <u64>cols * <u64>sizeof<T>();
  const pointer = tryAllocate(bytes);
  if (pointer == 0) outOfMemory(<f64>bytes);
  return pointer;
}

export function allocateZeroed<T>(rows: i32, cols: i32 = 1): usize {
  const pointer = allocate<T>(rows, cols);
  memory.fill(pointer, 0, <usize>rows * <usize>cols * sizeof<T>());
  return pointer;
}

/** An uninitialised instance of an unmanaged class. */
export function create<Record>(): Record {
  return changetype<Record>(allocate<u8>(<i32>offsetof<Record>()));
}

export function destroy<Record>(record: Record): void {
  release(changetype<usize>(record));
}

export function release(pointer: usize): void {
  let address = pointer - HEADER;
  let size = blockAt(address).size;
  lock();
  let link: usize = FIRST_FREE_BLOCK;
  let next = load<usize>(link);
  while (next != 0 && next + blockAt(next).size < address) {
    link = next;
    next = load<usize>(link);
  }
  if (next != 0 && next < address) {
    size += blockAt(next).size;
    address = next;
    next = blockAt(next).next;
  }
  if (next == address + size) {
    size += blockAt(next).size;
    next = blockAt(next).next;
  }
  if (address + size == load<usize>(HEAP_TOP)) {
    store<usize>(HEAP_TOP, address);
    store<usize>(link, 0);
  } else {
    blockAt(address).size = size;
    blockAt(address).next = next;
    store<usize>(link, address);
  }
  unlock();
}

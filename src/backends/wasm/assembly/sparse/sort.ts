import { read, write } from '../runtime/simd';

/** Shell sort: on the short, nearly sorted rows that are typical it is an insertion sort. */
export function sortIndices(indices: usize, count: i32): void {
  let gap = 1;
  while (gap < count / 24) gap = 3 * gap + 1;
  for (; gap > 0; gap /= 3) {
    for (let i = gap; i < count; i++) {
      const index = read<i32>(indices, i);
      let slot = i;
      for (; slot >= gap && read<i32>(indices, slot - gap) > index; slot -= gap) {
        write<i32>(indices, slot, read<i32>(indices, slot - gap));
      }
      write<i32>(indices, slot, index);
    }
  }
}

/** Sorts distinct indices through a bit for each possible one. `bits` is zero before and after. */
export function sortByBits(indices: usize, count: i32, bits: usize): void {
  let lowest = i32.MAX_VALUE;
  for (let i = 0; i < count; i++) {
    const index = read<i32>(indices, i);
    write<u64>(bits, index >> 6, read<u64>(bits, index >> 6) | ((<u64>1) << (<u64>index)));
    lowest = min(lowest, index);
  }
  for (let word = lowest >> 6, sorted = 0; sorted < count; word++) {
    for (let left = read<u64>(bits, word); left != 0; left &= left - 1) {
      write<i32>(indices, sorted++, (word << 6) + <i32>ctz(left));
    }
    write<u64>(bits, word, 0);
  }
}

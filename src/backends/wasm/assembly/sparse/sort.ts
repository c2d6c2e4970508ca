// Three sorts for the column indices of one row; which is fastest depends on its length.
import { at, read, write } from '../runtime/simd';

/** Shell sort. */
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

/**
 * Sorts a few distinct indices by counting the smaller ones, four at a time, with no branch to
 * mispredict. `scratch` has room for three more than `count`.
 */
export function sortByRank(indices: usize, count: i32, scratch: usize): void {
  for (let i = 0; i < count; i++) write<i32>(scratch, i, read<i32>(indices, i));
  for (let i = 0; i < count; i += 4) {
    const group = v128.load(at<i32>(scratch, i));
    let ranks = i32x4.splat(0);
    for (let other = 0; other < count; other++) {
      ranks = i32x4.sub(ranks, i32x4.gt_s(group, v128.load32_splat(at<i32>(scratch, other))));
    }
    write<i32>(indices, i32x4.extract_lane(ranks, 0), i32x4.extract_lane(group, 0));
    if (i + 1 < count)
      write<i32>(indices, i32x4.extract_lane(ranks, 1), i32x4.extract_lane(group, 1));
    if (i + 2 < count)
      write<i32>(indices, i32x4.extract_lane(ranks, 2), i32x4.extract_lane(group, 2));
    if (i + 3 < count)
      write<i32>(indices, i32x4.extract_lane(ranks, 3), i32x4.extract_lane(group, 3));
  }
}

// Writes a block to listed rows and columns of a draft.
import type { FloatArray } from '../element-type.js';
import { forEachStored } from '../entries.js';
import { indexAt, type Selection } from '../index-lists.js';
import type { Dense, Storage } from '../storage.js';
import type { Draft } from './draft.js';

function scatterFloats({ grid }: Draft, { rows, cols }: Selection, block: Dense, adds: boolean) {
  const { floats, stride } = grid;
  const values = block.values as FloatArray;
  for (let i = 0; i < block.rows; i++) {
    const start = indexAt(rows, i) * stride;
    for (let j = 0; j < block.cols; j++) {
      const place = start + indexAt(cols, j);
      const value = values[block.offset + i * block.rowStride + j * block.colStride];
      floats[place] = adds ? floats[place] + value : value;
    }
  }
}

/** Tells whether a position in the list is the last that has its index. */
function lastOccurrences(list: ArrayLike<number> = []): (position: number) => boolean {
  const last = new Map(Array.from(list, (index, position) => [index, position]));
  return (position) => last.size === list.length || last.get(list[position]) === position;
}

/**
 * The block, which may be a view, has the selection's shape. Where an index repeats, its entries
 * are all added, or the last one is written.
 */
export function scatter(draft: Draft, selection: Selection, block: Storage, adds: boolean): void {
  const { rows, cols } = selection;
  if (block.format === 'dense' && draft.grid.isWritable) {
    return scatterFloats(draft, selection, block, adds);
  }
  if (adds) {
    return forEachStored(block, (i, j, element) =>
      draft.add(indexAt(rows, i), indexAt(cols, j), element),
    );
  }
  if (block.format !== 'dense') draft.erase(selection);
  const [isLastRow, isLastCol] = [rows, cols].map((list) => lastOccurrences(list));
  forEachStored(block, (i, j, element) => {
    if (isLastRow(i) && isLastCol(j)) draft.set(indexAt(rows, i), indexAt(cols, j), element);
  });
}

import { CompressedBuilder } from './compressed-builder.js';
import type { Values } from './element-type.js';
import type { Compressed, Typed } from './storage.js';

/** A stable counting sort of positions by their keys. */
function sortedByKey(positions: Int32Array, keys: ArrayLike<number>, keyCount: number): Int32Array {
  const next = new Int32Array(keyCount + 1);
  for (const position of positions) next[keys[position] + 1]++;
  for (let key = 0; key < keyCount; key++) next[key + 1] += next[key];
  const sorted = new Int32Array(positions.length);
  for (const position of positions) sorted[next[keys[position]]++] = position;
  return sorted;
}

/** CSR from entries in any order, with indices already checked. Repeats are summed, zeros dropped. */
export function csrFromTriplets(
  typed: Typed,
  rows: ArrayLike<number>,
  cols: ArrayLike<number>,
  values: Values,
): Compressed {
  const { type } = typed;
  const given = new Int32Array(rows.length).map((_, position) => position);
  const order = sortedByKey(sortedByKey(given, cols, typed.cols), rows, typed.rows);
  const builder = new CompressedBuilder('csr', typed, order.length);
  let next = 0;
  for (let row = 0; row < typed.rows; row++) {
    while (next < order.length && rows[order[next]] === row) {
      const col = cols[order[next]];
      let sum = type.read(values, order[next++]);
      while (next < order.length && rows[order[next]] === row && cols[order[next]] === col) {
        sum = type.add(sum, type.read(values, order[next++]));
      }
      builder.push(col, sum);
    }
    builder.endLine();
  }
  return builder.finish();
}

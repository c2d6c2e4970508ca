export const builtinDTypes = [
  'int8',
  'uint8',
  'int32',
  'uint32',
  'int64',
  'uint64',
  'bigint',
  'float32',
  'float64',
  'complex128',
];

// The table of docs/element-types.md, as places in the list above.
const table = [
  [0, 2, 2, 4, 4, 6, 6, 7, 8, 9],
  [2, 1, 2, 3, 4, 5, 6, 7, 8, 9],
  [2, 2, 2, 4, 4, 6, 6, 8, 8, 9],
  [4, 3, 4, 3, 4, 5, 6, 8, 8, 9],
  [4, 4, 4, 4, 4, 6, 6, 8, 8, 9],
  [6, 5, 6, 5, 6, 5, 6, 8, 8, 9],
  [6, 6, 6, 6, 6, 6, 6, 8, 8, 9],
  [7, 7, 8, 8, 8, 8, 8, 7, 8, 9],
  [8, 8, 8, 8, 8, 8, 8, 8, 8, 9],
  [9, 9, 9, 9, 9, 9, 9, 9, 9, 9],
];

/** Each pair of built-in dtypes, with the dtype of their sum. */
export const promotions = table.flatMap((row, i) =>
  row.map((result, j) => [i, j, result].map((place) => builtinDTypes[place])),
);

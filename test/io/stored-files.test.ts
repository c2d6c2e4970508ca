// Files that a release wrote. Every later one must read them: add to the fixtures, never change them.
import { fileURLToPath } from 'node:url';
import { doubleDouble, matrix, rational } from 'matplan';
import { readMatrix } from 'matplan/node';
import { expect, it } from 'vitest';

const read = (name, options?) =>
  readMatrix(fileURLToPath(new URL(`../fixtures/v1/${name}`, import.meta.url)), options);

const dense = [
  [0.1, -0, NaN],
  [Infinity, 5e-324, -1e300],
];
const sparse = [
  [1.5, 0, 0],
  [0, 0, -2],
  [3, 0, 4],
];

it.each([
  ...['mtx', 'mtx.gz', 'csv', 'tsv', 'txt', 'npy', 'npz', 'json'].map((kind) => [
    `dense.${kind}`,
    'float64',
    'dense',
    dense,
  ]),
  ...['mtx', 'npz', 'json'].map((kind) => [`csr.${kind}`, 'float64', 'csr', sparse]),
  ...['csc', 'coo', 'msr', 'msc'].map((format) => [`${format}.json`, 'float64', format, sparse]),
  [
    'diagonal.json',
    'float32',
    'diagonal',
    [
      [1.5, 0],
      [0, -2],
    ],
  ],
  [
    'complex.json',
    'complex128',
    'dense',
    [
      [
        { re: 1, im: -0 },
        { re: NaN, im: 2 },
      ],
    ],
  ],
  ['bigint.json', 'bigint', 'dense', [[-(10n ** 30n), 1n]]],
])('reads %s', async (name, dtype, format, rows) => {
  const A = await read(name);
  expect([A.dtype, A.format, A.toArray()]).toEqual([dtype, format, rows]);
});

it.each([
  ['rational.json', rational],
  ['doubleDouble.json', doubleDouble],
])('reads %s', async (name, dtype) => {
  expect((await read(name, { dtype })).toArray()).toEqual(
    matrix([[1, -2]], { dtype })
      .div(3)
      .toArray(),
  );
});

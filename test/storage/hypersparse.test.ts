// Under this sizeLimit, any step that spends memory on each of the long side's lines is refused.
import { inspect } from 'node:util';
import {
  configure,
  formatMatrixMarket,
  fromCompressedArrays,
  LimitError,
  parseMatrixMarket,
  sparse,
  unitMatrix,
  zeros,
} from 'matplan';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';

const LONG = 2e8;
const defaults = configure();
afterEach(() => void configure(defaults));

describe.each([
  ['tall', 'coo', true],
  ['tall', 'coo', false],
  ['tall', 'csc', true],
  ['wide', 'coo', true],
  ['wide', 'csr', false],
] as const)('a %s matrix of few entries as %s, with wasm %s', (side, format, wasm) => {
  beforeEach(() => void configure({ sizeLimit: 1e6, wasm }));
  const oriented = <T>(long: T, short: T): [T, T] =>
    side === 'tall' ? [long, short] : [short, long];
  const shape = oriented(LONG, 2);
  const [rows, cols] = oriented([LONG - 1, 7, LONG - 1, 7], [1, 0, 1, 1]);
  const build = () => sparse({ shape, rows, cols, values: [1, -4, 2, 5] }, { format });
  const listed = (A) => [...A.entries({ nonZeros: true })];
  const expected = (change = (value) => value) => [
    [...oriented(7, 0), change(-4)],
    [...oriented(7, 1), change(5)],
    [...oriented(LONG - 1, 1), change(3)],
  ];

  it('is built, read and printed', () => {
    const A = build();
    expect(A.format).toBe(format);
    expect(listed(A)).toEqual(expected());
    expect(A.get(...oriented(LONG - 1, 1))).toBe(3);
    expect([...A.toTriplets().values]).toEqual([-4, 5, 3]);
    expect(inspect(A)).toContain(String(LONG));
    expect(listed(unitMatrix(...shape, 1, 1, { format }))).toEqual([[1, 1, 1]]);
  });

  it('is edited', () => {
    const A = zeros(...shape, { format });
    for (const [row, col, value] of expected().reverse()) A.set(row, col, value);
    expect(listed(A)).toEqual(expected());
    expect(listed(A.set(...oriented(7, 0), 0))).toEqual(expected().slice(1));
    expect(A.format).toBe(format);
  });

  it('is transposed and converted', () => {
    const transposed = build().T.eval();
    expect(transposed.get(...oriented(1, LONG - 1))).toBe(3);
    expect(listed(transposed.T)).toEqual(expected());
    const lined = side === 'tall' ? 'csc' : 'csr';
    const arrays = build().toFormat('coo').eval().toCompressedArrays(lined);
    expect(listed(fromCompressedArrays(arrays))).toEqual(expected());
  });

  it('takes part in arithmetic', () => {
    const A = build();
    expect(listed(A.add(build().scale(2)))).toEqual(expected((value) => 3 * value));
    expect(listed(A.hadamard(build()))).toEqual(expected((value) => value * value));
    expect(listed(A.abs())).toEqual(expected(Math.abs));
    expect(listed(A.map((value) => value + 1, { nonZeros: true }))).toEqual(expected((x) => x + 1));
    expect(listed(A.astype('float32'))).toEqual(expected());
    expect([A.nnz(), A.sum(), A.max(), A.min()]).toEqual([3, 4, 5, -4]);
    const gram = side === 'tall' ? A.T.matmul(A) : A.matmul(A.T);
    expect(gram.toArray().flat()).toEqual([16, -20, -20, 34]);
  });

  it('goes through a Matrix Market file', () => {
    const read = parseMatrixMarket(formatMatrixMarket(build()), { format });
    expect([read.format, listed(read)]).toEqual([format, expected()]);
  });

  it('is refused in the format that compresses its long side', () => {
    const costly = side === 'tall' ? 'csr' : 'csc';
    expect(() => build().toFormat(costly).eval()).toThrow(LimitError);
    expect(() => zeros(...shape, { format: costly })).toThrow(/800 MB/);
    const text = formatMatrixMarket(build());
    expect(() => parseMatrixMarket(text, { format: costly })).toThrow(/800 MB/);
  });
});

import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import {
  diag,
  DTypeError,
  formatNpz,
  fromData,
  matrix,
  OptionError,
  ParseError,
  parseNpz,
  rational,
  toData,
} from 'matplan';
import { readMatrix, writeMatrix } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';

const scratch = scratchFolder();

const samples = {
  float64: [0.1, -0, NaN, -Infinity, 5e-324, Number.MAX_VALUE, 1e20, 1 / 3, 0],
  float32: [0.1, -0, NaN, Infinity, 1e-45, 3e38, 1e20, 1 / 3, 0],
  complex128: [
    [0.1, -0],
    [NaN, 1e-7],
    [-Infinity, Infinity],
    [1e21, -1e-21],
    [0, 1],
    [1, 0],
    [-1, -1],
    [2, NaN],
    [0, 0],
  ].map(([re, im]) => ({ re, im })),
  int8: [-128, 127, 0, 1, 2, 3, 4, 5, 6],
  uint32: [2 ** 32 - 1, 0, 1, 2, 3, 4, 5, 6, 7],
  int64: [-(2n ** 63n), 2n ** 63n - 1n, 0n, 1n, 2n, 3n, 4n, 5n, 6n],
  uint64: [2n ** 64n - 1n, 0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n],
  bigint: [-(10n ** 400n), 0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n],
};
const sample = (dtype, format) => matrix(samples[dtype], { shape: [3, 3], dtype, format });

describe.each(Object.keys(samples))('%s', (dtype) => {
  const extensions = [
    'mtx',
    'mtx.gz',
    'csv',
    'tsv',
    'json',
    ...(dtype === 'bigint' ? [] : ['npy', 'npz']),
  ];

  it.each(extensions)('comes back bit for bit from .%s', async (extension) => {
    for (const format of extension === 'npy' ? ['dense'] : ['dense', 'csr', 'csc']) {
      const A = sample(dtype, format);
      await writeMatrix(scratch(`a.${extension}`), A);
      const isTyped = /np.|json/.test(extension);
      const B = await readMatrix(scratch(`a.${extension}`), isTyped ? {} : { dtype });
      expect(B.dtype).toBe(dtype);
      expect(B.toArray()).toEqual(A.toArray());
    }
  });

  it.each(['dense', 'coo', 'csr', 'csc', 'msr', 'msc', 'diagonal'])(
    'keeps the %s format as JSON and as a message',
    (format) => {
      const A = format === 'diagonal' ? diag(samples[dtype], { dtype }) : sample(dtype, format);
      for (const data of [JSON.parse(JSON.stringify(A)), structuredClone(toData(A))]) {
        const B = fromData(data);
        expect([B.dtype, B.format, B.toArray()]).toEqual([dtype, format, A.toArray()]);
      }
    },
  );
});

it('stores a custom type as JSON, and asks for that type back', () => {
  const A = matrix([[1, 2]], { dtype: rational }).div(3);
  const json = JSON.parse(JSON.stringify(A));
  expect(fromData(json, { dtype: rational }).toArray()).toEqual(A.toArray());
  expect(() => fromData(json)).toThrow(/rational.*dtype/);
});

it('refuses a later version of the JSON form', () => {
  expect(() => fromData({ ...matrix([[1]]).toJSON(), matplan: 2 })).toThrow(/Upgrade/);
});

it('reads one named array of several', () => {
  const bytes = formatNpz({ A: matrix([[1]]), b: matrix([[2]]) });
  expect(parseNpz(bytes, { name: 'b' }).toArray()).toEqual([[2]]);
  expect(() => parseNpz(bytes)).toThrow(/"A", "b".*name/);
});

describe('the data of other libraries', () => {
  const rows = [
    [1, 0, 2],
    [0, 3, 0],
  ];
  const mathjsSparse = {
    mathjs: 'SparseMatrix',
    values: [1, 3, 2],
    index: [0, 1, 0],
    ptr: [0, 1, 2, 3],
    size: [2, 3],
  };
  const mathjsDense = { mathjs: 'DenseMatrix', data: rows, size: [2, 3] };

  it.each([
    [{ toJSON: () => rows }],
    [mathjsDense],
    [mathjsSparse],
    [{ data: Float64Array.of(9, 1, 0, 0, 3, 2, 0), shape: [2, 3], stride: [1, 2], offset: 1 }],
  ])('is read from %j', (data) => {
    expect(fromData(data).toArray()).toEqual(rows);
  });

  it('is written', () => {
    expect(toData(matrix(rows), 'mathjs')).toEqual(mathjsDense);
    expect(toData(matrix(rows, { format: 'csr' }), 'mathjs')).toEqual(mathjsSparse);
    expect(toData(matrix(rows), 'ndarray')).toEqual({
      data: Float64Array.from(rows.flat()),
      shape: [2, 3],
      stride: [3, 1],
      offset: 0,
    });
  });

  it('is checked', () => {
    expect(() => fromData({ ...mathjsSparse, index: [0, 5, 0] })).toThrow(ParseError);
    expect(() => fromData({ data: [1], shape: [2, 2] })).toThrow(DTypeError);
  });
});

describe('writeMatrix', () => {
  it('leaves the old file, and nothing else, when it fails', async () => {
    const path = scratch('kept.csv');
    writeFileSync(path, 'old');
    await expect(writeMatrix(path, matrix([[1]], { dtype: rational }))).rejects.toThrow(DTypeError);
    await expect(
      writeMatrix(path, matrix([[1]]), { signal: AbortSignal.abort() }),
    ).rejects.toThrow();
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(scratch()).filter((name) => name.startsWith('kept'))).toEqual(['kept.csv']);
  });

  it('keeps links and permissions', async () => {
    writeFileSync(scratch('real.csv'), 'old');
    chmodSync(scratch('real.csv'), 0o640);
    symlinkSync(scratch('real.csv'), scratch('link.csv'));
    await writeMatrix(scratch('link.csv'), matrix([[1]]));
    expect(readFileSync(scratch('real.csv'), 'utf8')).toBe('1\n');
    expect([
      lstatSync(scratch('link.csv')).isSymbolicLink(),
      statSync(scratch('real.csv')).mode & 0o777,
    ]).toEqual([true, 0o640]);
  });

  it('names the extensions that it knows', async () => {
    await expect(writeMatrix(scratch('a.xlsx'), matrix([[1]]))).rejects.toThrow(OptionError);
  });
});

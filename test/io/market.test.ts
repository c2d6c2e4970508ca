import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { formatMatrixMarket, LimitError, matrix, ParseError, parseMatrixMarket } from 'matplan';
import { readMatrix } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { dataPath, describeWithData } from '../support/needs.js';
import { seededRandom } from '../support/random.js';

const scratch = scratchFolder();
const file = (kind, ...lines) => [`%%MatrixMarket matrix ${kind}`, ...lines, ''].join('\n');
const column = (words, field = 'real') =>
  file(`array ${field} general`, `${words.length} 1`, words.join('\n'));
const read = (...args) => parseMatrixMarket(...args).toArray();

describe('values', () => {
  it('reads Fortran exponents, long fractions and the special values', () => {
    const words = [
      '1.5D+02',
      '1.000000000000000055511151231e-01',
      '1.5-100',
      '+.5',
      '7.',
      '-inf',
      'NaN',
      '-0',
    ];
    expect(read(column(words)).flat()).toEqual([150, 0.1, 1.5e-100, 0.5, 7, -Infinity, NaN, -0]);
  });

  it('rounds every decimal as Number() does', () => {
    const random = seededRandom(1);
    const digits = (count) => Array.from({ length: count }, () => random.below(10)).join('');
    const words = Array.from(
      { length: 60_000 },
      (_, i) =>
        `${digits(1 + (i % 3))}.${digits(random.below(26))}e${random.below(i % 2 ? 60 : 660) - (i % 2 ? 30 : 340)}`,
    );
    const halfway = [
      '9007199254740993.0',
      '9007199254740995.0',
      '9007199254740993.00000001',
      '4503599627370496.5',
      '1e23',
      '8.5e-23',
    ];
    const values = parseMatrixMarket(column([...words, ...halfway])).toTypedArray();
    expect([...words, ...halfway].filter((word, i) => Number(word) !== values[i])).toEqual([]);
  });

  it.each(['1,5', '0x10', '1e', '1.2.3', '--1', '1-2', '.', '1_000'])(
    'refuses %s with its line',
    (word) => {
      expect(() => read(column(['1', word]))).toThrow(
        expect.objectContaining({ name: 'ParseError', line: 4 }),
      );
    },
  );

  it.each([
    ['9007199254740991', 'float64', 9007199254740991],
    ['-9007199254740993', 'int64', -9007199254740993n],
    ['18446744073709551615', 'uint64', 18446744073709551615n],
    ['99999999999999999999999', 'bigint', 99999999999999999999999n],
  ])('keeps the integer %s exact as %s', (word, dtype, value) => {
    const A = parseMatrixMarket(column(['1', word], 'integer'));
    expect([A.dtype, A.get(1, 0)]).toEqual([dtype, value]);
  });

  it('reads into a dtype only what fits it', () => {
    expect(parseMatrixMarket(column(['127']), { dtype: 'int8' }).dtype).toBe('int8');
    for (const word of ['128', '1.5'])
      expect(() => read(column([word]), { dtype: 'int8' })).toThrow(/line 3: int8/);
  });
});

describe('structure', () => {
  it('gives both counts when entries are missing', () => {
    expect(() => read(file('coordinate real general', '2 2 3', '1 1 1'))).toThrow(
      /declares 3 entries but holds 1/,
    );
  });

  it('reads integer hermitian as symmetric', () => {
    expect(read(file('coordinate integer hermitian', '2 2 1', '2 1 5'))).toEqual([
      [0, 5],
      [5, 0],
    ]);
  });

  it('takes either triangle of a symmetric file, but not both', () => {
    expect(read(file('coordinate real symmetric', '3 3 2', '1 2 5', '3 1 7'))[0]).toEqual([
      0, 5, 7,
    ]);
    expect(() => read(file('coordinate real symmetric', '2 2 2', '1 2 5', '2 1 5'))).toThrow(
      /line 4.*general/,
    );
  });

  it('keeps a comment a comment', () => {
    const text = formatMatrixMarket(matrix([[1]]), { comment: 'two\r9 9\nlines' });
    expect(read(text)).toEqual([[1]]);
  });

  it.each([
    file('coordinate real general', '10 10 1000000000000'),
    file('array real general', '1000000 1000000'),
    file('coordinate real general', '2000000000 2000000000 0'),
  ])('refuses a header that claims too much', (text) => {
    expect(() => read(text)).toThrow(LimitError);
  });
});

describe('a file as people save it', () => {
  const clean = file('coordinate real general', '% Größe', '2 2 2', '1 2 1.5', '2 1 -3');
  const utf16 = Buffer.from(`\ufeff${clean}`, 'utf16le');
  const half = Math.floor(clean.length / 2);

  it.each(
    Object.entries({
      'a byte-order mark': `\ufeff${clean}`,
      'UTF-16 LE': utf16,
      'UTF-16 BE': Buffer.from(utf16).swap16(),
      'UTF-16 without a mark': utf16.subarray(2),
      'a legacy code page': Buffer.from(clean, 'latin1'),
      CRLF: clean.replaceAll('\n', '\r\n'),
      CR: clean.replaceAll('\n', '\r'),
      'blank lines': `\n${clean.replaceAll('\n', '\n \n')}`,
      capitals: clean.toUpperCase(),
      'tabs and spaces': clean.replaceAll(' ', ' \t ').replaceAll('\n', ' \n '),
      'no last line end': clean.trimEnd(),
      gzip: gzipSync(clean),
      'gzip in two members': Buffer.concat([
        gzipSync(clean.slice(0, half)),
        gzipSync(clean.slice(half)),
      ]),
    }),
  )('reads the same with %s', (_, source) => {
    expect(read(source)).toEqual([
      [0, 1.5],
      [-3, 0],
    ]);
  });

  it('notices damaged gzip data', () => {
    const stored = gzipSync(clean, { level: 0 });
    expect(() => read(stored.subarray(0, -3))).toThrow(ParseError);
    stored[stored.indexOf('1.5')]++;
    expect(() => read(stored)).toThrow(/checksum/);
  });

  it('stops gzip data that expands past the limit, unless told its size', () => {
    const padded = gzipSync(clean + `%${' '.repeat(999)}\n`.repeat(40_000));
    expect(() => read(padded)).toThrow(LimitError);
    expect(read(padded, { maxBytes: 1e8 })[0]).toEqual([0, 1.5]);
  });

  it.each(['\n', '\r\n', '\r'])(
    'streams, counting lines ended by %j across chunks',
    async (end) => {
      const words = Array.from({ length: 200_000 }, (_, i) => String(i));
      const fractions = [];
      writeFileSync(scratch('long.mtx'), column(words).replaceAll('\n', end));
      const A = await readMatrix(scratch('long.mtx'), {
        onProgress: ({ fraction }) => fractions.push(fraction),
      });
      expect(A.toTypedArray().every((value, i) => value === i)).toBe(true);
      expect(fractions.length).toBeGreaterThan(1);
      expect(fractions.at(-1)).toBe(1);

      writeFileSync(scratch('long.mtx'), column([...words, 'x']).replaceAll('\n', end));
      await expect(readMatrix(scratch('long.mtx'))).rejects.toMatchObject({ line: 200_003 });
    },
  );
});

describeWithData('the files of fast_matrix_market', () => {
  const path = (name) => dataPath(`market-format/${name}`);
  const names = readdirSync(path(''), { recursive: true }).filter((name) => name.endsWith('.mtx'));
  const load = (name) => read(readFileSync(path(name)));

  it.each(names.filter((name) => name.startsWith('valid')))('reads %s', (name) => {
    const A = parseMatrixMarket(readFileSync(path(name)));
    expect(A.nnz()).toBeGreaterThan(0);
    expect(read(formatMatrixMarket(A))).toEqual(A.toArray());
  });

  it.each(names.filter((name) => name.startsWith('invalid')))('refuses %s', (name) => {
    expect(() => load(name)).toThrow(
      expect.objectContaining({ name: 'ParseError', line: expect.any(Number) }),
    );
  });

  it.each(names.filter((name) => /symmetry.*_general\.mtx/.test(name)))(
    'reads %s like its folded form',
    (name) => {
      const unsigned = (rows) => JSON.stringify(rows);
      expect(unsigned(load(name.replace('_general', '')))).toBe(unsigned(load(name)));
    },
  );
});

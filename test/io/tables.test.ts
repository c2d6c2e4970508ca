import { writeFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import {
  configure,
  eye,
  formatCsv,
  LimitError,
  matrix,
  OptionError,
  parseCsv,
  ParseError,
  parseTable,
} from 'matplan';
import { readMatrix, readTable } from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/folder.js';
import { seededRandom } from '../support/random.js';
import { asks, reads } from './table-corpus.js';

const scratch = scratchFolder();
const read = (...args) => parseCsv(...args).toArray();

/** Every table that a user can reach by copying options out of the errors. */
function tablesByAdvice(text, options = {}, depth = 0) {
  try {
    return [read(text, options)];
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const advice = depth < 3 ? (error.message.match(/\{ \w+: .*? \}/g) ?? []) : [];
    return advice.flatMap((option) =>
      tablesByAdvice(text, { ...options, ...runInNewContext(`(${option})`) }, depth + 1),
    );
  }
}

describe('the corpus', () => {
  it.each(Object.entries(reads))('reads %s', (_, [text, meant, options]) => {
    expect(read(text, options)).toEqual(meant);
  });

  it.each(Object.entries(asks))('asks about %s, and its advice works', (_, [text, meant]) => {
    expect(() => read(text)).toThrow(ParseError);
    expect(tablesByAdvice(text)).toContainEqual(meant);
  });

  it('never reads a gap as anything without being told', () => {
    for (const [text, meant, options] of Object.values(reads)) {
      if (options?.missing === undefined) continue;
      expect(() => read(text), text).toThrow(/column \d.*missing: NaN/);
      expect(tablesByAdvice(text), text).toEqual([meant]);
    }
  });
});

describe('names and labels', () => {
  it.each([
    ['city,x,y\nOslo,1,2\n"A, B",3,4\n', ['x', 'y'], ['Oslo', 'A, B']],
    ['"x" "y"\n"1" 1 2\n"2" 3 4\n', ['x', 'y'], ['1', '2']],
    [',x,y\n007,1,2\n1.50,3,4\n', ['x', 'y'], ['007', '1.50']],
    ['# x y\n1 2\n3 4\n', ['x', 'y'], undefined],
    ['% x y\n1 2\n3 4\n', ['x', 'y'], undefined],
    ['#x,y\n1,2\n3,4\n', ['x', 'y'], undefined],
    ['Title,\nx,y\nm,kg\n1,2\n3,4\n', ['x', 'y'], undefined],
    ['Results, May\n\nx,y\n1,2\n3,4\n', ['x', 'y'], undefined],
    ['"a ""b""","c\r\nd",\n1,2,\n3,4,\n', ['a "b"', 'c\nd'], undefined],
    ['% a,"b, c"\n1,2\n3,4\n', ['a', 'b, c'], undefined],
    ['Title\n1.0,2\n3,4\n', undefined, undefined],
    [Buffer.from('Ort;Höhe;b\nKöln;1;2\nUlm;3;4', 'latin1'), ['Höhe', 'b'], ['Köln', 'Ulm']],
  ])('come back from %j', (text, columns, rowLabels) => {
    const table = parseTable(text);
    expect({ ...table, matrix: table.matrix.toArray().flat() }).toEqual({
      matrix: [1, 2, 3, 4],
      columns,
      rowLabels,
    });
  });
});

describe('columns', () => {
  const text = 'name,x,kind,2020\nOslo,1,a,2\nRome,3,b,4\n';

  it.each([
    [
      ['2020', 'x'],
      ['2020', 'x'],
      [2, 1, 4, 3],
    ],
    [
      [3, 'x', 1],
      ['2020', 'x', 'x'],
      [2, 1, 1, 4, 3, 3],
    ],
    ['numeric', ['x', '2020'], [1, 2, 3, 4]],
  ])('are chosen by %j', (columns, names, values) => {
    const table = parseTable(text, { columns, header: true });
    expect([table.columns, table.rowLabels]).toEqual([names, ['Oslo', 'Rome']]);
    expect(table.matrix.toArray().flat()).toEqual(values);
  });

  it('find their header by name', () => {
    expect(read(text, { columns: ['2020'] })).toEqual([[2], [4]]);
  });

  it('are not left out for one stray word', () => {
    expect(() => read('a,b\n1,2\n3,oops\n5,6\n', { columns: 'numeric' })).toThrow(
      /line 3: "oops" in column 2 \("b"\).*columns: \[0\].*missingMarks: \["oops"\]/,
    );
  });

  it.each([
    [{ columns: ['z'] }, /no column "z".*"x"/],
    [{ columns: [4] }, /no column 4/],
    [{ columns: [] }, /columns must be/],
    [{ columns: 'x' }, /columns must be/],
    [{ usecols: [1] }, /columns.*not usecols/],
    [{ name: 'A' }, /one table/],
    [{ triplets: {} }, /base/],
  ])('refuse %j', (options, message) => {
    const attempt = () => read(text, { header: true, ...options });
    expect(attempt).toThrow(OptionError);
    expect(attempt).toThrow(message);
  });
});

describe('lists of entries', () => {
  it.each([
    [
      '# from to\n0\t1\n0\t2\n0\t1\n',
      { base: 0 },
      [
        [0, 2, 1],
        [0, 0, 0],
        [0, 0, 0],
      ],
    ],
    [
      '1 2\n2 2\n',
      { base: 1, symmetric: true },
      [
        [0, 1],
        [1, 1],
      ],
    ],
    [
      'i,j,x\n1,3,0.5\n2,1,-2\n',
      { base: 1 },
      [
        [0, 0, 0.5],
        [-2, 0, 0],
      ],
    ],
    [
      '1.0e+00 1.0e+00 5\n2.0e+00 2.0e+00 0\n',
      { base: 1 },
      [
        [5, 0],
        [0, 0],
      ],
    ],
    ['0 0 5\n', { base: 0, shape: [1, 2] }, [[5, 0]]],
  ])('read %j as sparse', (text, triplets, meant) => {
    const A = parseCsv(text, { triplets });
    expect([A.format, A.toArray()]).toEqual(['csr', meant]);
  });

  it('may be symmetric with pairs on either side', () => {
    const A = parseCsv('1 2\n3 1\n1 2\n', { triplets: { base: 1, symmetric: true } });
    expect(A.toArray().flat()).toEqual([0, 2, 1, 2, 0, 0, 1, 0, 0]);
  });

  it('hold the dtype to the values alone', () => {
    const A = parseCsv('300 300 7\n', { triplets: { base: 1 }, dtype: 'int8', format: 'coo' });
    expect([A.dtype, A.format, A.get(299, 299)]).toEqual(['int8', 'coo', 7]);
  });

  it.each([
    ['1 1\n0 1\n', { base: 1 }, /Row 2.*index 0.*base: 0/],
    ['1 1.5\n', { base: 1 }, /column index 1.5/],
    ['3 1\n', { base: 1, shape: [2, 2] }, /from 1 to 2/],
    ['1 2\n3 1\n2 1\n', { base: 1, symmetric: true }, /both directions/],
    ['1 2 3 4\n', { base: 1 }, /columns: \[0, 1, 2\]/],
  ])('refuse %j', (text, triplets, message) => {
    expect(() => parseCsv(text, { triplets })).toThrow(message);
  });
});

describe('a long file', () => {
  const ROWS = 70_000;
  const filler = (row) => `${row}\n`.repeat(ROWS);

  it('reads the same across chunks, with quoted line ends and every digit', async () => {
    const random = seededRandom(3);
    const labels = Array.from(
      { length: 12_000 },
      (_, i) => `row "${i}"\n${'é'.repeat(1 + (i % 7))}`,
    );
    const values = labels.map(() => [random.below(1e9) / 7e3, -random.below(1e9) * 1e-30]);
    const lines = labels.map((label, i) => `"${label.replaceAll('"', '""')}",${values[i]}\r\n`);
    writeFileSync(scratch('long.data'), `name,x,y\r\n${lines.join('')}`);
    const table = await readTable(scratch('long.data'));
    expect(table.rowLabels).toEqual(labels);
    expect([...table.matrix.toTypedArray()]).toEqual(values.flat());
    expect(() => read(`name,x,y\r\n${lines.join('')}z,1,\r\n`)).toThrow(/line 24002/);
  });

  it.each([
    ['a decimal comma', filler('1;2') + '0,5;3', {}, [0.5, 3]],
    [
      'a complex number',
      filler('1,2') + '2j,3',
      {},
      [
        { re: 0, im: 2 },
        { re: 3, im: 0 },
      ],
    ],
    ['a large integer', filler('1,2') + '9007199254740993,3', {}, [9007199254740993n, 3n]],
    ['a value in an empty column', filler('1,') + '2,3', { missing: 0 }, [2, 3]],
    ['text in an empty column', `a,b\n${filler('1,')}2,x`, { columns: 'numeric' }, [2]],
    ['the first number', `day,x\n${filler('2020-01-01,')}2020-01-02,3`, { missing: 0 }, [3]],
  ])('may hold %s only at its end', (_, text, options, last) => {
    const rows = read(text, options);
    expect([rows.length, rows.at(-1)]).toEqual([ROWS + 1, last]);
  });

  it('may be one row', () => {
    expect(parseCsv(`${'1.5,'.repeat(200_000)}2`).shape).toEqual([1, 200_001]);
  });

  it('is refused from its top, if it has no numbers', () => {
    expect(() => read(filler('alpha,beta'))).toThrow(/line 1000: there are no numbers/);
    expect(() => read(`1,2\n3,${'1'.repeat(200_000)}x\n`)).toThrow(/not a number/);
  });

  it('is limited by the size of the result alone', () => {
    const before = configure();
    configure({ sizeLimit: 2 ** 20 });
    try {
      expect(parseCsv(filler('1.00000000000000000000')).rows).toBe(ROWS);
      expect(() => parseCsv(gzipSync(filler('1,2')))).toThrow(LimitError);
    } finally {
      configure({ sizeLimit: before.sizeLimit });
    }
  });
});

it('reads back what it writes, whatever the numbers', () => {
  const random = seededRandom(4);
  const pool = [0, 1, 2, 3, 1.234, 0.5, -7, 1e21, 1e-7, 400, NaN, Infinity];
  const styles = [{}, { delimiter: ' ' }, { delimiter: '\t' }, { delimiter: ';', decimal: ',' }];
  for (let run = 0; run < 500; run++) {
    const cols = 1 + random.below(3);
    const row = () => Array.from({ length: cols }, () => random.pick(pool));
    const rows = Array.from({ length: 1 + random.below(3) }, row);
    const style = random.pick(styles);
    const text = formatCsv(matrix(rows), style);
    expect(read(text, { decimal: style.decimal }), text).toEqual(rows);
  }
});

it('rounds every spelling as Number does', () => {
  const random = seededRandom(5);
  const digits = (most) =>
    Array.from({ length: random.below(most) }, () => random.pick('0012345679'.split(''))).join('');
  const cells = Array.from({ length: 20_000 }, () => {
    const exponent = random.pick([
      '',
      '',
      `e${random.below(60) - 30}`,
      `E${random.below(660) - 330}`,
    ]);
    return `${random.pick(['', '-', '+'])}${digits(random.pick([3, 19]))}.${digits(28)}5${exponent}`;
  });
  expect([...parseCsv(cells.join('\n')).toTypedArray()]).toEqual(cells.map(Number));
});

it('refuses to format more than a string holds', () => {
  expect(() => formatCsv(eye(17_000))).toThrow(LimitError);
});

it('takes the kind of a file whose name does not tell it', async () => {
  writeFileSync(scratch('numbers'), '1 2\n');
  await expect(readMatrix(scratch('numbers'))).rejects.toThrow(/kind: 'csv'/);
  expect((await readMatrix(scratch('numbers'), { kind: 'csv' })).toArray()).toEqual([[1, 2]]);
  writeFileSync(scratch('market.dat'), '%%MatrixMarket matrix array float general\n1 1\n5\n');
  await expect(readMatrix(scratch('market.dat'))).rejects.toThrow(/kind: 'mtx'/);
  expect((await readMatrix(scratch('market.dat'), { kind: 'mtx' })).toArray()).toEqual([[5]]);
  await expect(readMatrix(scratch('market.dat'), { kind: 'mtx', header: 1 })).rejects.toThrow(
    OptionError,
  );
});

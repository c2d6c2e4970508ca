import { formatCsv, matrix, OptionError, parseCsv } from 'matplan';
import { describe, expect, it } from 'vitest';

const read = (...args) => parseCsv(...args).toArray();

describe('a table as people save it', () => {
  it.each(
    Object.entries({
      plain: '1.5,2\n-3,4\n',
      tabs: '1.5\t2\r\n-3\t4',
      'aligned with spaces': '  1.5    2\n -3      4\n',
      'spaces around cells': ' 1.5 , 2\n-3, "4"\n',
      'a header': 'x,y\n1.5,2\n-3,4\n',
      'a title and a header': 'Results, May 2026\n\nx,y\n1.5,2\n-3,4\n',
      'a padded title': 'Results;\n;\nx;y\n1,5;2\n-3;4\n;\n;\n',
      'a header with a line break': '"x\n(m)","y, z"\n1.5,2\n-3,4\n',
      'row labels': 'New York,1.5,2\n"Oslo; east",-3,4\n',
      'dates as labels': 'day,x,y\n2026-01-02,1.5,2\n2026-01-03,-3,4\n',
      'a pandas index': ',x,y\n0,1.5,2\n1,-3,4\n',
      'a bare pandas frame': ',0,1\n0,1.5,2\n1,-3,4\n',
      'an R table': '"x" "y"\n"1" 1.5 2\n"2" -3 4\n',
      'a NumPy comment': '# x y\n1.500e+00 2.000e+00\n-3.000e+00 4.000e+00\n',
      quotes: '"1.5","2"\n"-3","4"\n',
      'quoted decimal commas': '"1,5",2\n-3,4\n',
      'a separator hint': 'sep=|\n1.5|2\n-3|4\n',
      'closing delimiters': '1.5,2,\n-3,4,\n,,\n',
      'Fortran exponents and a typographic minus': '1.5D+00,2\n−3,4\n',
      'UTF-16': Buffer.from('\ufeffLänge\tHöhe\n1,5\t2\n-3\t4\n', 'utf16le'),
      'a legacy code page': Buffer.from('Länge;Höhe\n1,5;2\n-3;4\n', 'latin1'),
    }),
  )('reads the same with %s', (_, source) => {
    expect(read(source)).toEqual([
      [1.5, 2],
      [-3, 4],
    ]);
  });

  it('reads grouped thousands where the file proves them', () => {
    expect(read('1.234,5;2.000\n')).toEqual([[1234.5, 2000]]);
    expect(read('"1,234.5","2,000"\n')).toEqual([[1234.5, 2000]]);
  });

  it('keeps large integers and complex numbers', () => {
    expect(read('1,9007199254740993\n')).toEqual([[1n, 9007199254740993n]]);
    expect(read('(1e-3+2j),-4i,5\n')).toEqual([
      [
        { re: 1e-3, im: 2 },
        { re: 0, im: -4 },
        { re: 5, im: 0 },
      ],
    ]);
  });
});

describe('what is ambiguous or broken', () => {
  it.each([
    [
      '1,2\n3,\n',
      2,
      /column 2 is empty.*missing/,
      { missing: 0 },
      [
        [1, 2],
        [3, 0],
      ],
    ],
    [
      '1,2\n,\n3,4\n',
      2,
      /empty/,
      { missing: NaN },
      [
        [1, 2],
        [NaN, NaN],
        [3, 4],
      ],
    ],
    ['1\n\n2\n3\n', 2, /empty/, { missing: 9 }, [[1], [9], [2], [3]]],
    [
      'NA,2\n3,4\n',
      1,
      /"NA".*missing/,
      { missing: 0 },
      [
        [0, 2],
        [3, 4],
      ],
    ],
    ['1.234;2\n', 1, /decimal/, { decimal: ',' }, [[1234, 2]]],
    ['1,234\t2\n', 1, /decimal/, { decimal: ',' }, [[1.234, 2]]],
    ['x\n1,5\n2,5\n', 2, /delimiter/, { delimiter: ';' }, [[1.5], [2.5]]],
    ['1,x,3\n4,5,6\n', 1, /header/, { header: true }, [[4, 5, 6]]],
    ['city,2025,2026\nOslo,1,2\n', 1, /header/, { header: 1 }, [[1, 2]]],
    [
      'x,y,z\n7,1,2\n8a,3,4\n',
      3,
      /rowLabels/,
      { rowLabels: true },
      [
        [1, 2],
        [3, 4],
      ],
    ],
  ])('refuses %j until an option settles it', (text, line, message, options, expected) => {
    expect(() => read(text)).toThrow(expect.objectContaining({ name: 'ParseError', line }));
    expect(() => read(text)).toThrow(message);
    expect(read(text, options)).toEqual(expected);
  });

  it.each([
    ['1,2\n3\n4,5\n', 2],
    ['1,2\n3,4,5\n', 1],
    ['1,2\nx,y\n3,4\n', 2],
    ['1,5;2.5\n', 1],
    ['1,2\n"3,4\n', 2],
    ['a,b\nc,d\n', 2],
    ['x,y\n1,#DIV/0!\n3,4\n', 2],
    ['\n', 1],
  ])('refuses %j', (text, line) => {
    expect(() => read(text)).toThrow(expect.objectContaining({ name: 'ParseError', line }));
  });

  it('refuses an option that it does not understand', () => {
    expect(() => read('1', { decimal: ';' })).toThrow(OptionError);
  });
});

describe('writing', () => {
  it('keeps a header as text', () => {
    const text = formatCsv(matrix([[1, 2]]), { header: ['=1+1', 'a,"b"'] });
    expect(text).toBe(`"'=1+1","a,""b"""\n1,2\n`);
  });

  it.each([
    {},
    { delimiter: '\t' },
    { delimiter: ';' },
    { delimiter: ';', decimal: ',' },
    { delimiter: '\t', decimal: ',' },
  ])('is read back with %j', (style) => {
    for (const rows of [[[1.234, 5]], [[1.5], [2.25]]]) {
      expect(read(formatCsv(matrix(rows), style), style)).toEqual(rows);
    }
  });
});

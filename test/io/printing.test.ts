import { inspect } from 'node:util';
import {
  configurePrinting,
  defineElementType,
  eye,
  matrix,
  ones,
  OptionError,
  randn,
  rational,
  SingularMatrixError,
  sparse,
  vector,
  zeros,
} from 'matplan';
import { describe, expect, it, vi } from 'vitest';
import * as oracle from '../support/oracle.js';

const lines = (...rows) => rows.join('\n');
const body = (A, options = {}) => A.toString({ header: false, ...options });

describe('toString', () => {
  it('aligns columns on the decimal point, under a header', () => {
    expect(
      String(
        matrix([
          [1, 2.5],
          [-30.25, NaN],
        ]).named('A'),
      ),
    ).toBe(lines('A: 2×2 float64 dense (32 B)', '[   1       2.5 ]', '[ -30.25  NaN   ]'));
  });

  it('leaves out the middle', () => {
    const A = matrix(oracle.build(10, 10, (i, j) => 10 * i + j).data);
    expect(body(A, { edgeRows: 1, edgeCols: 2 })).toBe(
      lines('[  0   1  ⋯   8   9 ]', '[  ⋮   ⋮  ⋱   ⋮   ⋮ ]', '[ 90  91  ⋯  98  99 ]'),
    );
    expect(body(A, { edgeRows: Infinity, edgeCols: Infinity }).match(/\d+/g)).toHaveLength(100);
  });

  it('rounds to the precision, and shows whole numbers in full', () => {
    expect(
      body(matrix([[Math.PI, 1234567, 1234567.5, 1e-7, Number.MAX_VALUE]]), { precision: 3 }),
    ).toBe('[ 3.14  1234567  1.23e+6  1e-7  1.8e+308 ]');
  });

  it('shows each kind of element', () => {
    expect(
      body(
        vector(
          [
            { re: 1.5, im: -2 },
            { re: -1e-9, im: 1e-9 },
          ],
          { dtype: 'complex128' },
        ),
      ),
    ).toBe(lines('[   1.5-2i    ]', '[ -1e-9+1e-9i ]'));
    expect(body(vector([2n ** 70n], { dtype: 'bigint' }))).toBe(`[ ${2n ** 70n} ]`);
    expect(body(vector(['-1/3', '22/7'], { dtype: rational }))).toBe(lines('[ -1/3 ]', '[ 22/7 ]'));
    expect(body(zeros(0, 3))).toBe('[ ]');
  });

  it('marks the absent entries of a sparse matrix, however large', () => {
    const S = sparse({ shape: [1e6, 1e6], rows: [0], cols: [999_999], values: [7] });
    expect(S.toString({ header: ['format', 'shape'], edgeRows: 1, edgeCols: 1 })).toBe(
      lines('csr 1000000×1000000', '[ ·  ⋯  7 ]', '[ ⋮  ⋱  ⋮ ]', '[ ·  ⋯  · ]'),
    );
  });

  it('evaluates, but only the corners of what is too large to hold', () => {
    const small = ones(2, 2).scale(2);
    expect(small.toString()).toMatch(/dense/);
    const column = vector(Array.from({ length: 1e5 }, (_, i) => i + 1));
    expect(body(column.matmul(ones(1, 1e5)).add(1), { edgeRows: 1, edgeCols: 1 })).toBe(
      lines('[      2  ⋯       2 ]', '[      ⋮  ⋱       ⋮ ]', '[ 100001  ⋯  100001 ]'),
    );
    expect(() => ones(2, 2).inverse().toString()).toThrow(SingularMatrixError);
  });

  it.each([
    { precision: 0 },
    { precision: 1.5 },
    { edgeRows: -1 },
    { edgeCols: '2' },
    { header: ['size'] },
    { header: 'shape' },
    { stream: {} },
    { digits: 3 },
  ])('refuses the options %j', (options) => {
    const before = configurePrinting();
    expect(() => ones(1, 1).toString(options)).toThrow(OptionError);
    expect(() => configurePrinting(options)).toThrow(OptionError);
    expect(configurePrinting()).toEqual(before);
  });
});

describe('logging', () => {
  it('shows the values of a cheap pending matrix, and leaves it pending', () => {
    const A = vector([1, 2]).scale(2);
    expect(inspect(A)).toBe(lines('2×1 float64 pending', '[ 2 ]', '[ 4 ]'));
    expect(A.format).toBe('pending');
  });

  it('shows a costly one as its formula, and computes nothing', () => {
    const mul = vi.fn((a, b) => a * b);
    const dtype = defineElementType({
      name: 'watched',
      zero: 0,
      one: 1,
      add: (a, b) => a + b,
      mul,
    });
    const X = randn(100, 100, { seed: 1 }).astype(dtype).eval().named('X');
    expect(inspect(X.T.matmul(X))).toBe(lines('100×100 watched pending', '= Xᵀ·X'));
    expect(mul).not.toHaveBeenCalled();
    expect(inspect(ones(1e5, 1e5).exp())).toMatch(/= exp\(\[100000×100000\]\)$/);
  });

  it('is brief about a very deep graph', () => {
    let A = vector([1]);
    for (let i = 0; i < 50_000; i++) A = A.add(A);
    expect(inspect(A).length).toBeLessThan(1000);
  });

  it('shows a matrix that is pinned to the GPU as its formula', () => {
    const A = vector([1, 2], { dtype: 'float32' }).named('A').on('webgpu');
    expect(inspect(A.add(A))).toMatch(/= A \+ A$/);
  });

  it('reports an error instead of throwing it', () => {
    expect(inspect(ones(2, 2).inverse())).toMatch(/throws SingularMatrixError/);
  });

  it('follows the configured options, and prints to a stream or the console', () => {
    const stream = { write: vi.fn() };
    const before = configurePrinting();
    const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
    try {
      configurePrinting({ header: false, precision: 2, stream });
      const A = vector([Math.PI]);
      expect(inspect(A)).toBe('[ 3.1 ]');
      expect(A.print({ precision: 3 }).print({ stream: null })).toBe(A);
      expect(stream.write.mock.calls).toEqual([['[ 3.14 ]\n']]);
      expect(log.mock.calls).toEqual([['[ 3.1 ]']]);
    } finally {
      log.mockRestore();
      configurePrinting(before);
    }
  });
});

describe('spy', () => {
  it.each(['dense', 'coo', 'csr', 'csc'])('marks the non-zeros of a %s matrix', (format) => {
    expect(
      matrix(
        [
          [0, NaN, 2],
          [3, 0, 0],
        ],
        { format },
      ).spy(),
    ).toBe(lines('2×3, 3 non-zeros', '┌───────┐', '│ · ● ● │', '│ ● · · │', '└───────┘'));
  });

  it('shrinks a large matrix without losing a lone entry', () => {
    const S = sparse({ shape: [1e6, 1e6], rows: [0, 999_999], cols: [999_999, 0], values: [1, 1] });
    const picture = S.spy().split('\n').slice(2, -1);
    const blank = '\u2800'.repeat(39);
    expect(picture).toEqual([`│${blank}⠈│`, ...Array(18).fill(`│${blank}\u2800│`), `│⡀${blank}│`]);
  });

  it('draws SVG, in which a name stays text', () => {
    const svg = matrix([
      [1, 1, 0],
      [0, 0, 1],
    ])
      .named('<script>"&\u0000')
      .spy({ format: 'svg' });
    expect(svg).toContain('d="M0 0h2v1h-2zM2 1h1v1h-1z"');
    expect(svg).toContain('<title>&#60;script&#62;&#34;&#38;\uFFFD: 2×3, 3 non-zeros</title>');
    expect(eye(1000).spy({ format: 'svg', size: 10 })).toContain('viewBox="0 0 10 10"');
  });

  it('copes with an empty matrix, and refuses bad options', () => {
    expect(zeros(0, 0).spy()).toBe(lines('0×0, 0 non-zeros', '┌┐', '└┘'));
    expect(() => eye(2).spy({ format: 'png' })).toThrow(OptionError);
    expect(() => eye(2).spy({ size: 0 })).toThrow(OptionError);
  });
});

import {
  DTypeError,
  formula,
  IndexError,
  LimitError,
  OptionError,
  ParseError,
  randn,
  ShapeError,
} from 'matplan';
import { describe, expect, it } from 'vitest';

const operands = { A: randn(3, 3), X: randn(5, 3), y: randn(5, 1), alpha: 2 };

function errorOf(text, given = operands) {
  try {
    formula(text, given);
  } catch (error) {
    return error;
  }
  throw new Error(`${text} was accepted.`);
}

/** The text from the caret on. */
function pointedAt({ message }) {
  const lines = message.split('\n');
  const row = lines.findLastIndex((line) => /^ +\^$/.test(line));
  return lines[row - 1].slice(lines[row].length - 1);
}

describe('an error', () => {
  it('shows the text, the place and the shapes there', () => {
    const error = errorOf("inv(X'*X)*X*y");
    expect(error).toBeInstanceOf(ShapeError);
    expect(error.message.split('\n').slice(1)).toEqual([
      "  inv(X'*X)*X*y",
      '           ^',
      "  inv(X'*X) is 3×3, X is 5×3",
    ]);
  });

  it.each([
    ['', ParseError, '', /value is missing/],
    ['A +', ParseError, '', /value is missing/],
    ['A * * A', ParseError, '* A', /missing before \*/],
    ['2A', ParseError, 'A', /Write \*/],
    ['inv(A', ParseError, '(A', /not closed/],
    ['[A, (A]', ParseError, ']', /closes nothing/],
    ['A**2', ParseError, '**2', /Write \^/],
    ['A != 0', ParseError, '!= 0', /~=/],
    ['x = A', ParseError, '= A', /assigns nothing/],
    ['A.T', ParseError, '.T', /no fields/],
    ['A[0]', ParseError, '[0]', /A\(i, j\)/],
    ['inv(A)(1)', ParseError, '(1)', /Only an operand/],
    ['A; A', ParseError, 'A', /one expression/],
    ["sum(A, 'all)", ParseError, "'all)", /not closed/],
    ['A^-1^2', ParseError, '^2', /ambiguous/],
    ["A^-1'", ParseError, "'", /ambiguous/],
    ['sum(end)', ParseError, 'end)', /subscript/],
    ['alhpa*A', ParseError, 'alhpa*A', /Did you mean alpha\?/],
    ['x*A', ParseError, 'x*A', /Did you mean X\?/],
    ['inverse(A)', ParseError, 'inverse(A)', /Did you mean inv\?/],
    ['Q', ParseError, 'Q', /operands are A, X, y, alpha/],
    ['qr(A)', ParseError, 'qr(A)', /A\.qr\(\)/],
    ['kron(I, A)', ShapeError, 'kron(I, A)', /eye\(n\)/],
    ['I', ShapeError, 'I', /eye\(n\)/],
    ['X + I', ShapeError, '+ I', /eye\(m, n\)[^]*X is 5×3/],
    ['A - (X)', ShapeError, '- (X)', /A is 3×3, \(X\) is 5×3/],
    ['1/A', ShapeError, '/A', /inv\(A\)/],
    ['X^2', ShapeError, '^2', /\.\^/],
    ['inv(X)', ShapeError, 'inv(X)', /pinv/],
    ["[A X'; X 0]", ShapeError, "[A X'; X 0]", /zeros\(m, n\)/],
    ['X(0, 1)', IndexError, 'X(0, 1)', /no row 0 among 5[^]*X is 5×3/],
    ['X(:, 2:4)', IndexError, 'X(:, 2:4)', /no column 4/],
    ['X(:, y > 0)', IndexError, 'X(:, y > 0)', /mask has 5/],
    ['sum(A, 3)', OptionError, 'sum(A, 3)', /dim must be 1 or 2/],
    ["sum(A, 'rows')", OptionError, "sum(A, 'rows')", /not an option/],
    ["max(A, 'all')", OptionError, "max(A, 'all')", /max\(A, \[\], 'all'\)/],
    ['pinv(A, 0.1)', OptionError, 'pinv(A, 0.1)', /2 arguments/],
    ["A + 'b'", DTypeError, "+ 'b'", /text 'b'/],
    ['max(A*1i)', DTypeError, 'max(A*1i)', /real\(\) or abs\(\)/],
  ])('in %j', (text, type, place, advice) => {
    const error = errorOf(text);
    expect(error).toBeInstanceOf(type);
    expect(pointedAt(error)).toBe(place);
    expect(error.message).toMatch(advice);
  });

  it.each(['A\b', 'A\v', 'A\f', 'A\r', 'Ay', 'A  y', '(A)(y)', 'A(y)'])(
    'tells of the backslash that a string has lost in %j',
    (text) => expect(errorOf(text).message).toContain('write \\\\ for a solve'),
  );

  it('shows one line of several, and a window of a long one', () => {
    const error = errorOf('A +\r\n\tA * $ +\r\n A');
    expect([error.line, pointedAt(error)]).toEqual([2, '$ +']);
    const long = errorOf(`${'A + '.repeat(900)}A*y${' + A'.repeat(900)}`);
    expect(pointedAt(long)).toMatch(/^\*y \+ A.*…$/);
    expect(long.message.length).toBeLessThan(400);
  });

  it('comes for arguments that are not a text and a record', () => {
    expect(errorOf(operands.A)).toBeInstanceOf(DTypeError);
    for (const given of [operands.A, [operands.A], new Map(), null])
      expect(errorOf('A', given).message).toMatch(/operands by name/);
    for (const A of [undefined, null, '1', true, [1, 2], () => 1, {}])
      expect(errorOf('2*A', { A })).toBeInstanceOf(DTypeError);
    expect(() => formula('A', operands, { optimize: false })).toThrow(OptionError);
  });
});

describe('a formula sees', () => {
  it.each(['constructor', '__proto__', 'toString', 'globalThis', 'hasOwnProperty'])(
    'no %s',
    (name) => {
      expect(errorOf(name).message).toContain(`no operand named ${name}`);
      expect(errorOf(`${name}(A)`).message).toContain(`no function or operand named ${name}`);
      expect(formula(name, JSON.parse(`{ "${name}": 3 }`)).get(0, 0)).toBe(3);
    },
  );

  it('no getter of a prototype, and only the own ones that it names', () => {
    const read = [];
    const getter = (name) => ({ enumerable: true, get: () => read.push(name) });
    const base = Object.create(null, { inherited: getter('inherited') });
    const given = Object.create(base, { used: getter('used'), unused: getter('unused') });
    expect(errorOf('used + used + inherited', given)).toBeInstanceOf(ParseError);
    expect(read).toEqual(['used']);
  });
});

describe('the limits', () => {
  it.each([
    ['a long text', 'A+'.repeat(5e6)],
    ['parentheses', `${'('.repeat(4000)}A${')'.repeat(4000)}`],
    ['square brackets', '['.repeat(9000)],
    ['calls', 'abs('.repeat(2000)],
    ['signs', `${'-'.repeat(9000)}A`],
    ['signs of an exponent', `A^${'~'.repeat(9000)}1`],
  ])('refuse %s', (_, text) => {
    expect(errorOf(text)).toBeInstanceOf(LimitError);
  });

  it('admit the deepest nesting, and flat chains of the full length', () => {
    const x = randn(2, 1);
    expect(formula(`${'('.repeat(100)}x${')'.repeat(100)}`, { x }).equals(x)).toBe(true);
    expect(formula(`x${'+x'.repeat(4999)}`, { x }).allClose(x.scale(5000))).toBe(true);
    expect(formula(`x${"'".repeat(9998)}`, { x }).equals(x)).toBe(true);
    expect(formula(`2${'^1'.repeat(4999)}`).get(0, 0)).toBe(2);
  });

  it('leave every text right as the cache turns over', () => {
    const sums = Array.from({ length: 30 }, (_, i) => formula(`${i % 15}`.padEnd(9000)).get(0, 0));
    expect(sums).toEqual(Array.from({ length: 30 }, (_, i) => i % 15));
  });
});

// Each text beside the value that MATLAB's rules give it.
import { formula, matrix, vector } from 'matplan';
import { describe, expect, it } from 'vitest';

const operands = {
  A: matrix([
    [1, 2],
    [3, 4],
  ]),
  B: matrix([
    [1, 2, 3],
    [4, 5, 6],
  ]),
  S: matrix([
    [4, 2],
    [2, 10],
  ]),
  Z: matrix([[{ re: 1, im: 2 }, 3]], { dtype: 'complex128' }),
  v: vector([3, -4]),
  r: matrix([[5, 1, 3]]),
  a: 2,
  λ: 3,
};

/** Rows between semicolons, to six digits. */
function shown(result) {
  const digits = (x) => Number(Number(x).toFixed(6));
  const entry = (x) => (typeof x === 'object' ? `${digits(x.re)},${digits(x.im)}` : digits(x));
  if (result.size === 0) return result.shape.join('x');
  return result
    .toArray()
    .map((row) => row.map(entry).join(' '))
    .join('; ');
}

/** Each line is a text, an arrow and its value. */
function table(name, lines) {
  const cases = lines.trim().split('\n');
  describe(name, () => {
    it.each(cases.map((line) => line.trim().split(/ +→ /)))('%s', (text, expected) => {
      expect(shown(formula(text, operands))).toBe(expected);
    });
  });
}

table(
  'precedence',
  String.raw`
  -A^2            → -7 -10; -15 -22
  -a^2            → -4
  A^-1            → -2 1; 1.5 -0.5
  2^-1'           → 0.5
  A'^2            → 7 15; 10 22
  A.^A'           → 1 27; 4 256
  2^3^2           → 64
  2^-a*4          → 1
  8/2/2           → 2
  8/2*2           → 8
  2\8\2           → 0.5
  1-2-3           → -4
  1--+-2          → -1
  1+1:2*2         → 2 3 4
  1:3 > 1         → 0 1 1
  1 | 0 & 0       → 1
  ~a == 1         → 0
  3 > 2 > 1       → 0
  A '             → 1 3; 2 4
  A;              → 1 2; 3 4`,
);

table(
  'numbers',
  String.raw`
  1e-3 + .5 + 1.  → 1.501
  2.*v            → 6; -8
  12./v           → 4; -3
  2.\v            → 1.5; -2
  2.^v'           → 8 0.0625
  1.'             → 1
  1.e1 + 1d1      → 20
  1 + 3i          → 1,3
  j*j             → -1,0
  sqrt(-4)        → 0,2
  (-4)^0.5        → 0,2
  λ*pi            → 9.424778
  1^Inf           → 1`,
);

table(
  'operators',
  String.raw`
  Z'              → 1,-2; 3,0
  Z.'             → 1,2; 3,0
  A\v             → -10; 6.5
  v'/A            → -12 5
  v\[6; -8]       → 2
  1 - A           → 0 -1; -2 -3
  A - v'          → -2 6; 0 8
  (v'*v)/(v'*A*v)*v' → 5.769231 -7.692308
  (S^0.5)^2       → 4 2; 2 10
  (S^(1/3))^3     → 4 2; 2 10
  2^diag([1 3])   → 2 0; 0 8
  (A>2) - (A<2)   → -1 0; 1 1
  -(A>2)/2        → 0 0; -0.5 -0.5
  2 < A & A ~= 4  → 0 0; 1 0
  sum(ones(300, 1) > 0) → 300`,
);

table(
  'I',
  String.raw`
  A + 2*I         → 3 2; 3 6
  I - A           → 0 -2; -3 -3
  (I - I/4)'*v    → 2.25; -3
  a^2*I*B         → 4 8 12; 16 20 24
  (v'*v)*I - A    → 24 -2; -3 21
  inv(2*I)*v      → 1.5; -2
  (2*I)\v         → 1.5; -2
  A\I             → -2 1; 1.5 -0.5
  I/A             → -2 1; 1.5 -0.5
  A.*I            → 1 0; 0 4
  v'*v + I        → 26
  [v I]           → 3 1 0; -4 0 1
  [v'; -I]        → 3 -4; -1 0; 0 -1
  lyap(-S/2, I)*S → 1 0; 0 1`,
);

table(
  'square brackets',
  String.raw`
  [1 2; 3, 4;]    → 1 2; 3 4
  [a -1]          → 2 -1
  [a - 1]         → 1
  [a-1]           → 1
  [a (1)]         → 2 1
  [(a -1)]        → 1
  [a ~a]          → 2 0
  [a ~= a]        → 0
  [a .5 a .*3]    → 2 0.5 6
  [v' v']         → 3 -4 3 -4
  [A v; r]        → 1 2 3; 3 4 -4; 5 1 3
  [[], v; []]     → 3; -4
  [1:2 5]         → 1 2 5
  []              → 0x0`,
);

table(
  'ranges and subscripts',
  String.raw`
  0:0.1:0.3       → 0 0.1 0.2 0.3
  3:-1:2          → 3 2
  3:2             → 1x0
  B(2, 3)         → 6
  B(:, 2:end)     → 2 3; 5 6
  B(end, end:-1:1) → 6 5 4
  B([2 2], [3; 1]) → 6 4; 6 4
  B(1, min(end, 9)) → 3
  B(1, r(end))    → 3
  B(:)'           → 1 4 2 5 3 6
  B(2)            → 4
  B(2:3)          → 4 2
  B(A)            → 1 4; 2 5
  v([2 1])        → -4; 3
  r([2; 1])       → 1 5
  B(B > 2)        → 4; 5; 3; 6
  B(:, r > 2)     → 1 3; 4 6
  B(:, (1:2) + 1) → 2 3; 5 6
  B([], :)        → 0x3`,
);

table(
  'functions',
  String.raw`
  sum(B)          → 5 7 9
  sum(r)          → 9
  sum(r, 1)       → 5 1 3
  sum(B, 2)       → 6; 15
  sum(B, 'all')   → 21
  sum([])         → 0
  mean(B, "all")  → 3.5
  prod(B, 2)      → 6; 120
  median(r)       → 3
  var(r)          → 4
  var(B, 1, 2)    → 0.666667; 0.666667
  std(B, [], 2)   → 1; 1
  std(5)          → 0
  max(B)          → 4 5 6
  min(B, [], 2)   → 1; 4
  max(B, [], 'all') → 6
  max(0, v)       → 3; 0
  max([NaN 1; NaN NaN]) → NaN 1
  min([NaN 1 5], [2 NaN 3]) → 2 1 3
  max([NaN 1], 0) → 0 1
  max([NaN 1], [], 'includenan') → NaN
  cumsum(r)       → 5 6 9
  cumsum(B)       → 1 2 3; 5 7 9
  diff(r, 2)      → 6
  sort(r, 'descend') → 5 3 1
  any(B > 5)      → 0 0 1
  round([0.5 -2.5 0.49999999999999994 Inf]) → 1 -3 0 Infinity
  chol(S)         → 2 1; 0 3
  chol(S, 'lower') → 2 0; 1 3
  norm(A)         → 5.464986
  norm(A, 'fro')  → 5.477226
  norm(A, Inf)    → 7
  norm(r, 1)      → 9
  norm(r, Inf)    → 5
  norm(v, 3)      → 4.497941
  eig(S)          → 3.394449; 10.605551
  eig([0 -1; 1 0]) → 0,-1; 0,1
  svd(diag(v))    → 4; 3
  det(A)*trace(A) → -10
  pinv(v)         → 0.12 -0.16
  dot(A, A)       → 10 20
  dot(Z, Z)       → 14,0
  cross([1 0 0], [0 1 0]) → 0 0 1
  cov([1i; -1i]*[1 1i]) → 2,0 0,2; 0,-2 2,0
  sylvester(2, 3, 10) → 2
  lyap(2, 3, 10)  → -2
  dlyap(0.5, 3)   → 4
  care([0 1; 0 0], [0; 1], diag([1 2]), I) → 2 1; 1 2
  diag(A)         → 1; 4
  diag(v, -1)     → 0 0 0; 3 0 0; 0 -4 0
  blkdiag(v, 7)   → 3 0; -4 0; 0 7
  kron(eye(2), v') → 3 -4 0 0; 0 0 3 -4
  triu(B, 1)      → 0 2 3; 0 0 6
  reshape(B, [], 2) → 1 5; 4 3; 2 6
  repmat(v, 1, 2) → 3 3; -4 -4
  toeplitz(Z)     → 1,2 3,0; 3,0 1,2
  find(B > 4)     → 4; 6
  ones(size(B))   → 1 1 1; 1 1 1
  zeros(size(B, 1)) → 0 0; 0 0
  [size(B) numel(B) length(B)] → 2 3 6 3`,
);

it('reads several lines, comments and continuations', () => {
  const text = `[1 2 % the first row
                 3 ... goes on
                 4]
                * v`;
  expect(shown(formula(text, operands))).toBe('-5; -7');
});

it('lets an operand hide a constant or a function', () => {
  expect(shown(formula('I*i + sum(2)', { I: 3, i: 2, sum: operands.v }))).toBe('2');
});

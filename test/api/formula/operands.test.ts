import {
  compile,
  eye,
  explain,
  formula,
  matrix,
  randn,
  rational,
  SingularMatrixError,
  vector,
  zeros,
} from 'matplan';
import { describe, expect, it } from 'vitest';

const kernelsOf = (result) => result.plan().steps.map(({ kernel }) => kernel);
const headOf = (result) => result.explain().split(' →')[0];

describe('the graph', () => {
  const X = randn(300, 40, { seed: 1 }).named('X');
  const y = randn(300, 1, { seed: 2 }).named('y');
  const P = randn(40, 40, { seed: 3 }).named('P');
  const gram = () => X.T.matmul(X);

  it.each([
    ["inv(X'*X)*X'*y", () => gram().inverse().matmul(X.T).matmul(y)],
    ["(X'*X + 2^2*I)\\(X'*y)", () => gram().add(eye(40).scale(4)).solve(X.T.matmul(y))],
    ['(I - P)*P', () => eye(40).sub(P).matmul(P)],
    ['2*P.*P - P/3', () => P.scale(2).hadamard(P).sub(P.div(3))],
    ["sum(X.^2, 'all')", () => X.pow(2).sum({ lazy: true })],
    ['X(:, 1:5)', () => X.slice([0, 300], [0, 5])],
    ["max(P, 0, 'includenan')", () => P.maximum(0)],
  ])('of %s is that of the methods', (text, fluent) => {
    const result = formula(text, { X, y, P });
    expect(result.format).toBe('pending');
    expect(result.explain()).toBe(fluent().explain());
    expect(result.equals(fluent())).toBe(true);
  });

  it('keeps a scalar pending, also inside compile()', () => {
    const text = "(r'*r)/(p'*A*p)*p + eig(A + A')";
    const step = compile((A, r, p) => formula(text, { A, r, p }));
    for (const seed of [1, 2]) {
      const [A, r, p] = [4, 1, 1].map((cols, i) => randn(4, cols, { seed: 10 * seed + i }));
      const expected = p.scale(r.dot(r) / p.dot(A.matmul(p))).add(A.add(A.T).eigvalsh());
      expect(step(A, r, p).allClose(expected)).toBe(true);
    }
  });
});

describe('names', () => {
  it('show in plans and errors, and leave the operands as they were', () => {
    const [mine, other] = [randn(3, 3).named('mine'), zeros(3, 3).eval()];
    expect(headOf(formula('K*W', { K: mine, W: other }))).toBe('K·W');
    expect(headOf(mine.matmul(other))).toBe('mine·A');
    expect(() => formula('inv(W)', { W: other }).eval()).toThrow(SingularMatrixError);
    expect(() => formula('inv(W)', { W: other }).eval()).toThrow(/W \(3×3\)/);
  });

  it('are lent to a pending operand, in every plan that includes the formula', () => {
    const X = randn(3, 3).named('X');
    const G = X.T.matmul(X);
    const result = formula('G*G', { G });
    expect(headOf(result)).toBe('G·G');
    expect(headOf(result.named('square').add(X))).toBe('square + X');
    expect(explain([result])).toContain('G·G');
    expect(headOf(G.add(X))).toBe('Xᵀ·X + X');
    expect(G.format).toBe('pending');
  });

  it('do not part an operand from its factors or its assumptions', () => {
    const [A, b] = [randn(80, 80, { seed: 1 }), randn(80, 1, { seed: 2 })];
    expect(kernelsOf(formula('A\\b', { A, b }))).toContain('lu');
    formula('A\\b', { A, b }).eval();
    expect(kernelsOf(formula('M\\b', { M: A, b }))).not.toContain('lu');
    expect(kernelsOf(A.solve(b))).not.toContain('lu');
    const L = randn(80, 80, { seed: 3 }).assume('lower');
    expect(kernelsOf(formula('L\\b', { L, b }))).toEqual(kernelsOf(L.solve(b)));
  });

  it('let a loop keep a pending operand, as the methods do', () => {
    const [X, b] = [randn(80, 80, { seed: 1 }), randn(80, 1, { seed: 2 })];
    const G = X.matmul(X);
    formula('G\\b', { G, b }).eval();
    expect(G.format).toBe('dense');
    expect(kernelsOf(formula('G\\b', { G, b }))).not.toContain('lu');
  });

  it('give a value: edits reach neither from the operand nor to it', () => {
    for (const A of [vector([1, 2]), vector([2, 4]).div(2), vector([1, 2]).named('A')]) {
      const [same, doubled] = [formula('A', { A }), formula('2*A', { A })];
      same.set(0, 0, 7);
      A.set(1, 0, 9);
      expect([A, same, doubled].map((m) => m.toArray().flat())).toEqual([
        [1, 9],
        [7, 2],
        [2, 4],
      ]);
    }
  });
});

describe('element types and formats', () => {
  const entries = [
    [2, 1],
    [0, 3],
  ];

  it.each([
    'inv(A + a^2*I)*sqrt(2)/3',
    '1 - A + eye(2) + ones(2) + [1 2; 3 4] + (1:2)',
    '(A > 0)*0.5 + nnz(A)',
    'A/norm(A) + det(A)*I + max(A) + round(A) + 2.^A',
  ])('%s stays float32', (text) => {
    expect(formula(text, { A: matrix(entries, { dtype: 'float32' }), a: 0.1 }).dtype).toBe(
      'float32',
    );
  });

  it.each(["2*A*A' - I/3", 'A*trace(A)', '[A I; I A]', 'max(A, 0).^2', 'A(:, [2 1])', 'round(A)'])(
    '%s stays sparse',
    (text) => {
      const result = formula(text, { A: matrix(entries, { format: 'csr' }) }).eval();
      expect(result.format).not.toBe('dense');
      expect(result.allClose(formula(text, { A: matrix(entries) }))).toBe(true);
    },
  );

  it('keeps integers exact until a fraction comes', () => {
    const A = matrix(entries, { dtype: 'bigint' });
    expect(formula('A^70 + n*I - eye(2)', { A, n: 10n ** 30n }).get(1, 1)).toBe(
      3n ** 70n + 10n ** 30n - 1n,
    );
    expect(formula('n^3', { n: 10n ** 9n + 1n }).get(0, 0)).toBe((10n ** 9n + 1n) ** 3n);
    expect(formula('3^50 + 9007199254740993 + A', { A }).get(1, 0)).toBe(
      3n ** 50n + 2n ** 53n + 1n,
    );
    const small = matrix(entries, { dtype: 'int32' });
    expect(formula('2*A + I', { A: small }).dtype).toBe('int32');
    expect(formula('0.5*A', { A: small }).get(1, 1)).toBe(1.5);
  });

  it('does not round the numbers beside rationals', () => {
    const A = matrix(entries, { dtype: rational });
    const result = formula('1/3*inv(A) + q*I', { A, q: rational.of('1/7') });
    expect(String(result.get(1, 1))).toBe('16/63');
    expect(String(formula('0.1*A + .5e-2', { A }).get(1, 1))).toBe('61/200');
  });

  it('takes a complex scalar', () => {
    const result = formula("(z*I - A)'", { A: matrix(entries), z: { re: 1, im: 2 } });
    expect(result.get(0, 0)).toEqual({ re: -1, im: -2 });
  });
});

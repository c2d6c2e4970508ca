import { calibrate, explain, OptionError, registerKernel, registerRule, ShapeError } from 'matplan';
import { describe, expect, it, onTestFinished } from 'vitest';
import { kernelsOf } from '../support/expect.js';
import { expectAsWritten, general } from '../support/planned.js';

const n = 40;
const [A, B, x] = [general(n).named('A'), general(n).named('B'), general(n, 1).named('x')];

describe('explain', () => {
  const formula = () => A.matmul(B.matmul(x));

  it('draws each leaf, step and edge', () => {
    const edges = (text, arrow) =>
      text
        .split('\n')
        .filter((line) => line.includes(arrow))
        .map((line) => line.trim());
    const mermaid = formula().explain({ format: 'mermaid' });
    expect(mermaid).toMatch(/^flowchart TD\n {2}n0\(\["A<br>40×40"\]\)/);
    expect(edges(mermaid, '-->')).toEqual(['n1 --> n3', 'n2 --> n3', 'n0 --> n4', 'n3 --> n4']);
    const dot = explain([formula()], { format: 'dot' });
    expect(dot).toMatch(/^digraph plan \{\n[^]*label="#2 gemv\(A, #1\)[^]*\n\}$/);
    expect(edges(dot, '->')).toHaveLength(4);
  });

  it('keeps a name as text', () => {
    const named = general(n).named('"]\n<b>&amp;\\');
    const [mermaid, dot] = ['mermaid', 'dot'].map((format) => named.matmul(B).explain({ format }));
    expect(mermaid).toContain('n0(["#34;#93;#10;#60;b#62;#38;amp#59;#92;<br>');
    expect(dot).toContain(String.raw`label="\"]&#10;<b>&#38;amp;\\\n40×40"`);
  });

  it('gives a reason for every step', () => {
    const { steps } = A.toFormat('csr').add(B).inverse().matmul(x).exp().plan();
    expect(steps.filter(({ reason }) => reason === '')).toEqual([]);
  });

  it('runs the plan to analyze it', () => {
    const analyzed = formula();
    expect(analyzed.explain({ analyze: true })).toMatch(
      /estimated +measured[^]*gemv.*[µm]s +[\d.]+ [µm]s/,
    );
    expect(analyzed.format).toBe('dense');
    for (const { seconds, measuredSeconds } of formula().plan({ analyze: true }).steps)
      expect(Math.min(seconds, measuredSeconds)).toBeGreaterThan(0);
  });

  it('refuses options that it cannot honour', () => {
    expect(() => formula().explain({ format: 'svg' })).toThrow(OptionError);
    expect(() => formula().explain({ analyze: true, async: true })).toThrow(OptionError);
    expect(() => formula().eval({ optimise: false })).toThrow(/optimize.*not optimise/);
    expect(() => formula().eval(null)).toThrow(OptionError);
    expect(() => formula().plan(null)).toThrow(OptionError);
  });
});

describe('a registered rule', () => {
  const logOfExp = {
    name: 'log-of-exp',
    rewrite: ({ operation, operands: [inner] }) =>
      operation === 'log' && inner.operation === 'exp' ? inner.operands[0].matrix : undefined,
  };

  it('rewrites a formula until it is taken out', () => {
    const formula = () => A.scale(1000).exp().log().matmul(x);
    const remove = registerRule(logOfExp);
    onTestFinished(remove);
    expect(formula().explain()).toMatch(/^log\(exp\(A·1000\)\)·x[^]*rewrites: log-of-exp/);
    expect(formula().allClose(A.matmul(x).scale(1000))).toBe(true);
    expect(formula().plan({ optimize: false }).rules).toEqual([]);
    remove();
    expect(formula().plan().rules).not.toContain('log-of-exp');
  });

  it('must keep the shape, and loses nothing if it does not', () => {
    const remove = registerRule({ name: 'wrong', rewrite: () => x });
    onTestFinished(remove);
    const sum = A.add(B);
    expect(() => sum.eval()).toThrow(ShapeError);
    remove();
    expect(sum.get(0, 0)).toBe(A.get(0, 0) + B.get(0, 0));
    expect(() => registerRule({ name: 'empty' })).toThrow(/needs a function as "rewrite"/);
  });
});

describe('a registered kernel', () => {
  it('takes the steps that it accepts, with views made whole', () => {
    let calls = 0;
    onTestFinished(
      registerKernel({
        name: 'dot',
        operation: 'matmul',
        accepts: (a, b) => a.rows === 1 && b.cols === 1,
        run: (a, b) => (calls++, a.T.hadamard(b).sum({ lazy: true })),
      }),
    );
    const formula = () => A.row(3).matmul(B.col(5)).scale(2);
    expect(kernelsOf(formula())).toEqual(['dot', 'mul']);
    expect(kernelsOf(A.matmul(x))).toEqual(['gemv']);
    expect(formula().get(0, 0)).toBeCloseTo(2 * A.matmul(B).eval().get(3, 5), 12);
    expect(calls).toBe(1);
  });

  it('replaces a solve that a rewrite made, by the structure of its operand', () => {
    onTestFinished(
      registerKernel({
        name: 'divide',
        operation: 'solve',
        accepts: ({ bands }, b) => bands.lower + bands.upper === 0 && b.cols === 1,
        run: (D, b) => b.div(D.diagonal()),
      }),
    );
    const formula = () => A.diagonalView().inverse().matmul(x);
    expect(kernelsOf(formula())).toContain('divide');
    expect(kernelsOf(A.inverse().matmul(x))).not.toContain('divide');
    expectAsWritten(formula);
  });

  it('must name an operation, and give the right shape', () => {
    const wrong = { name: 'wrong', operation: 'add', accepts: () => true, run: () => x };
    expect(() => registerKernel({ ...wrong, operation: 'svd' })).toThrow(OptionError);
    onTestFinished(registerKernel(wrong));
    expect(() => A.add(B).eval()).toThrow(/kernel wrong must be 40×40, but is 40×1/);
  });
});

describe('calibrate', () => {
  it('prices later plans with the speeds that it returns', () => {
    const { product, threadYield, ...others } = calibrate();
    expect(Math.min(...Object.values(others))).toBeGreaterThan(0);
    expect(threadYield).toBeLessThanOrEqual(1);
    const [{ flops, seconds }] = general(400).matmul(general(400)).plan({ backend: 'cpu' }).steps;
    expect((seconds * product) / flops).toBeCloseTo(1, 1);
  });
});

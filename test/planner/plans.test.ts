import { banded, ones, randn, sparse } from 'matplan';
import { describe, expect, it } from 'vitest';
import { kernelsOf } from '../support/expect.js';

const square = (name) => randn(200, 200, { seed: name.charCodeAt(0) }).named(name);
const [A, B] = [square('A'), square('B')];
const x = randn(200, 1, { seed: 1 }).named('x');

describe('the planner', () => {
  it('fuses views into the kernels that read them', () => {
    expect(kernelsOf(A.T.matmul(B.slice([0, 200], [10, 90])))).toEqual(['gemm']);
    expect(kernelsOf(A.diagonalView().matmul(B))).toEqual(['scaleRows']);
  });

  it('computes a common subexpression once', () => {
    expect(kernelsOf(A.matmul(B).hadamard(A.matmul(B)))).toEqual(['gemm', 'mul']);
  });

  it('orders a chain, unless told not to', () => {
    const chain = A.matmul(B).matmul(x);
    expect(kernelsOf(chain)).toEqual(['gemv', 'gemv']);
    expect(chain.plan()).toMatchObject({ flops: 160_000, flopsAsWritten: 16_080_000 });
    expect(kernelsOf(chain, { optimize: false })).toEqual(['gemm', 'gemv']);
  });

  it('solves instead of inverting, and factors once', () => {
    const C = square('C');
    expect(kernelsOf(C.inverse().matmul(x))).toEqual(['lu', 'luSolve']);
    C.solve(x).eval();
    expect(kernelsOf(C.solve(ones(200, 1)))).toEqual(['luSolve']);
  });

  it('runs an element-wise chain in one pass', () => {
    expect(kernelsOf(A.hadamard(B).add(A.scale(2)).sub(B))).toEqual(['fused']);
  });

  it('goes dense when a sparse product fills in, and not otherwise', () => {
    const filled = randn(400, 400, { seed: 1, format: 'csr' });
    expect(kernelsOf(filled.matmul(filled.scale(2).eval()))).toContain('gemm');
    const indices = Array.from({ length: 400 }, (_, i) => i);
    const thin = sparse({
      shape: [400, 400],
      rows: indices,
      cols: indices.toReversed(),
      values: indices,
    });
    expect(kernelsOf(thin.matmul(thin))).toEqual(['spgemm']);
  });

  it('claims no saving for a sparse solve that runs as written', () => {
    const plan = banded(500, 500, [-30, 0, 30], [-1, 4, -1]).solve(randn(500, 1)).plan();
    expect(plan.flopsAsWritten).toBe(plan.flops);
    expect(plan.flops).toBeLessThan(500 ** 3 / 30);
  });

  it('uses workers for large steps only', () => {
    const backendOf = (order) =>
      randn(order, order).matmul(randn(order, order)).plan().steps[0].backend;
    expect([backendOf(8), backendOf(400)]).toEqual(['cpu', 'workers']);
  });

  it('describes a plan as plain JSON and as text', () => {
    const expression = A.T.matmul(x);
    expect(JSON.parse(JSON.stringify(expression.plan()))).toEqual(expression.plan());
    expect(expression.explain()).toMatch(/^Aᵀ·x → 200×1 float64[^]*gemv\(Aᵀ, x\).*transpose fused/);
    expect(expression.format).toBe('pending');
  });
});

import { fromFunction } from 'matplan';
import { describe, expect, it } from 'vitest';
import { kernelsOf } from '../support/expect.js';
import { general } from '../support/planned.js';

const n = 40;
const Z = general(n, n, { dtype: 'complex128' });
const hermitian = Z.add(Z.H).eval();
const b = fromFunction(n, 1, (i) => Math.cos(i));

describe('a part of a Hermitian matrix', () => {
  it('is not taken for symmetric if it is the imaginary part, which is skew', () => {
    const skew = hermitian.imag().eval();
    expect(kernelsOf(hermitian.imag().solve(b))).toContain('lu');
    const x = hermitian.imag().solve(b).eval();
    expect(skew.matmul(x).sub(b).norm()).toBeLessThan(1e-9);
  });

  it('is still known to be symmetric if it is the real part or the modulus', () => {
    for (const part of ['real', 'abs'])
      expect(kernelsOf(hermitian[part]().solve(b))).toContain('ldl');
  });
});

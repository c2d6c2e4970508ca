import { doubleDouble } from 'matplan';
import { describe, expect, it } from 'vitest';
import { accuracyCase } from './generators/accuracy.js';
import { Exact } from './generators/exact.js';
import { families } from './generators/families.js';
import { toMatrix } from './generators/operands.js';
import { sweep } from './generators/sweep.js';

describe('on hostile operands', () => {
  it('a plan is as accurate as the formula as written', () => {
    const { outcomes, failures } = sweep('accuracy', 500);
    expect(failures).toEqual([]);
    expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(['guessed', 'fell back']));
  });

  it('so is a plan that goes through the pieces of a structured matrix', () => {
    const { outcomes, failures } = sweep('structure', 36);
    expect(failures).toEqual([]);
    expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(['guessed', 'fell back']));
  });

  it('the quick exact values are those of doubleDouble', () => {
    const names = Object.keys(families);
    const chosen = ["(A − UV')x", 'x = Ax/a', 'trace(UVW)', "Zc'·Zc", "X'·inv(M)·X"];
    for (const name of chosen) {
      let seed = names.indexOf(name);
      while (accuracyCase(seed).dtype !== 'float64') seed += names.length;
      const { operands, formula } = accuracyCase(seed);
      const wide = operands.map((data) => toMatrix(data, 'float64').astype(doubleDouble));
      const { hi, lo } = formula(...wide).get(0, 0);
      const [high, low] = formula(...operands.map(Exact.of)).column(0);
      expect(Math.abs(high - hi + (low - lo))).toBeLessThanOrEqual(1e-20 * Math.abs(hi));
    }
  });
});

it('a sequence of calls gives what each gives on fresh copies', () => {
  expect(sweep('sequences', 300).failures).toEqual([]);
});

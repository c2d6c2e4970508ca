import { evaluate, plan } from 'matplan';
import { describe, expect, it } from 'vitest';
import { blocks, randomFormula } from '../support/random-formula.js';
import { documentedRules } from '../support/rules.js';

const fired = new Set();

/** The results as flat lists of numbers with whether each is sparse, or the error's name. */
function outcome(results, options?) {
  try {
    return evaluate(results, options).map((result) => ({
      isDense: result.format === 'dense',
      values: result
        .toArray()
        .flat(2)
        .flatMap((entry) => (entry.re === undefined ? entry : [entry.re, entry.im])),
    }));
  } catch (error) {
    if (!['SingularMatrixError', 'NonFiniteError'].includes(error.name)) throw error;
    return error.name;
  }
}

function agrees(actual, expected, tolerance) {
  if (typeof actual === 'string' || typeof expected === 'string') return actual === expected;
  return expected.every(({ isDense, values }, result) => {
    const scale = Math.max(1, ...values.filter(Number.isFinite).map(Math.abs));
    const isClose = (value, i) =>
      Object.is(value, values[i]) || Math.abs(value - values[i]) <= tolerance * scale;
    return actual[result].isDense === isDense && actual[result].values.every(isClose);
  });
}

describe('random formulas give what they give as written', () => {
  it.each([
    ['structured', 250, 1e-9, {}],
    ['larger', 60, 1e-9, { sizes: [2, 48, 64] }],
    ['float32', 60, 2e-3, { dtype: 'float32' }],
    ['complex', 100, 1e-9, { dtype: 'complex128' }],
    ['wrapping integer', 60, 0, { dtype: 'int32' }],
    ['non-commutative', 80, 0, { dtype: blocks, sizes: [1, 2, 5, 9] }],
    ['non-finite', 250, 1e-9, { flaw: 'non-finite' }],
    ['singular', 100, 1e-9, { flaw: 'singular' }],
  ])('with %s operands', (_, count, tolerance, options) => {
    const failures = [];
    for (let seed = 0; seed < count; seed++) {
      const results = randomFormula(seed, options);
      const { rules } = plan(results);
      rules.forEach((rule) => fired.add(rule));
      const expected = outcome(randomFormula(seed, options), { optimize: false });
      if (!agrees(outcome(results), expected, tolerance)) failures.push(`seed ${seed}: ${rules}`);
    }
    expect(failures).toEqual([]);
  });

  it('and between them use every rule', () => {
    expect([...fired].sort()).toEqual(documentedRules());
  });
});

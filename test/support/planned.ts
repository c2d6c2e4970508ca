import { evaluate, randn } from 'matplan';
import { expect } from 'vitest';

let seed = 0;

/** An evaluated random matrix whose products stay near 1. */
export function general(rows, cols = rows, options = {}) {
  return randn(rows, cols, { seed: ++seed, std: 1 / Math.sqrt(cols), ...options }).eval();
}

/** `build` gives a matrix, or a list of them, afresh at each call. */
export function expectAsWritten(build, tolerance = 1e-9) {
  const [actual, expected] = [{}, { optimize: false }].map((options) =>
    evaluate([build()].flat(), options).map((result) => result.toTypedArray()),
  );
  expected.forEach((values, result) => {
    const scale = values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
    const isOff = (value, i) =>
      !Object.is(value, values[i]) && !(Math.abs(value - values[i]) <= tolerance * scale);
    expect(actual[result]).toHaveLength(values.length);
    expect(actual[result].findIndex(isOff)).toBe(-1);
  });
}

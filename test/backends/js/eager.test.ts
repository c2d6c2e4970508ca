import { configure, fromFunction } from 'matplan';
import { describe, expect, it, onTestFinished } from 'vitest';

// Halves of small integers, so that only a division rounds.
const left = (i, j) => ((3 * i + j) % 7) - 2.5;
const right = (i, j) => ((i + 5 * j) % 4) + 1;

function dot(i, j, n) {
  let sum = 0;
  for (let k = 0; k < n; k++) sum += left(i, k) * right(k, j);
  return sum;
}

/** Each operation that is evaluated eagerly, and an entry of its result. */
const cases = {
  matmul: [(A, B) => A.matmul(B), dot],
  add: [(A, B) => A.add(B), (i, j) => left(i, j) + right(i, j)],
  sub: [(A, B) => A.sub(B), (i, j) => left(i, j) - right(i, j)],
  hadamard: [(A, B) => A.hadamard(B), (i, j) => left(i, j) * right(i, j)],
  div: [(A, B) => A.div(B), (i, j) => left(i, j) / right(i, j)],
  scale: [(A) => A.scale(3), (i, j) => left(i, j) * 3],
  divideBy: [(A) => A.div(3), (i, j) => left(i, j) / 3],
  broadcast: [(A) => A.add(3), (i, j) => left(i, j) + 3],
  transpose: [(A) => A.T, (i, j) => left(j, i)],
  neg: [(A) => A.neg(), (i, j) => -left(i, j)],
  nested: [(A, B) => A.matmul(B).sub(A.T.neg()), (i, j, n) => dot(i, j, n) + left(j, i)],
};

describe.each([true, false])('eager evaluation with wasm: %s', (wasm) => {
  it.each(Object.entries(cases))('%s gives the plain result', (_, [formula, entry]) => {
    const before = configure();
    onTestFinished(() => void configure(before));
    configure({ wasm });
    for (const dtype of ['float64', 'float32']) {
      for (const n of [2, 5, 13]) {
        const [A, B] = [left, right].map((values) => fromFunction(n, n, values, { dtype }));
        const expected = fromFunction(n, n, (i, j) => entry(i, j, n), { dtype });
        expect(formula(A, B).eval().toArray()).toEqual(expected.toArray());
      }
    }
  });
});

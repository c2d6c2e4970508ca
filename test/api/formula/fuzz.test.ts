// Seeded texts must give a matrix or a typed error with a caret. `npm run fuzz` runs long.
import { configure, formula, MatplanError, matrix, randn, rational, zeros } from 'matplan';
import { beforeAll, expect, inject, it } from 'vitest';
import { seededRandom } from '../../support/random.js';
import { randomText } from './random-text.js';

const RUNS = inject('isLongRun') ? 100_000 : 3000;
const words = (text) => text.trim().split(/\s+/);
const OPERATORS = words(String.raw`+ - * / \ ^ .* ./ .\ .^ < == ~= & | :`);
const ATOMS = words(`A S Z N Q x r E P a I 0 1 2 -1 .5 3i 1e9 Inf NaN [] end : 'all' 'fro' 1:2`);
const FUNCTIONS = words(`
  inv pinv det trace rank cond null rref svd expm sqrtm logm chol eig norm vecnorm dot cross kron
  sylvester lyap dlyap care dare sqrt log abs fix round complex real isnan double single full sparse
  sum prod mean median any all std var max min nnz cumsum diff sort cov corrcoef eye ones zeros rand
  linspace toeplitz diag blkdiag horzcat vertcat tril reshape repmat flip find size length A S x r a`);
const NOISE = [...`()[]{},;'"~.%=_e1 \n\t\r\0é😀`, '...', ".'", 'constructor', '__proto__'];

const operands = {
  A: randn(3, 3, { seed: 1 }),
  S: randn(3, 3, { seed: 2 }).upper().toFormat('csr').eval(),
  Z: randn(3, 3, { seed: 3 }).astype('complex128').eval(),
  N: matrix([[1, 2, 3]], { dtype: 'bigint' }),
  Q: matrix([[2]], { dtype: rational }),
  x: randn(3, 1, { seed: 4, dtype: 'float32' }),
  r: matrix([[2, 1, 3]], { dtype: 'int32' }),
  E: zeros(0, 3),
  P: randn(3, 3, { seed: 5 }).gt(0),
  a: 2,
};

beforeAll(() => void configure({ sizeLimit: 1e6 }));

/** What is wrong with the way that the text is taken, if anything. */
function faultOf(text, given, isEvaluated) {
  let result;
  try {
    result = formula(text, given);
    if (isEvaluated && result.size <= 100) result.eval();
  } catch (error) {
    const isSound = error instanceof MatplanError && (result || /\n +\^(\n|$)/.test(error.message));
    if (!isSound) return `${JSON.stringify(text)}: ${error}`;
  }
}

function faultsOf(runs, attempt) {
  return Array.from({ length: runs }, attempt).filter(Boolean).slice(0, 10);
}

it('builds the graph that a random text was printed from', () => {
  const random = seededRandom(1);
  for (let run = 0; run < RUNS / 20; run++) {
    const { text, value, operands } = randomText(random, 6);
    const asWritten = { optimize: false };
    expect(formula(text, operands).explain(asWritten), text).toBe(value.explain(asWritten));
  }
}, 600_000);

it('takes or refuses a damaged text', () => {
  const random = seededRandom(2);
  const faults = faultsOf(RUNS, () => {
    const sound = randomText(random, 3);
    let { text } = sound;
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const at = random.below(text.length + 1);
      const piece = random.pick(random.pick([NOISE, OPERATORS, ['']]));
      text = text.slice(0, at) + piece + text.slice(at + random.below(3));
    }
    return faultOf(text, sound.operands, false);
  });
  expect(faults).toEqual([]);
}, 600_000);

it('takes or refuses any argument in any place', () => {
  const { below, pick } = seededRandom(3);
  const list = (depth, gaps) =>
    Array.from({ length: 1 + below(1 + below(4)) }, () => expression(depth)).join(pick(gaps));
  function expression(depth) {
    const choice = depth === 0 ? 0 : below(7);
    if (choice < 2) return pick(ATOMS);
    if (choice < 5) return `${pick(FUNCTIONS)}(${list(depth - 1, [','])})`;
    if (choice === 5) return `[${list(depth - 1, [' ', ';'])}]${pick(['', "'"])}`;
    return `(${expression(depth - 1)})${pick(OPERATORS)}${expression(depth - 1)}`;
  }
  const faults = faultsOf(RUNS, () => {
    const text = expression(1 + below(2));
    // An exact number to the power of a billion is a fair request that would not end.
    return faultOf(text, operands, !text.includes('1e9'));
  });
  expect(faults).toEqual([]);
}, 600_000);

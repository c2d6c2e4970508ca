import * as core from 'matplan';
import * as blas from 'matplan/blas';
import * as cluster from 'matplan/cluster';
import * as files from 'matplan/node';
import { describe, expect, it } from 'vitest';
import { topics } from '../../src/api/help/topics.generated.js';

const { Matrix, OptionError, diag, eye, formatCsv, hstack, matrix, parseCsv, vector } = core;
const exported = { ...core, ...files, ...blas, ...cluster };
const A = matrix([
  [2, 1],
  [1, 3],
]);

/** The names in a signature's parameter list, without what their types nest. */
function parametersOf(signature: string): string[] {
  let text = signature.slice(signature.indexOf('(') + 1).replaceAll('=>', '');
  const nested = /\([^()]*\)|<[^<>]*>|\{[^{}]*\}|\[[^[\]]*\]/;
  while (nested.test(text)) text = text.replace(nested, '');
  return text.slice(0, text.indexOf(')')).match(/\w+(?=\??(:|,|$))(?<=(^|, )\w+)/g) ?? [];
}

const functions = topics.flatMap(({ name, group, signatures }) => {
  const isMethod = group === 'Matrix';
  const key = name.replace('Matrix.', '');
  const call = Object.getOwnPropertyDescriptor(isMethod ? Matrix.prototype : exported, key)?.value;
  if (typeof (isMethod ? call : exported[key]) !== 'function' || /^class /.test(signatures[0]))
    return [];
  // The iterative solvers are constants of one function type.
  const overloads = signatures.map((each) =>
    each.includes('(') ? parametersOf(each) : ['A', 'b', 'options'],
  );
  const run = async (place: number, value: unknown) =>
    (call ?? exported[key]).call(A.clone(), ...Array(place).fill([]), value);
  return [{ name, overloads, run }];
});

it('finds every exported function', () => {
  const plain = Object.keys(exported).filter((name) => /^[a-z]/.test(name));
  const wanted = plain.filter((name) => typeof exported[name] === 'function');
  const names = functions.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining([...wanted, 'Matrix.named', 'Matrix.eigh']));
});

describe.each(functions)('$name', ({ name, overloads, run }) => {
  it('refuses what it would ignore', async () => {
    // JSON.stringify passes a key to toJSON.
    const most = Math.max(...overloads.map(({ length }) => length), +(name === 'Matrix.toJSON'));
    for (const extra of [2, A, { lazy: true }])
      await expect(run(most, extra)).rejects.toThrow(OptionError);
    for (const parameters of overloads.filter((each) => /options|style/.test(each.at(-1)))) {
      const place = parameters.length - 1;
      await expect(run(place, { misspelt: 1 })).rejects.toThrow(/not misspelt/);
      if (parameters.length < most) continue;
      for (const bare of [true, 'full', A, [0]])
        await expect(run(place, bare)).rejects.toThrow(OptionError);
    }
  });
});

it.each([
  [() => A.eigh(A), /eigh takes \{ M \}, not a bare value \(a matrix\)/],
  [() => A.svd({ k: 1 }), /svd takes \{ full \}, not k/],
  [() => A.round(2), /round takes no argument 1, but got 2/],
  [() => A.max(A), /max takes .*not a bare value/],
  [() => A.add(A, 0), /no argument 2/],
  [() => A.norm({ axis: 0 }, 1), /no argument 2/],
  [() => A.take({ row: [0] }), /\{ rows, cols \}, not row/],
  [() => diag([1, 2], 0), /diag takes .*not a bare value/],
  [() => hstack([A, A], { dtype: 'float32' }), /not dtype/],
  [() => parseCsv('1,2', { usecols: [0] }), /not usecols/],
  [() => [2, 3].map(core.zeros), /zeros takes .*not a bare value/],
])('names the mistake in %s', (attempt, message) => {
  expect(attempt).toThrow(OptionError);
  expect(attempt).toThrow(message);
});

it('takes undefined for an argument or an option that is left out', () => {
  expect(A.sum({ keepdims: undefined }, undefined)).toBe(7);
});

it('rejects, and does not throw, where a promise is expected', async () => {
  await expect(core.evaluateAsync([A], { fast: true })).rejects.toThrow(OptionError);
  await expect(A.evalAsync({ fast: true })).rejects.toThrow(OptionError);
});

it('serves as a callback', () => {
  const rows = A.toArray();
  expect(rows.map(vector)).toEqual([vector([2, 1]), vector([1, 3])]);
  expect([2, 3].map(eye)).toEqual([eye(2), eye(3)]);
  expect([1, A].map(A.add, A)).toEqual([A.add(1), A.scale(2)]);
  expect([A, eye(2)].map(A.dot, A)).toEqual([15, 5]);
  expect([1, Infinity].map(A.norm, A)).toEqual([4, 4]);
  expect([1, 0].map(A.get, A)).toEqual([1, 1]);
  expect(Array.from([A, A, A], formatCsv).map(parseCsv)).toEqual([A, A, A]);
  expect(() => new Set([[A], [A, A]]).forEach(hstack)).not.toThrow();
  expect(core.fromData(JSON.parse(JSON.stringify({ A })).A)).toEqual(A);
});

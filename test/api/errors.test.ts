import {
  banded,
  block,
  configure,
  eye,
  fromFunction,
  hstack,
  linearCombination,
  rand,
  randint,
  randn,
  sparse,
  sumOf,
  vector,
  zeros,
  DTypeError,
  IndexError,
  LimitError,
  MatplanError,
  matrix,
  ones,
  OptionError,
  ShapeError,
} from 'matplan';
import { expect, it } from 'vitest';

const A = matrix([
  [1, 2, 3],
  [4, 5, 6],
]).named('A');

it.each([
  [() => A.matmul(A), ShapeError, /matmul.*A \(2×3\).*A \(2×3\).*Transpose/],
  [() => A.add(A.T), ShapeError, /add.*A \(2×3\).*Aᵀ \(3×2\)/],
  [() => A.inverse(), ShapeError, /inverse needs a square/],
  [() => A.scale(A), ShapeError, /scalar/],
  [() => matrix([[1, 2], [3]]), ShapeError, /row 1 has 1 values/],
  [() => matrix([1, 2, 3], { shape: [2, 2] }), ShapeError, /needs 4 values/],
  [() => ones(-1, 2), ShapeError, /whole numbers/],
  [() => matrix([[1, '2']]), DTypeError, /"2" at \(0, 1\)/],
  [() => matrix([[1, null]]), DTypeError, /null/],
  [() => A.add('1'), DTypeError, /add/],
  [() => A.matmul([[1], [2], [3]]), DTypeError, /needs a matrix/],
  [() => A.get(2, 0), IndexError, /row 2/],
  [() => A.slice([0, 3], [0, 1]), IndexError, /range/],
  [() => A.T.eval({ backend: 'gpu' }), OptionError, /backend/],
  [() => configure({ threads: 0 }), OptionError, /threads/],
  [() => A.at(-7), IndexError, /entry -7 among 6/],
  [() => A.reshape(4, -1), ShapeError, /reshape.*6 entries of A/],
  [() => A.dot(A.T), ShapeError, /dot needs equal shapes/],
  [() => A.sum(0), OptionError, /\(0\).*\{ abs, axis, lazy \}/],
  [() => A.sum({ axis: 2 }), OptionError, /axis/],
  [() => ones(2, 2, 'int32'), OptionError, /"int32".*\{ dtype, format \}/],
  [() => A.forEach(() => 0, [0, 1]), OptionError, /rows/],
  [() => randint(1, 1, 0, 2 ** 30, { dtype: 'float32' }), DTypeError, /2\^24/],
  [() => A.norm(3), OptionError, /kind/],
  [() => A.allClose(A, { rtol: -1 }), OptionError, /rtol/],
  [() => A.upper(0.5), IndexError, /offset/],
  [() => zeros(0, 2).max(), ShapeError, /no smallest or largest/],
  [() => A.astype('complex128').min(), DTypeError, /compare/],
  [() => A.map(() => 'x'), DTypeError, /"x" for \(0, 0\)/],
  [() => A.forEach(), DTypeError, /function/],
  [() => matrix([1, 2]), DTypeError, /pass \{ shape \}/],
  [() => matrix('1'), DTypeError, /matrix/],
  [() => vector([256], { dtype: 'uint8' }), DTypeError, /256 at index 0/],
  [() => vector(BigInt64Array.of(1n)), DTypeError, /bigint/],
  [() => hstack([A, A.T]), ShapeError, /hstack.*A \(2×3\).*Aᵀ/],
  [() => hstack(A, A), DTypeError, /array/],
  [() => block([[A, null]]), ShapeError, /column 1/],
  [() => block([[A], [A.T]]), ShapeError, /row 1 is 2 wide/],
  [() => sumOf([]), ShapeError, /at least one/],
  [() => linearCombination([1], [A, A]), ShapeError, /coefficients/],
  [() => banded(3, 3, [1], [[1, 2, 3]]), ShapeError, /has 2 entries/],
  [() => banded(3, 3, [0, 0], [1, 2]), ShapeError, /twice/],
  [() => rand(1, 1, { low: 2 }), OptionError, /low < high/],
  [() => randn(1, 1, { dtype: 'int32' }), DTypeError, /randint/],
  [() => randint(1, 1, 0, 300, { dtype: 'uint8' }), DTypeError, /299/],
  [() => randn(1e6, 1e6), LimitError, /randn.*8 TB.*sizeLimit/],
  [() => fromFunction(1e6, 1e6, () => 0), LimitError, /8 TB/],
  [() => matrix(new Array(1e6).fill(new Float64Array(1e6))), LimitError, /8 TB/],
  [() => eye(2e9, { dtype: 'complex128' }), LimitError, /32 GB/],
  [() => banded(2e9, 2e9, [0, 1], [1, 1]), LimitError, /banded/],
  [() => sparse({ shape: [3e9, 1], rows: [], cols: [], values: [] }), LimitError, /dimension/],
  [() => zeros(1e6, 1e6).set(0, 0, 1), LimitError, /8 TB/],
  [() => eye(1e6).toArray(), LimitError, /toArray/],
  [() => ones(1e6, 1e6).eval(), LimitError, /8 TB/],
])('refuses %s', (attempt, Kind, message) => {
  expect(attempt).toThrow(Kind);
  expect(attempt).toThrow(MatplanError);
  expect(attempt).toThrow(message);
  expect(A.matmul(A.T).toArray()).toEqual([
    [14, 32],
    [32, 77],
  ]);
});

it.each([
  [(M) => M.set(2, 0, 1), IndexError, /set: there is no row 2/],
  [(M) => M.set(0, 0.5, 1), IndexError, /column 0.5/],
  [(M) => M.set(0, 0, '1'), DTypeError, /string/],
  [(M) => M.set(0, 0, 2 ** 31), DTypeError, /int32/],
  [(M) => M.set(0, 0, M), ShapeError, /1×1/],
  [(M) => M.setAt(6, 1), IndexError, /entry 6/],
  [(M) => M.setRow(0, [7, 8]), ShapeError, /3 entries, but got 2/],
  [(M) => M.setRow(0, [7, 8, NaN]), DTypeError, /NaN at index 2/],
  [(M) => M.setCol(0, vector([0.5, 1])), DTypeError, /astype/],
  [(M) => M.setCol(0, M), ShapeError, /one row or one column/],
  [(M) => M.setBlock(1, 1, M), IndexError, /does not lie within/],
  [(M) => M.setBlock(0, 0, [[7], [null]]), DTypeError, /\(1, 0\)/],
  [(M) => M.appendRows([7, 8]), ShapeError, /rows of 3 entries/],
  [(M) => M.appendRows(vector([1, NaN, 2]).astype('int32')), DTypeError, /NaN/],
  [(M) => M.insertCols(4, [7, 8]), IndexError, /from 0 to 3/],
  [(M) => M.removeRows([1, 3]), IndexError, /range/],
  [(M) => M.cutCols(-1), IndexError, /column -1/],
  [(M) => M.swapRows(0, 2), IndexError, /row 2/],
  [(M) => M.swapEntries(0, 0, 0, 3), IndexError, /column 3/],
  [(M) => M.shiftRow(0, 1.5), IndexError, /distance/],
  [(M) => M.shift(1), ShapeError, /shiftRow/],
  [(M) => M.fill(undefined), DTypeError, /undefined/],
  [(M) => M.resize(1, -1), ShapeError, /whole numbers/],
  [(M) => M.assign(M.div(2)), DTypeError, /float64.*int32/],
])('leaves the matrix as it was after %s', (attempt, Kind, message) => {
  for (const format of ['dense', 'csr']) {
    const M = matrix(A.toArray(), { dtype: 'int32', format }).set(0, 0, 1);
    expect(() => attempt(M)).toThrow(Kind);
    expect(() => attempt(M)).toThrow(message);
    expect([M.toArray(), M.format]).toEqual([A.toArray(), format]);
  }
});

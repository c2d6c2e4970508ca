import {
  configure,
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

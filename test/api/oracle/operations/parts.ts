import * as mp from 'matplan';
import * as p from '../plain.js';
import { op } from './operation.js';

const { count, one, pick, real } = p;

export const parts = [
  op('T', (A) => A.T, p.transpose, 'sparse'),
  op(
    'get',
    (A) => A.get(1, 1),
    (a) => a.data[1][1],
    'entries',
  ),
  op(
    'get, lazily',
    (A) => A.get(1, 2, { lazy: true }),
    (a) => one(a.data[1][2]),
    'entries',
  ),
  op(
    'at',
    (A) => A.at(-2),
    (a) => a.data.flat().at(-2),
    'entries',
  ),
  op(
    'row',
    (A) => A.row(1),
    (a) => pick(a, [1]),
    'sparse',
    'entries',
  ),
  op(
    'col',
    (A) => A.col(2),
    (a) => pick(a, undefined, [2]),
    'sparse',
  ),
  op(
    'slice',
    (A) => A.slice([1, 3], [1, 4]),
    (a) => pick(a, [1, 2], [1, 2, 3]),
    'sparse',
    'entries',
  ),
  op('diagonal', (A) => A.diagonal(), p.diagonal),
  op(
    'diagonalView',
    (A) => A.diagonalView(),
    (a) => p.keep(a, (i, j) => i === j),
    'sparse',
  ),
  op(
    'diag',
    (A) => mp.diag(A.col(1)),
    (a) => p.build(a.rows, a.rows, (i, j) => (i === j ? a.data[i][1] : p.ZERO)),
    'sparse',
  ),
  op(
    'upper',
    (A) => A.upper(),
    (a) => p.keep(a, (i, j) => j >= i),
    'sparse',
  ),
  op(
    'lower, strictly',
    (A) => A.T.lower(-1),
    (a) => p.keep(p.transpose(a), (i, j) => j < i),
    'sparse',
  ),
  op(
    'reshape',
    (A) => A.reshape(-1, 2),
    (a) => p.build((a.rows * a.cols) / 2, 2, (i, j) => a.data.flat()[2 * i + j]),
    'sparse',
  ),
  op(
    'reshape a view',
    (A) => A.T.reshape(1, -1),
    (a) => p.build(1, a.rows * a.cols, (_, j) => p.transpose(a).data.flat()[j]),
    'sparse',
  ),
  op('hstack', (A, B) => mp.hstack([A, B]), p.beside, 'sparse'),
  op('vstack', (A, B) => mp.vstack([A, B]), p.below, 'sparse'),
  op(
    'block',
    (A, B) =>
      mp.block([
        [null, A],
        [B, A],
      ]),
    (a, b) =>
      p.below(
        p.beside(
          p.keep(a, () => false),
          a,
        ),
        p.beside(b, a),
      ),
    'sparse',
  ),
  op(
    'blockDiagonal',
    (A, B) => mp.blockDiagonal([A, B]),
    (a, b) => p.over(pick(a, count(2 * a.rows), count(2 * a.cols)), a.rows, a.cols, b),
    'sparse',
  ),
  op(
    'eachRow',
    (A) => mp.fromRows([...A.eachRow()]),
    (a) => a,
    'sparse',
    'entries',
  ),
  op(
    'eachCol',
    (A) => mp.fromCols([...A.eachCol()]),
    (a) => a,
    'sparse',
  ),
  op(
    'entries',
    (A) => [...A.entries({ nonZeros: true })].map(([i, j]) => `${i},${j}`).join(' '),
    (a) =>
      p
        .map(a, (z, i, j) => (p.isZero(z) ? [] : [`${i},${j}`]))
        .data.flat(2)
        .join(' '),
  ),
  op(
    'forEach',
    (A, B) => {
      A.forEach((value, i, j) => B.set(i, j, value), { cols: [1, 3] });
      return B;
    },
    (a, b) => p.over(b, 0, 1, pick(a, undefined, [1, 2])),
    'sparse',
  ),
  op(
    'map',
    (A) => A.map((value, i, j) => (j === 1 ? i : value)),
    (a) => p.map(a, (z, i, j) => (j === 1 ? real(i) : z)),
    'sparse',
  ),
  op(
    'map the non-zeros of a block',
    (A) => A.map(() => 7, { cols: [1, 3], nonZeros: true }),
    (a) => p.map(a, (z, _, j) => (j >= 1 && j < 3 && !p.isZero(z) ? real(7) : z)),
    'sparse',
  ),
];

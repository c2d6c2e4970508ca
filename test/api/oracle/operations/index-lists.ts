import * as mp from 'matplan';
import * as p from '../plain.js';
import { op } from './operation.js';

const { count, pick, real } = p;

const rows = [2, 0, 2, 1];
const cols = [3, 1, 1];
const reversed = (length) => count(length).reverse();

/** `a` after `combine` has met each entry of the block, in order, at its listed place. */
function scattered(a, block, combine) {
  const result = pick(a);
  p.map(block, (z, i, j) => {
    result.data[rows[i]][cols[j]] = combine(result.data[rows[i]][cols[j]], z);
  });
  return result;
}

const crossed = (a, b) =>
  p.build(a.rows, 3, (i, j) => {
    const term = (x, y) => p.times(a.data[i][(j + x) % 3], b.data[i][(j + y) % 3]);
    return p.plus(term(1, 2), p.negative(term(2, 1)));
  });

export const indexLists = [
  ...[{ rows }, { cols }, { rows, cols }, { cols: [0, 0, 3] }, { rows: [] }].map((lists) =>
    op(
      `take ${JSON.stringify(lists)}`,
      (A) => A.take(lists),
      (a) => pick(a, lists.rows, lists.cols),
      'sparse',
      'entries',
    ),
  ),
  op(
    'take from a transpose, by a pending list',
    (A) => A.T.take({ rows: mp.vector([2, 0, 0]).add(1), cols: Int32Array.of(2, 0) }),
    (a) => pick(p.transpose(a), cols, [2, 0]),
    'sparse',
    'entries',
  ),
  ...[undefined, 0, 1].map((axis) =>
    op(
      `flip, axis ${axis}`,
      (A) => A.flip({ axis }),
      (a) =>
        pick(
          a,
          axis === 1 ? undefined : reversed(a.rows),
          axis === 0 ? undefined : reversed(a.cols),
        ),
      'sparse',
    ),
  ),
  ...Object.entries({ put: (_, z) => z, addAt: p.plus }).flatMap(([name, combine]) => [
    op(
      name,
      (A, B) => A[name]({ rows, cols }, B.take({ rows: [0, 1, 1, 2], cols: [0, 1, 2] })),
      (a, b) => scattered(a, pick(b, [0, 1, 1, 2], [0, 1, 2]), combine),
      'sparse',
      'entries',
    ),
    op(
      `${name} of a row`,
      (A) => A[name]({ rows, cols }, [1, 2, 0]),
      (a) =>
        scattered(
          a,
          p.build(4, 3, (_, j) => real((j + 1) % 3)),
          combine,
        ),
      'sparse',
      'entries',
    ),
    op(
      `${name} of zero in whole columns`,
      (A) => A[name]({ cols }, 0),
      (a) => p.map(a, (z, _, j) => (cols.includes(j) ? combine(z, p.ZERO) : z)),
      'sparse',
    ),
  ]),
  ...[1, -2, 9].map((offset) =>
    op(
      `diagonal ${offset}`,
      (A) => A.diagonal(offset),
      (a) => {
        const entries = a.data.map((row, i) => row[i + offset]).filter(Boolean);
        return p.build(entries.length, 1, (i) => entries[i]);
      },
    ),
  ),
  op(
    'cross',
    (A, B) => A.take({ cols: [0, 1, 2] }).cross(B.take({ cols: [3, 2, 0] })),
    (a, b) => crossed(a, pick(b, undefined, [3, 2, 0])),
    'sparse',
  ),
  op(
    'toeplitz',
    (A) => mp.toeplitz(A.col(0), A.row(1)),
    (a) => p.build(a.rows, a.cols, (i, j) => (i >= j ? a.data[i - j][0] : a.data[1][j - i])),
    'sparse',
    'entries',
  ),
  op(
    'toeplitz of a column',
    (A) => mp.toeplitz(A.col(0)),
    (a) =>
      p.build(a.rows, a.rows, (i, j) =>
        i >= j ? a.data[i - j][0] : p.conjugate(a.data[j - i][0]),
      ),
    'sparse',
  ),
];

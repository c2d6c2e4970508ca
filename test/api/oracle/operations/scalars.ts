import * as p from '../plain.js';
import { op } from './operation.js';

const { everyEntry, one, real, same } = p;

const mean = (values) => p.times(p.total(values), real(1 / values.length));
const reducers = {
  sum: [p.total],
  mean: [mean, 'entries'],
  min: [p.least, 'entries', 'ordered'],
  max: [p.most, 'entries', 'ordered'],
  argmin: [p.placeOf(p.least), 'entries', 'ordered'],
  argmax: [p.placeOf(p.most), 'entries', 'ordered'],
};
const countNonZeros = (values) => real(values.filter((z) => !p.isZero(z)).length);
const largest = (sums) => p.most([p.ZERO, ...sums.data.flat()]);

export const reductions = [undefined, 0, 1].flatMap((axis) => [
  ...Object.entries(reducers).flatMap(([fn, [ofList, ...traits]]) => [
    op(
      `${fn}, axis ${axis}`,
      (A) => A[fn]({ axis }),
      (a) => p.reduce(a, axis, ofList),
      ...traits,
    ),
    op(
      `${fn} of absolute values, axis ${axis}`,
      (A) => A[fn]({ axis, abs: true }),
      (a) => p.reduce(p.sizes(a), axis, ofList),
      ...traits.filter((trait) => trait !== 'ordered'),
    ),
  ]),
  op(
    `nnz, axis ${axis}`,
    (A) => A.nnz({ axis }),
    (a) => p.reduce(a, axis, countNonZeros),
  ),
  op(
    `norm, axis ${axis}`,
    (A) => A.norm({ axis }),
    (a) => p.reduce(a, axis, p.length),
  ),
  op(
    `dot, axis ${axis}`,
    (A, B) => A.dot(B, { axis }),
    (a, b) => p.reduce(p.zip(p.map(a, p.conjugate), b, p.times), axis, p.total),
  ),
]);

export const queries = [
  op(
    'sum, lazily',
    (A) => A.sum({ lazy: true }),
    (a) => one(p.reduce(a, undefined, p.total)),
  ),
  op(
    'trace',
    (A) => A.trace(),
    (a) => p.total(p.diagonal(a).data.flat()),
  ),
  op(
    'norm 1',
    (A) => A.norm(1),
    (a) => largest(p.reduce(p.sizes(a), 0, p.total)),
  ),
  op(
    'norm Infinity',
    (A) => A.norm(Infinity),
    (a) => largest(p.reduce(p.sizes(a), 1, p.total)),
  ),
  op(
    'norm 2 of a column',
    (A) => A.col(0).norm(2),
    (a) => p.length(a.data.map(([z]) => z)),
  ),
  op(
    'distance',
    (A, B) => A.distance(B),
    (a, b) => p.length(p.difference(a, b).data.flat()),
  ),
  op('equals', (A, B) => A.equals(B), same),
  op(
    'equals a dense copy',
    (A) => A.equals(A.toFormat('dense')),
    () => true,
  ),
  op('allClose', (A, B) => A.allClose(B), same),
  op(
    'allClose, loosely',
    (A, B) => A.allClose(B, { atol: 30 }),
    () => true,
  ),
  op(
    'isDiagonal',
    (A) => A.isDiagonal(),
    (a) => everyEntry(a, (z, i, j) => i === j || p.isZero(z)),
  ),
  op(
    'isUpper',
    (A) => A.isUpper(),
    (a) => everyEntry(a, (z, i, j) => i <= j || p.isZero(z)),
  ),
  op(
    'isLower',
    (A) => A.lower().isLower(),
    () => true,
  ),
  op(
    'isSymmetric',
    (A) => A.isSymmetric(),
    (a) => a.rows === a.cols && same(a, p.transpose(a)),
  ),
  op(
    'isSymmetric, of a sum',
    (A) => A.add(A.T).isSymmetric(),
    () => true,
    'square',
  ),
];

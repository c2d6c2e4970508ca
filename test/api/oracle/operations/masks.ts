import { where } from 'matplan';
import * as p from '../plain.js';
import { op } from './operation.js';

const { real } = p;
const truth = (holds) => real(Number(holds));
const differ = ([a, b], [c, d]) => a !== c || b !== d;
const quotient = (z, w) => p.times(p.times(z, p.conjugate(w)), real(1 / p.size(w) ** 2));
const power = (z, exponent) => p.count(exponent).reduce((w) => p.times(w, z), real(1));
/** No entry of a sample is −3. */
const shifted = (z) => p.plus(z, real(3));

export const broadcasts = [
  op(
    'add a row',
    (A, B) => A.add(B.row(0)),
    (a, b) => p.map(a, (z, _, j) => p.plus(z, b.data[0][j])),
    'entries',
  ),
  op(
    'sub a column',
    (A, B) => A.sub(B.col(1)),
    (a, b) => p.map(a, (z, i) => p.plus(z, p.negative(b.data[i][1]))),
  ),
  op(
    'a column plus a row',
    (A, B) => A.col(0).add(B.row(1)),
    (a, b) => p.map(a, (_, i, j) => p.plus(a.data[i][0], b.data[1][j])),
    'entries',
  ),
  op(
    'a row times a matrix',
    (A, B) => B.row(0).hadamard(A),
    (a, b) => p.map(a, (z, _, j) => p.times(z, b.data[0][j])),
    'entries',
    'sparse',
  ),
  op(
    'div by a column',
    (A, B) => A.div(B.col(0).add(3)),
    (a, b) => p.map(a, (z, i) => quotient(z, shifted(b.data[i][0]))),
    'sparse',
  ),
  op(
    'div by a row',
    (A, B) => A.div(B.row(0).add(3)),
    (a, b) => p.map(a, (z, _, j) => quotient(z, shifted(b.data[0][j]))),
    'sparse',
    'entries',
  ),
];

export const masks = [
  op(
    'pow',
    (A) => A.pow(3),
    (a) => p.map(a, (z) => power(z, 3)),
    'sparse',
  ),
  op(
    'pow 0',
    (A) => A.pow(0),
    (a) => p.map(a, () => real(1)),
  ),
  op(
    'pow 9',
    (A) => A.pow(9),
    (a) => p.map(a, (z) => power(z, 9)),
    'sparse',
  ),
  op(
    'reciprocal',
    (A) => A.add(3).reciprocal(),
    (a) => p.map(a, (z) => quotient(real(1), shifted(z))),
  ),
  op(
    'maximum',
    (A, B) => A.maximum(B),
    (a, b) => p.zip(a, b, (x, y) => p.most([x, y])),
    'ordered',
    'sparse',
  ),
  op(
    'minimum with a column',
    (A, B) => A.minimum(B.col(0)),
    (a, b) => p.map(a, (z, i) => p.least([z, b.data[i][0]])),
    'ordered',
  ),
  op(
    'clip',
    (A) => A.clip(0, 1),
    (a) => p.map(a, ([x]) => real(Number(x > 0))),
    'ordered',
    'sparse',
  ),
  op(
    'clip away from zero',
    (A) => A.clip(1, Infinity),
    (a) => p.map(a, (z) => p.most([z, real(1)])),
    'ordered',
  ),
  op(
    'gt',
    (A) => A.gt(1),
    (a) => p.map(a, ([x]) => truth(x > 1)),
    'ordered',
    'sparse',
  ),
  op(
    'ge',
    (A, B) => A.ge(B),
    (a, b) => p.zip(a, b, ([x], [y]) => truth(x >= y)),
    'ordered',
  ),
  op(
    'lt',
    (A, B) => A.lt(B),
    (a, b) => p.zip(a, b, ([x], [y]) => truth(x < y)),
    'ordered',
    'sparse',
  ),
  op(
    'le',
    (A) => A.le(-1),
    (a) => p.map(a, ([x]) => truth(x <= -1)),
    'ordered',
    'sparse',
  ),
  op(
    'eq',
    (A) => A.eq(0),
    (a) => p.map(a, (z) => truth(p.isZero(z))),
  ),
  op(
    'ne',
    (A, B) => A.ne(B),
    (a, b) => p.zip(a, b, (x, y) => truth(differ(x, y))),
    'sparse',
  ),
  op(
    'times a mask',
    (A, B) => A.hadamard(B.ne(0)),
    (a, b) => p.zip(a, b, (x, y) => (p.isZero(y) ? p.ZERO : x)),
    'sparse',
  ),
  op(
    'where',
    (A, B) => where(A.eq(0), B, A),
    (a, b) => p.zip(a, b, (x, y) => (p.isZero(x) ? y : x)),
    'sparse',
  ),
  op(
    'where, with scalars',
    (A, B) => where(A, B.add(3), 0),
    (a, b) => p.zip(a, b, (x, y) => (p.isZero(x) ? p.ZERO : shifted(y))),
    'sparse',
  ),
  op(
    'where, else a scalar',
    (A, B) => where(A.ne(0), B, 5),
    (a, b) => p.zip(a, b, (x, y) => (p.isZero(x) ? real(5) : y)),
  ),
  op(
    'any',
    (A) => A.any(),
    (a) => !p.everyEntry(a, p.isZero),
  ),
  op(
    'all',
    (A) => A.all(),
    (a) => p.everyEntry(a, (z) => !p.isZero(z)),
  ),
  op(
    'any of each column',
    (A) => A.any({ axis: 0 }),
    (a) => p.reduce(a, 0, (line) => truth(!line.every(p.isZero))),
  ),
  op(
    'all of each row',
    (A) => A.all({ axis: 1 }),
    (a) => p.reduce(a, 1, (line) => truth(!line.some(p.isZero))),
  ),
  op(
    'find',
    (A) => A.find(),
    (a) => {
      const found = a.data.flat().flatMap((z, index) => (p.isZero(z) ? [] : [index]));
      return p.build(found.length, 1, (i) => real(found[i]));
    },
  ),
];

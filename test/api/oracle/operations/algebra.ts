import * as mp from 'matplan';
import * as p from '../plain.js';
import { op } from './operation.js';

const { real } = p;

export const algebra = [
  op(
    'add',
    (A, B) => A.add(B),
    (a, b) => p.zip(a, b, p.plus),
    'sparse',
  ),
  op(
    'add a scalar',
    (A) => A.add(2),
    (a) => p.map(a, (z) => p.plus(z, real(2))),
  ),
  op('sub', (A, B) => A.sub(B), p.difference, 'sparse'),
  op(
    'hadamard',
    (A, B) => A.hadamard(B),
    (a, b) => p.zip(a, b, p.times),
    'sparse',
  ),
  op(
    'scale',
    (A) => A.scale(3),
    (a) => p.map(a, (z) => p.times(z, real(3))),
    'sparse',
  ),
  op(
    'div',
    (A) => A.div(4),
    (a) => p.map(a, (z) => p.times(z, real(0.25))),
    'sparse',
  ),
  op(
    'neg',
    (A) => A.neg(),
    (a) => p.map(a, p.negative),
    'sparse',
  ),
  op('abs', (A) => A.abs(), p.sizes, 'sparse'),
  op(
    'H',
    (A) => A.H,
    (a) => p.transpose(p.map(a, p.conjugate)),
    'sparse',
  ),
  op(
    'real',
    (A) => A.real(),
    (a) => p.map(a, ([re]) => real(re)),
    'sparse',
  ),
  op(
    'imag',
    (A) => A.imag(),
    (a) => p.map(a, ([, im]) => real(im)),
    'sparse',
  ),
  op(
    'matmul',
    (A, B) => A.matmul(B.T),
    (a, b) => p.product(a, p.transpose(b)),
    'sparse',
  ),
  op(
    'power',
    (A) => A.power(3),
    (a) => p.product(a, p.product(a, a)),
    'sparse',
    'square',
  ),
  op('det', (A) => A.det(), p.determinant, 'square'),
  op(
    'inverse',
    (A) => A.inverse().eval().matmul(A),
    (a) => p.identity(a.rows),
    'square',
  ),
  op(
    'solve',
    (A, B) => A.matmul(A.solve(B).eval()),
    (_, b) => b,
    'square',
  ),
  op(
    'kron',
    (A, B) => A.kron(B.T),
    (a, b) =>
      p.build(a.rows * b.cols, a.cols * b.rows, (i, j) =>
        p.times(
          a.data[Math.floor(i / b.cols)][Math.floor(j / b.rows)],
          b.data[j % b.rows][i % b.cols],
        ),
      ),
    'sparse',
  ),
  op(
    'sumOf',
    (A, B) => mp.sumOf([A, B, A]),
    (a, b) => p.zip(a, b, (x, y) => p.total([x, y, x])),
    'sparse',
  ),
  op(
    'linearCombination',
    (A, B) => mp.linearCombination([1, 2], [A, B]),
    (a, b) => p.zip(a, b, (x, y) => p.total([x, y, y])),
    'sparse',
  ),
];

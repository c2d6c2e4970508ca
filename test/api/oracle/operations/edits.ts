import * as p from '../plain.js';
import { op, type Operation } from './operation.js';

const { count, one, pick, real } = p;

const without = (length, ...dropped) => count(length).filter((index) => !dropped.includes(index));
const swapped = (length) => count(length).with(0, 2).with(2, 0);
const turned = (length, by) => count(length).map((index) => (index + length - by) % length);
const inserted = (length) => [
  0,
  ...count(length).map((index) => length + index),
  ...without(length, 0),
];

export const edits = [
  op(
    'set',
    (A) => A.set(0, 2, 9).set(1, 1, 0),
    (a) => p.over(p.over(a, 0, 2, one(real(9))), 1, 1, one(p.ZERO)),
  ),
  op(
    'setAt',
    (A, B) => A.setAt(-1, B.get(0, 0, { lazy: true })),
    (a, b) => p.over(a, a.rows - 1, a.cols - 1, pick(b, [0], [0])),
  ),
  op(
    'setRow',
    (A, B) => A.setRow(0, B.row(2)),
    (a, b) => p.over(a, 0, 0, pick(b, [2])),
  ),
  op(
    'setCol',
    (A) => A.setCol(1, count(A.rows)),
    (a) => p.over(a, 0, 1, p.build(a.rows, 1, real)),
  ),
  op(
    'setBlock',
    (A) => A.setBlock(1, 1, A.slice([0, 2], [0, 3])),
    (a) => p.over(a, 1, 1, pick(a, [0, 1], [0, 1, 2])),
  ),
  op('appendRows', (A, B) => A.appendRows(B), p.below),
  op('appendCols', (A, B) => A.appendCols(B), p.beside),
  op(
    'insertRows',
    (A, B) => A.insertRows(1, B),
    (a, b) => pick(p.below(a, b), inserted(a.rows)),
  ),
  op(
    'insertCols',
    (A, B) => A.insertCols(1, B),
    (a, b) => pick(p.beside(a, b), undefined, inserted(a.cols)),
  ),
  op(
    'removeRows',
    (A) => A.removeRows(1),
    (a) => pick(a, without(a.rows, 1)),
  ),
  op(
    'removeCols',
    (A) => A.removeCols([1, 3]),
    (a) => pick(a, undefined, without(a.cols, 1, 2)),
  ),
  op(
    'cutRows',
    (A) => A.appendRows(A.cutRows(0)),
    (a) => pick(a, turned(a.rows, -1)),
  ),
  op(
    'cutCols',
    (A) => A.appendCols(A.cutCols([0, 2])),
    (a) => pick(a, undefined, turned(a.cols, -2)),
  ),
  op(
    'swapEntries',
    (A) => A.swapEntries(0, 0, 1, 2),
    (a) => p.over(p.over(a, 0, 0, pick(a, [1], [2])), 1, 2, pick(a, [0], [0])),
  ),
  op(
    'swapRows',
    (A) => A.swapRows(0, 2),
    (a) => pick(a, swapped(a.rows)),
  ),
  op(
    'swapCols',
    (A) => A.swapCols(2, 0),
    (a) => pick(a, undefined, swapped(a.cols)),
  ),
  op(
    'shiftRow',
    (A) => A.shiftRow(1, 1),
    (a) => p.over(a, 1, 0, pick(a, [1], turned(a.cols, 1))),
  ),
  op(
    'shiftCol',
    (A) => A.shiftCol(0, -1),
    (a) => p.over(a, 0, 0, pick(a, turned(a.rows, -1), [0])),
  ),
  op(
    'shift',
    (A) => A.col(1).shift(2),
    (a) => pick(a, turned(a.rows, 2), [1]),
  ),
  op(
    'fill with zeros',
    (A) => A.fill(0),
    (a) => p.keep(a, () => false),
  ),
  op(
    'fill a block',
    (A) => A.fill(4, { rows: [1, 2] }),
    (a) => p.map(a, (z, i) => (i === 1 ? real(4) : z)),
  ),
  op(
    'resize',
    (A) => A.resize(2, 7),
    (a) => pick(a, count(2), count(7)),
  ),
  op(
    'clear',
    (A) => A.clear(),
    (a) => pick(a, [], []),
  ),
  op(
    'clone',
    (A) => A.clone().set(0, 0, 1),
    (a) => p.over(a, 0, 0, one(real(1))),
  ),
  op('transposeInPlace', (A) => A.transposeInPlace(), p.transpose),
  op(
    'assign',
    (A, B) => A.assign(A.add(B)),
    (a, b) => p.zip(a, b, p.plus),
  ),
].map((edit): Operation => ({ ...edit, traits: ['sparse', 'entries'] }));

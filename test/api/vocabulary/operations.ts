// Every operation, beside its meaning. A and B have one shape; a and b are their plain copies.
import * as mp from 'matplan';
import * as p from './plain.js';

export interface Operation {
  name: string;
  run: (A, B) => unknown;
  expected: (a, b) => unknown;
  /** `sparse`: a sparse operand gives a sparse result. The others say which operands it applies to. */
  traits: readonly ('sparse' | 'square' | 'ordered' | 'entries')[];
}

const op = (name, run, expected, ...traits): Operation => ({ name, run, expected, traits });
const { real, count, pick } = p;
const one = (z) => p.build(1, 1, () => z);
const everyEntry = (a, test) => a.data.every((row, i) => row.every((z, j) => test(z, i, j)));
const same = (a, b) => everyEntry(p.difference(a, b), p.isZero);

const algebra = [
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

const parts = [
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

const reductions = [undefined, 0, 1].flatMap((axis) => [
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
    (A) => A.norm('fro', { axis }),
    (a) => p.reduce(a, axis, p.length),
  ),
  op(
    `dot, axis ${axis}`,
    (A, B) => A.dot(B, { axis }),
    (a, b) => p.reduce(p.zip(p.map(a, p.conjugate), b, p.times), axis, p.total),
  ),
]);

const queries = [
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

const without = (length, ...dropped) => count(length).filter((index) => !dropped.includes(index));
const swapped = (length) => count(length).with(0, 2).with(2, 0);
const turned = (length, by) => count(length).map((index) => (index + length - by) % length);
const inserted = (length) => [
  0,
  ...count(length).map((index) => length + index),
  ...without(length, 0),
];

const edits = [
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

export const operations = [...algebra, ...parts, ...reductions, ...queries, ...edits];

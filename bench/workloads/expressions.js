// Small expressions that test a planner's awareness of linear algebra, after the LAAB and LAMP
// benchmarks. Each has the form `written` and the `best` form by hand, both functions of the
// operands, and the best form's `flops` for order n. `factored` names the operands that get factored.
import { denseFrom, generalFrom, lazily, positiveDefinite } from './operands.js';

const PASSES = 3;
const SPARSE_PER_ROW = 4;

function sparseFrom({ sparse }, name, shape, positionOf, count) {
  const positions = Array.from({ length: count }, (_, i) => positionOf(i));
  const [rows, cols] = [0, 1].map((axis) => positions.map((position) => position[axis]));
  const values = positions.map((_, i) => 1 + (i % 7) / 7);
  return sparse({ shape, rows, cols, values }).named(name);
}

export function operandsOf(library, n) {
  const general = generalFrom(library);
  const root = Math.sqrt(n);
  const structured = (name, isInside) => () =>
    denseFrom(library, name, n, (i, j, value) =>
      i === j ? 3 + value / 9 : isInside(i, j) ? value / root : 0,
    );
  const fifth = Math.round(n / 5);
  const scattered = (i) => [i % n, (i * 37 + 11 * Math.floor(i / n) ** 2) % n];
  const makers = {
    ...Object.fromEntries([...'ABCEH'].map((name) => [name, () => general(name, n)])),
    x: () => general('x', n, 1),
    y: () => general('y', n, 1),
    tall: () => general('tall', n, fifth),
    wide: () => general('wide', fifth, n),
    U: () => general('U', n, 64),
    V: () => general('V', n, 64),
    vs: () => Array.from({ length: PASSES }, (_, i) => general(`v${i}`, n, 1)),
    G: structured('G', () => true),
    L: structured('L', (i, j) => j < i),
    T: structured('T', (i, j) => Math.abs(i - j) <= 1),
    D: structured('D', () => false),
    banded: structured('banded', (i, j) => Math.abs(i - j) <= 5),
    blocks: structured('blocks', (i, j) => 2 * i < n === 2 * j < n),
    definite: () => positiveDefinite(library, 'definite', n),
    symmetric: () =>
      denseFrom(library, 'symmetric', n, (i, j, _, value) =>
        i === j ? 3 * (-1) ** i : value / root,
      ),
    sparseT: () => operands.T.toFormat('csr').eval(),
    diagonalD: () => operands.D.toFormat('diagonal').eval(),
    S: () => sparseFrom(library, 'S', [n, n], scattered, SPARSE_PER_ROW * n),
    fullColumn: () => sparseFrom(library, 'fullColumn', [n, n], (i) => [i, 0], n),
    fullRow: () => sparseFrom(library, 'fullRow', [n, n], (i) => [0, i], n),
  };
  const operands = Object.assign(lazily(makers), { library });
  return operands;
}

function expression(number, name, flops, written, best = written, factored = []) {
  return { number, name, flops, written, best, factored };
}

const gram = (S) => S.T.matmul(S);
const sharedGram = ({ A, B }) => gram(A.T.matmul(B).eval());
const lazy = { lazy: true };

function solveWith(name, flops, best) {
  const solve = (operands) => operands[name].solve(operands.x);
  return expression(23, `solve with ${name}`, flops, solve, best ?? solve, [name]);
}

function applyTimes(A, x, times) {
  let result = x;
  for (let i = 0; i < times; i++) result = A.matmul(result);
  return result;
}

export const expressions = [
  expression(
    1,
    "A'B",
    (n) => 2 * n ** 3,
    ({ A, B }) => A.T.matmul(B),
  ),
  expression(
    2,
    'LB',
    (n) => n ** 3,
    ({ L, B }) => L.matmul(B),
    ({ L, B }) => L.T.T.assume('lower').matmul(B),
  ),
  expression(
    3,
    "AA'",
    (n) => n ** 3,
    ({ A }) => A.matmul(A.T),
  ),
  expression(
    4,
    'TB',
    (n) => 6 * n ** 2,
    ({ T, B }) => T.matmul(B),
    ({ sparseT, B }) => sparseT.matmul(B),
  ),
  expression(
    5,
    "A'B + A'B",
    (n) => 2 * n ** 3,
    ({ A, B }) => A.T.matmul(B).add(A.T.matmul(B)),
    ({ A, B }) => A.T.matmul(B).scale(2),
  ),
  expression(
    6,
    "(A'B)'(A'B)",
    (n) => 3 * n ** 3,
    ({ A, B }) => A.T.matmul(B).T.matmul(A.T.matmul(B)),
    sharedGram,
  ),
  expression(
    7,
    "(A'B)'A'B",
    (n) => 3 * n ** 3,
    ({ A, B }) => A.T.matmul(B).T.matmul(A.T).matmul(B),
    sharedGram,
  ),
  expression(
    8,
    "A'BA'By",
    (n) => 8 * n ** 2,
    ({ A, B, y }) => A.T.matmul(B).matmul(A.T).matmul(B).matmul(y),
    ({ A, B, y }) => A.T.matmul(B.matmul(A.T.matmul(B.matmul(y)))),
  ),
  expression(
    9,
    "H'Hx",
    (n) => 4 * n ** 2,
    ({ H, x }) => H.T.matmul(H).matmul(x),
    ({ H, x }) => H.T.matmul(H.matmul(x)),
  ),
  expression(
    10,
    "y'H'H",
    (n) => 4 * n ** 2,
    ({ H, y }) => y.T.matmul(H.T).matmul(H),
  ),
  expression(
    11,
    "H'yx'H",
    (n) => 6 * n ** 2,
    ({ H, x, y }) => H.T.matmul(y).matmul(x.T).matmul(H),
    ({ H, x, y }) => H.T.matmul(y).matmul(x.T.matmul(H)),
  ),
  expression(
    12,
    'AB + AC',
    (n) => 2 * n ** 3,
    ({ A, B, C }) => A.matmul(B).add(A.matmul(C)),
    ({ A, B, C }) => A.matmul(B.add(C)),
  ),
  expression(
    13,
    "(A − H'H)x",
    (n) => 6 * n ** 2,
    ({ A, H, x }) => A.sub(H.T.matmul(H)).matmul(x),
    ({ A, H, x }) => A.matmul(x).sub(H.T.matmul(H.matmul(x))),
  ),
  expression(
    14,
    "B'AA'B",
    (n) => 3 * n ** 3,
    ({ A, B }) => B.T.matmul(A).matmul(A.T).matmul(B),
    sharedGram,
  ),
  expression(
    15,
    "AB + vv' in a loop",
    (n) => 2 * n ** 3 + 3 * PASSES * n ** 2,
    ({ A, B, vs }) => vs.map((v) => A.matmul(B).add(v.matmul(v.T))),
    ({ A, B, vs }) => {
      const product = A.matmul(B);
      return vs.map((v) => product.add(v.matmul(v.T)));
    },
  ),
  expression(
    16,
    '(A + B)[2,2]',
    () => 1,
    ({ A, B }) => A.add(B).slice([2, 3], [2, 3]),
    ({ A, B }) => A.slice([2, 3], [2, 3]).add(B.slice([2, 3], [2, 3])),
  ),
  expression(
    17,
    '(AB)[2,2]',
    (n) => 2 * n,
    ({ A, B }) => A.matmul(B).slice([2, 3], [2, 3]),
    ({ A, B }) => A.row(2).matmul(B.col(2)),
  ),
  expression(
    18,
    "AB' + BA'",
    (n) => 2 * n ** 3,
    ({ A, B }) => A.matmul(B.T).add(B.matmul(A.T)),
    ({ A, B }) => {
      const product = A.matmul(B.T);
      return product.add(product.T);
    },
  ),
  expression(
    19,
    '3AB + 2C',
    (n) => 2 * n ** 3,
    ({ A, B, C }) => A.scale(3).matmul(B).add(C.scale(2)),
    ({ A, B, C }) => A.matmul(B).scale(3).add(C.scale(2)),
  ),
  expression(
    20,
    'inv(A)B',
    (n) => (8 / 3) * n ** 3,
    ({ G, B }) => G.inverse().matmul(B),
    ({ G, B }) => G.solve(B),
    ['G'],
  ),
  expression(
    20,
    'B inv(A)',
    (n) => (8 / 3) * n ** 3,
    ({ G, B }) => B.matmul(G.inverse()),
    ({ G, B }) => G.T.solve(B.T).T,
    ['G'],
  ),
  expression(
    21,
    'ABCD',
    (n) => 1.2 * n ** 3,
    ({ A, tall, wide, E }) => A.matmul(tall).matmul(wide).matmul(E),
    ({ A, tall, wide, E }) => A.matmul(tall).matmul(wide.matmul(E)),
  ),
  expression(
    22,
    'DB',
    (n) => n ** 2,
    ({ D, B }) => D.matmul(B),
    ({ diagonalD, B }) => diagonalD.matmul(B),
  ),
  solveWith(
    'D',
    (n) => 2 * n,
    ({ D, x }) => D.diagonalView().solve(x),
  ),
  solveWith(
    'L',
    (n) => n ** 2,
    ({ L, x }) => L.assume('lower').solve(x),
  ),
  solveWith('banded', (n) => 200 * n),
  solveWith(
    'definite',
    (n) => n ** 3 / 3 + 2 * n ** 2,
    ({ definite, x }) => definite.assume('spd').solve(x),
  ),
  solveWith(
    'symmetric',
    (n) => n ** 3 / 3 + 2 * n ** 2,
    ({ symmetric, x }) => symmetric.assume('symmetric').solve(x),
  ),
  solveWith(
    'blocks',
    (n) => n ** 3 / 6 + n ** 2,
    ({ blocks, x, library }) => {
      const halves = [
        [0, x.rows / 2],
        [x.rows / 2, x.rows],
      ];
      return library.vstack(
        halves.map((range) => blocks.slice(range, range).solve(x.slice(range))),
      );
    },
  ),
  expression(
    24,
    'diagonal(AB)',
    (n) => 2 * n ** 2,
    ({ A, B }) => A.matmul(B).diagonal(),
    ({ A, B }) => A.hadamard(B.T).sum({ axis: 1 }),
  ),
  expression(
    24,
    'trace(AB)',
    (n) => 2 * n ** 2,
    ({ A, B }) => A.matmul(B).trace(lazy),
    ({ A, B }) => A.hadamard(B.T).sum(lazy),
  ),
  expression(
    24,
    'sum(AB)',
    (n) => 4 * n ** 2,
    ({ A, B }) => A.matmul(B).sum(lazy),
    ({ A, B }) => A.sum({ axis: 0 }).matmul(B.sum({ axis: 1 })),
  ),
  expression(
    24,
    'a row of AB',
    (n) => 2 * n ** 2,
    ({ A, B }) => A.matmul(B).row(5),
    ({ A, B }) => A.row(5).matmul(B),
  ),
  expression(
    24,
    'a column of AB',
    (n) => 2 * n ** 2,
    ({ A, B }) => A.matmul(B).col(5),
    ({ A, B }) => A.matmul(B.col(5)),
  ),
  expression(
    24,
    'a block of AB',
    (n) => 2 * 32 * 32 * n,
    ({ A, B }) => A.matmul(B).slice([8, 40], [16, 48]),
    ({ A, B }) => A.slice([8, 40]).matmul(B.slice([0, B.rows], [16, 48])),
  ),
  expression(
    25,
    "S∘(UV')",
    (n) => 129 * SPARSE_PER_ROW * n,
    ({ S, U, V }) => S.hadamard(U.matmul(V.T)),
  ),
  expression(
    26,
    'A^8 x',
    (n) => 16 * n ** 2,
    ({ A, x }) => A.power(8).matmul(x),
    ({ A, x }) => applyTimes(A, x, 8),
  ),
  expression(
    26,
    'A^16 B',
    (n) => 10 * n ** 3,
    ({ A, B }) => A.power(16).matmul(B),
    ({ A, B }) => A.power(16).eval().matmul(B),
  ),
  expression(
    27,
    'det, inverse and solve',
    (n) => 2 * n ** 3 + 2 * n ** 2,
    ({ G, x }) => [G.logDet(lazy), G.inverse(), G.solve(x)],
    undefined,
    ['G'],
  ),
  expression(
    28,
    'a chain of sparse and dense factors',
    (n) => 2 * n * 64 * (2 + SPARSE_PER_ROW),
    ({ fullColumn, fullRow, S, U }) => fullColumn.matmul(fullRow).matmul(S).matmul(U),
    ({ fullColumn, fullRow, S, U }) => fullColumn.matmul(fullRow.matmul(S).matmul(U)),
  ),
];

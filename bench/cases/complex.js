// Complex and integer products, and entry-wise functions.
import { fromOperand, operand, ours } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

const REAL = 'matplan, float64';
const withinFiveOfReal = [{ against: REAL, atLeast: 1 / 5 }];

function complexOperand(rows, cols, seed) {
  return { rows, cols, dtype: 'complex128', values: operand(rows, 2 * cols, seed).values };
}

/** The same formula on real operands, as a yardstick whose result is not compared. */
function realYardstick(operands, formula) {
  const reals = operands.map(({ rows, cols }, i) => operand(rows, cols, i + 1));
  return { ...ours(reals, formula, { name: REAL }), read: undefined };
}

function complexCase(name, shapes, formula, python) {
  return {
    name: `complex128, ${name}`,
    tolerance: 1e-12,
    targets: withinFiveOfReal,
    contenders() {
      const [A, B] = shapes.map(([rows, cols], i) => complexOperand(rows, cols, i + 1));
      return [
        ours([A, B], formula),
        realYardstick([A, B], formula),
        numpy({ A, B }, python, { check: `np.ascontiguousarray(${python}).view('float64')` }),
      ];
    },
  };
}

const squares = (n) => [
  [n, n],
  [n, n],
];

function integerProduct(n) {
  return {
    name: `int32 product, n = ${n}`,
    tolerance: 0,
    targets: [{ against: 'best JS', atLeast: 1 }],
    contenders() {
      const [A, B] = [1, 2].map((seed) => {
        const values = fromOperand(operand(n, n, seed))
          .scale(100)
          .astype('int32')
          .toTypedArray();
        return { rows: n, cols: n, dtype: 'int32', values };
      });
      return [
        ours([A, B], (a, b) => a.matmul(b)),
        ...peers([A, B], { 'numpy-ts': (np, a, b) => np.matmul(a, b) }),
        numpy({ A, B }, 'A @ B'),
      ];
    },
  };
}

function entrywise(fn) {
  return {
    name: `entry-wise ${fn}, n = 1024`,
    tolerance: 1e-12,
    targets: [{ against: 'best JS', atLeast: 1 }],
    contenders() {
      const A = operand(1024, 1024, 1);
      A.values = A.values.map(Math.abs);
      return [
        ours([A], (a) => a[fn]()),
        ...peers([A], {
          'numpy-ts': (np, a) => np[fn](a),
          'ml-matrix': (ml, a) => ml.Matrix[fn](a),
        }),
        numpy({ A }, `np.${fn}(A)`),
      ];
    },
  };
}

export default [
  ...[64, 256, 1024].map((n) =>
    complexCase(`product, n = ${n}`, squares(n), (a, b) => a.matmul(b), 'A @ B'),
  ),
  complexCase('AᴴB, n = 512', squares(512), (a, b) => a.H.matmul(b), 'A.conj().T @ B'),
  complexCase('AᴴA, n = 512', squares(512), (a) => a.H.matmul(a), 'A.conj().T @ A'),
  complexCase('ABᵀ, n = 512', squares(512), (a, b) => a.matmul(b.T), 'A @ B.T'),
  complexCase(
    'thin product, 16×1024×1024',
    [
      [16, 1024],
      [1024, 1024],
    ],
    (a, b) => a.matmul(b),
    'A @ B',
  ),
  complexCase(
    'Ax, n = 1024',
    [
      [1024, 1024],
      [1024, 1],
    ],
    (a, x) => a.matmul(x),
    'A @ B',
  ),
  complexCase(
    'Aᴴx, n = 1024',
    [
      [1024, 1024],
      [1024, 1],
    ],
    (a, x) => a.H.matmul(x),
    'A.conj().T @ B',
  ),
  complexCase(
    'A∘B + 2A − B, n = 1024',
    squares(1024),
    (a, b) => a.hadamard(b).add(a.scale(2)).sub(b),
    'A * B + 2 * A - B',
  ),
  integerProduct(512),
  ...['exp', 'log', 'tanh', 'sin'].map(entrywise),
];

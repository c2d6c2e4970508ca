// Dense solves, inverses and Cholesky. Operands are built afresh, so that no factors are kept.
import { alsoOnWasm, fromOperand, kernelTargets, operand, ours } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

const ORDER = 1024;
const targets = kernelTargets(1.1, 4);
const fresh = { fresh: true };

function definite(order) {
  const X = fromOperand(operand(order, 2 * order, 1));
  return { rows: order, cols: order, dtype: 'float64', values: X.matmul(X.T).toTypedArray() };
}

export default [
  {
    name: `solve, n = ${ORDER}`,
    tolerance: 1e-8,
    targets,
    contenders() {
      const [A, b] = [operand(ORDER, ORDER, 1), operand(ORDER, 1, 2)];
      return [
        ...alsoOnWasm(ours([A, b], (a, rightSide) => a.solve(rightSide), fresh)),
        ...peers([A, b], {
          'numpy-ts': (np, a, rightSide) => np.linalg.solve(a, rightSide),
          'ml-matrix': (ml, a, rightSide) => ml.solve(a, rightSide),
        }),
        numpy({ A, b }, 'np.linalg.solve(A, b)'),
      ];
    },
  },
  {
    name: `inverse, n = ${ORDER}`,
    tolerance: 1e-8,
    targets,
    contenders() {
      const A = operand(ORDER, ORDER, 1);
      return [
        ...alsoOnWasm(ours([A], (a) => a.inverse(), fresh)),
        ...peers([A], {
          'numpy-ts': (np, a) => np.linalg.inv(a),
          eigen: (_, a) => a.inverse(),
          'ml-matrix': (ml, a) => ml.inverse(a),
        }),
        numpy({ A }, 'np.linalg.inv(A)'),
      ];
    },
  },
  {
    name: `Cholesky, n = ${ORDER}`,
    tolerance: 1e-10,
    targets,
    contenders() {
      const A = definite(ORDER);
      return [
        ...alsoOnWasm(ours([A], (a) => a.cholesky(), fresh)),
        ...peers([A], {
          'numpy-ts': (np, a) => np.linalg.cholesky(a),
          'jax-js': (jax, a) => jax.numpy.linalg.cholesky(a),
          'ml-matrix': (ml, a) => new ml.CholeskyDecomposition(a).lowerTriangularMatrix,
        }),
        numpy({ A }, 'np.linalg.cholesky(A)'),
      ];
    },
  },
];

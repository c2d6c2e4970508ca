// matplan/blas, beside a direct call to the same library.
import { withBlas } from '../harness/blas.js';
import { operand, ours } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const ROW_MAJOR = 101;
const NO_TRANSPOSE = 111;

/** Like every contender it returns a new array, unless it is given one to overwrite. */
function directProduct(library, A, B, reused) {
  const n = A.rows;
  let dgemm;
  return {
    name: reused ? 'direct, result reused' : 'direct call',
    kind: 'native',
    async setUp() {
      const { default: koffi } = await import('koffi');
      const matrix = ['double *', 'int'];
      const parameters = [
        ...Array(6).fill('int'),
        'double',
        ...matrix,
        ...matrix,
        'double',
        ...matrix,
      ];
      dgemm = koffi.load(library()).func('cblas_dgemm', 'void', parameters);
    },
    run() {
      const C = reused ?? new Float64Array(n * n);
      dgemm(ROW_MAJOR, NO_TRANSPOSE, NO_TRANSPOSE, n, n, n, 1, A.values, n, B.values, n, 0, C, n);
      return C;
    },
    read: (C) => C,
  };
}

export default [
  {
    name: 'blas: product, n = 2048',
    targets: [{ against: 'direct call', atLeast: 1 / 1.2 }],
    contenders() {
      const [A, B] = [operand(2048, 2048, 1), operand(2048, 2048, 2)];
      const planned = withBlas(ours([A, B], (a, b) => a.matmul(b)));
      return [
        planned,
        directProduct(planned.library, A, B),
        directProduct(planned.library, A, B, new Float64Array(2048 ** 2)),
        numpy({ A, B }, 'A @ B'),
      ];
    },
  },
  {
    name: 'blas: solve, n = 1024',
    targets: [{ against: 'NumPy' }],
    contenders() {
      const [A, b] = [operand(1024, 1024, 1), operand(1024, 1, 2)];
      return [
        withBlas(ours([A, b], (a, right) => a.solve(right), { fresh: true })),
        numpy({ A, b }, 'np.linalg.solve(A, b)'),
      ];
    },
  },
];

// Sparse products and conjugate gradients, on the five-point stencil.
import { cg, fromCompressedArrays, fromOperand, operand } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

/** The Laplacian of a grid, as CSR arrays. It is symmetric, so they are its CSC arrays too. */
function stencil(height, width) {
  const order = height * width;
  const starts = new Int32Array(order + 1);
  const indices = new Int32Array(5 * order - 2 * height - 2 * width);
  const values = new Float64Array(indices.length);
  let count = 0;
  const put = (index, value) => {
    indices[count] = index;
    values[count++] = value;
  };
  for (let point = 0; point < order; point++) {
    if (point >= width) put(point - width, -1);
    if (point % width > 0) put(point - 1, -1);
    put(point, 4);
    if (point % width < width - 1) put(point + 1, -1);
    if (point + width < order) put(point + width, -1);
    starts[point + 1] = count;
  }
  return { format: 'csr', shape: [order, order], starts, indices, values };
}

/** SciPy, with the matrix as `A` and a vector as `x`. */
function scipy({ starts, indices, values }, x, formula, { setUp = '', check } = {}) {
  const column = (array, dtype) => ({ rows: array.length, cols: 1, dtype, values: array });
  const operands = {
    starts: column(starts, 'int32'),
    indices: column(indices, 'int32'),
    values: column(values, 'float64'),
    x,
  };
  const build =
    'A = scipy.sparse.csr_array((values.ravel(), indices.ravel(), starts.ravel())); x = x.ravel()';
  return numpy(operands, formula, { name: 'SciPy', setUp: `${build}\n${setUp}`, check });
}

function mathjsMatrix(math, { shape, starts, indices, values }) {
  const [ptr, index] = [Array.from(starts), Array.from(indices)];
  return new math.SparseMatrix({
    values: Array.from(values),
    index,
    ptr,
    size: [...shape],
    datatype: 'number',
  });
}

function problem(height, width) {
  const arrays = stencil(height, width);
  const x = operand(height * width, 1, 1);
  return { arrays, x, A: fromCompressedArrays(arrays), vector: fromOperand(x) };
}

const contender = (run, read) => ({ name: 'matplan', kind: 'ours', run, read });
const entries = (result) => result.toTypedArray();

/** Time and memory are linear if one product at ten times the size costs what ten small ones do. */
function linearity(name, formula) {
  return {
    name: `sparse linearity, ${name}, 1M rows against ten times 100k`,
    targets: [{ against: 'ten small', atLeast: 2 / 3 }],
    contenders() {
      const [large, small] = [problem(1000, 1000), problem(100, 1000)];
      const [many, few] = [large, small].map((operands) => formula(operands).plan().peakBytes);
      if (many > 11 * few) throw new Error(`memory grew ${(many / few).toFixed(1)} times`);
      const tenSmall = () => Array.from({ length: 10 }, () => formula(small).eval());
      return [
        contender(() => formula(large).eval()),
        { name: 'ten small', kind: 'native', run: tenSmall },
      ];
    },
  };
}

export default [
  {
    name: 'sparse, CSR × vector, five-point stencil, 1M rows',
    targets: [{ against: 'SciPy', atLeast: 1.6 }],
    contenders() {
      const { arrays, x, A, vector } = problem(1000, 1000);
      return [contender(() => A.matmul(vector).eval(), entries), scipy(arrays, x, 'A @ x')];
    },
  },
  {
    // Both stop at the same residual, and their answers agree only if they took the same steps.
    name: 'sparse, CG steps, five-point stencil, 1M rows',
    targets: [{ against: 'SciPy', atLeast: 2.2 }],
    contenders() {
      const { arrays, x, A, vector } = problem(1000, 1000);
      const b = A.matmul(vector).eval();
      return [
        contender(() => cg(A, b, { tolerance: 1e-3 }).x, entries),
        scipy(arrays, x, 'scipy.sparse.linalg.cg(A, b, **stop)[0]', {
          setUp: [
            'import inspect',
            'b = A @ x',
            "name = 'rtol' if 'rtol' in inspect.signature(scipy.sparse.linalg.cg).parameters else 'tol'",
            "stop = {name: 1e-3, 'atol': 0}",
          ].join('\n'),
        }),
      ];
    },
  },
  {
    name: 'sparse, squared, five-point stencil, 1M rows',
    targets: [
      { against: 'SciPy', atLeast: 1.5 },
      { against: 'mathjs', atLeast: 5 },
    ],
    contenders() {
      const { arrays, x, A, vector } = problem(1000, 1000);
      // A square is checked by its product with a vector.
      const timesVector = ({ _ptr: starts, _index: indices, _values: values }) =>
        entries(
          fromCompressedArrays({ ...arrays, format: 'csc', starts, indices, values }).matmul(
            vector,
          ),
        );
      return [
        contender(
          () => A.matmul(A).eval(),
          (square) => entries(square.matmul(vector)),
        ),
        ...peers([arrays], {
          mathjs: {
            build: mathjsMatrix,
            formula: (math, a) => math.multiply(a, a),
            read: timesVector,
          },
        }),
        scipy(arrays, x, 'A @ A', { check: '(A @ A) @ x' }),
      ];
    },
  },
  linearity('CSR × vector', ({ A, vector }) => A.matmul(vector)),
  linearity('squared', ({ A }) => A.matmul(A)),
];

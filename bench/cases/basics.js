// Reductions, builders and edits.
import { banded, fromOperand, hstack, matrix, operand, ours, randn } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

const N = 1024;
const targets = [{ against: 'best JS', atLeast: 1 }, { against: 'NumPy' }];
const lazy = true;

const flat = (result) => [result.toArray?.() ?? result].flat(2);

/** Each formula gets two operands: matplan's, numpy-ts's, ml-matrix's and NumPy's. */
function kernel(name, [formula, numpyTs, mlMatrix, python], dtype = 'float64') {
  return {
    name: `basics, ${name}, ${dtype}, n = ${N}`,
    tolerance: dtype === 'float32' ? 1e-3 : 1e-10,
    targets,
    contenders() {
      const [A, B] = [operand(N, N, 1, dtype), operand(N, N, 2, dtype)];
      return [
        ours([A, B], formula),
        ...peers([A, B], {
          'numpy-ts': { formula: numpyTs, read: (result) => flat(result).map(Number) },
          ...(mlMatrix && { 'ml-matrix': { formula: mlMatrix, read: flat } }),
        }),
        numpy({ A, B }, python),
      ];
    },
  };
}

const sum = [(a) => a.sum({ lazy }), (np, a) => np.sum(a), (_, a) => a.sum(), 'A.sum()'];

const kernels = {
  sum,
  'column sums': [
    (a) => a.sum({ axis: 0 }),
    (np, a) => np.sum(a, 0),
    (_, a) => a.sum('column'),
    'A.sum(0)',
  ],
  'row sums': [
    (a) => a.sum({ axis: 1 }),
    (np, a) => np.sum(a, 1),
    (_, a) => a.sum('row'),
    'A.sum(1)',
  ],
  max: [(a) => a.max({ lazy }), (np, a) => np.max(a), (_, a) => a.max(), 'A.max()'],
  argmax: [(a) => a.argmax({ lazy }), (np, a) => np.argmax(a), undefined, 'A.argmax()'],
  'argmax of columns': [
    (a) => a.argmax({ axis: 0 }),
    (np, a) => np.argmax(a, 0),
    undefined,
    'A.argmax(0)',
  ],
  norm: [
    (a) => a.norm('fro', { lazy }),
    (np, a) => np.linalg.norm(a),
    (_, a) => a.norm(),
    'np.linalg.norm(A)',
  ],
  dot: [
    (a, b) => a.dot(b, { lazy }),
    (np, a, b) => np.vdot(a, b),
    (_, a, b) => a.dot(b),
    'np.vdot(A, B)',
  ],
  hstack: [
    (a, b) => hstack([a, b]),
    (np, a, b) => np.hstack([a, b]),
    undefined,
    'np.hstack([A, B])',
  ],
};

/** A case without operands in any library's own form. Its results are not compared. */
function task(name, run, formulas, python) {
  return {
    name: `basics, ${name}`,
    targets,
    contenders() {
      const A = operand(N, N, 1);
      const given = { A: fromOperand(A) };
      given.rows = given.A.toArray();
      const unread = (formula) => ({
        formula: (library, a) => formula(library, a, given.rows),
        read: () => [],
      });
      return [
        { name: 'matplan', kind: 'ours', run: () => run(given) },
        ...peers(
          [A],
          Object.fromEntries(
            Object.entries(formulas).map(([peer, formula]) => [peer, unread(formula)]),
          ),
        ),
        numpy({ A }, python, {
          setUp: 'rows = A.tolist(); random = np.random.default_rng(1)',
          check: '[]',
        }),
      ];
    },
  };
}

function sparseSums(axis) {
  const order = 2 ** 20;
  return {
    name: `basics, ${['column', 'row'][axis]} sums of CSR, 5M entries`,
    targets: [{ against: 'NumPy' }],
    contenders() {
      const [offsets, values] = [
        [-1024, -1, 0, 1, 1024],
        [1, 2, 3, 4, 5],
      ];
      const S = banded(order, order, offsets, values);
      const setUp = `S = scipy.sparse.diags([${values}], [${offsets}], (${order}, ${order}), 'csr', float)`;
      return [ours([], () => S.sum({ axis })), numpy({}, `S.sum(${axis})`, { setUp })];
    },
  };
}

export default [
  ...Object.entries(kernels).map(([name, formulas]) => kernel(name, formulas)),
  kernel('sum', sum, 'float32'),
  sparseSums(0),
  sparseSums(1),
  task(
    `from nested arrays, n = ${N}`,
    ({ rows }) => matrix(rows),
    {
      'numpy-ts': (np, _, rows) => np.array(rows),
      'ml-matrix': (ml, _, rows) => new ml.Matrix(rows),
    },
    'np.array(rows)',
  ),
  task(
    `to nested arrays, n = ${N}`,
    ({ A }) => A.toArray(),
    {
      'numpy-ts': (_, a) => ({ rows: a.toArray() }),
      'ml-matrix': (_, a) => a.to2DArray(),
    },
    'A.tolist()',
  ),
  task(
    `randn, n = ${N}`,
    () => randn(N, N),
    { 'numpy-ts': (np) => np.random.randn(N, N) },
    `random.standard_normal((${N}, ${N}))`,
  ),
  {
    name: 'basics, elimination with get and set, n = 300',
    targets: [{ against: 'best JS' }],
    contenders() {
      function eliminate(a, n) {
        for (let k = 0; k < n; k++) {
          for (let i = k + 1; i < n; i++) {
            const factor = a.get(i, k) / a.get(k, k);
            for (let j = k; j < n; j++) a.set(i, j, a.get(i, j) - factor * a.get(k, j));
          }
        }
        return a;
      }
      // A copy of the function for each library, so that neither sees the other's classes.
      const fresh = () => new Function(`return ${eliminate}`)();
      const [A, forUs, forPeer] = [operand(300, 300, 1), fresh(), fresh()];
      return [
        ours([A], (a) => forUs(a.clone(), 300)),
        ...peers([A], { 'ml-matrix': (_, a) => forPeer(a.clone(), 300) }),
      ];
    },
  },
];

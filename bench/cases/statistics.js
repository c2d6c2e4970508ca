// Index lists, statistics, and reductions on the tall matrices of real data.
import { operand, ours, zeros } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const ROWS = 20_000;
const targets = [{ against: 'NumPy' }];

function tall(name, cols, formula, python, setUp) {
  return {
    name: `statistics, ${name}, ${ROWS}×${cols}`,
    tolerance: 1e-10,
    targets,
    contenders() {
      const X = operand(ROWS, cols, 1);
      return [ours([X], formula), numpy({ X }, python, { setUp })];
    },
  };
}

const alongAxes = (name, cols, formula, python) =>
  [0, 1].map((axis) =>
    tall(
      `${name} of ${['columns', 'rows'][axis]}`,
      cols,
      (X) => formula(X, { axis }),
      python.replace('axis', `axis=${axis}`),
    ),
  );

const shuffled = Int32Array.from({ length: ROWS }, (_, i) => (i * 7919) % ROWS);

/** Bilinear elements on a square mesh. NumPy's way is to collect triplets, element by element. */
function assembly(side) {
  const nodes = (side + 1) ** 2;
  const element = [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j) => (i === j ? 3 : -1)));
  function assemble(x) {
    const K = zeros(nodes, nodes, { format: 'csr' });
    for (let cell = 0; cell < side * side; cell++) {
      const first = cell + Math.floor(cell / side);
      const corners = [first, first + 1, first + side + 1, first + side + 2];
      K.addAt({ rows: corners, cols: corners }, element);
    }
    return K.matmul(x);
  }
  const setUp = `
import scipy.sparse
element = 4 * np.eye(4) - 1
def assemble():
    rows, cols, values = [], [], []
    for cell in range(${side * side}):
        corners = cell + cell // ${side} + np.array([0, 1, ${side + 1}, ${side + 2}])
        rows.append(corners.repeat(4))
        cols.append(np.tile(corners, 4))
        values.append(element.ravel())
    places = (np.concatenate(rows), np.concatenate(cols))
    return scipy.sparse.csr_array((np.concatenate(values), places))
`;
  return {
    name: `statistics, sparse assembly by addAt, ${side}×${side} mesh`,
    tolerance: 1e-10,
    targets,
    contenders() {
      const x = operand(nodes, 1, 1);
      return [ours([x], assemble), numpy({ x }, 'assemble() @ x', { setUp })];
    },
  };
}

export default [
  ...[10, 50].flatMap((cols) => [
    ...alongAxes('means', cols, (X, along) => X.mean(along), 'X.mean(axis)'),
    ...alongAxes('argmin', cols, (X, along) => X.argmin(along), 'X.argmin(axis)'),
  ]),
  ...alongAxes('std', 50, (X, along) => X.std(along), 'X.std(axis, ddof=1)'),
  ...alongAxes('medians', 50, (X, along) => X.median(along), 'np.median(X, axis)'),
  ...alongAxes('sort', 50, (X, along) => X.sort(along), 'np.sort(X, axis)'),
  ...alongAxes('cumsum', 50, (X, along) => X.cumsum(along), 'X.cumsum(axis)'),
  tall('covariance', 50, (X) => X.cov(), 'np.cov(X.T)'),
  tall(
    'top 5 of columns',
    50,
    (X) => X.topK(5, { axis: 0 }).values,
    'np.sort(np.partition(X, -5, 0)[-5:], 0)[::-1]',
  ),
  tall(
    'shuffled rows',
    20,
    (X) => X.take({ rows: shuffled }),
    'X[shuffled]',
    `shuffled = np.arange(${ROWS}) * 7919 % ${ROWS}`,
  ),
  assembly(60),
];

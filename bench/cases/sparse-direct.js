// Sparse direct solves, each from the matrix to x: ordering, factors and the singularity check.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readMatrix } from '../../dist/node.js';
import { fromOperand, operand, sparse } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const dataFile = (name) =>
  fileURLToPath(new URL(`../../../shared/data/matrices/${name}.mtx`, import.meta.url));

/** `build` gives a matrix with no factors kept; `inPython` is the same matrix. */
function contenders(build, inPython) {
  let A = build();
  const b = operand(A.rows, 1, 1);
  const rightSide = fromOperand(b);
  return [
    {
      name: 'matplan',
      kind: 'ours',
      prepare: () => (A = build()),
      run: () => A.solve(rightSide).eval(),
      read: (x) => x.toTypedArray(),
    },
    numpy({ b }, 'scipy.sparse.linalg.spsolve(A, b)', {
      name: 'SciPy',
      setUp: `A = scipy.sparse.csc_array(${inPython})`,
    }),
  ];
}

function poisson(side) {
  const entries = { shape: [side * side, side * side], rows: [], cols: [], values: [] };
  for (let point = 0; point < side * side; point++) {
    const col = point % side;
    const across = [col > 0 ? point - 1 : -1, col < side - 1 ? point + 1 : -1];
    for (const other of [point, point - side, point + side, ...across]) {
      if (other < 0 || other >= side * side) continue;
      entries.rows.push(point);
      entries.cols.push(other);
      entries.values.push(other === point ? 4 : -1);
    }
  }
  const line = `scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(${side}, ${side}))`;
  return contenders(() => sparse(entries).eval(), `scipy.sparse.kronsum(${line}, ${line})`);
}

const publicMatrix = (name) => ({
  name: `sparse solve, ${name}`,
  tolerance: 1e-7,
  group: 'sparse solve, public matrices',
  groupTargets: [{ against: 'SciPy', atLeast: 1 }],
  async contenders() {
    const A = await readMatrix(dataFile(name));
    const inPython = `scipy.io.mmread(${JSON.stringify(dataFile(name))})`;
    // A conversion there and back is new storage, which has no factors.
    return contenders(() => A.toFormat('csc').eval().toFormat('csr').eval(), inPython);
  },
});

export default [
  {
    name: 'sparse solve, 300×300 Poisson grid',
    targets: [{ against: 'SciPy', atLeast: 2 }],
    contenders: () => poisson(300),
  },
  ...['memplus', 'bcsstk13', 'e20r0000']
    .filter((name) => existsSync(dataFile(name)))
    .map(publicMatrix),
];

// Sparse direct solves, each from the matrix to x: ordering, factors and the singularity check.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readMatrix } from '../../dist/node.js';
import { fromOperand, operand, sparse } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const dataFile = (name) =>
  fileURLToPath(new URL(`../../../shared/data/matrices/${name}.mtx`, import.meta.url));

const SPSOLVE = 'scipy.sparse.linalg.spsolve(A, b)';

/** `build` gives a matrix with no factors kept; `inPython` is the same matrix. */
function contenders(build, inPython, { operands, formula = SPSOLVE } = {}) {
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
    numpy({ b, ...operands }, formula, {
      name: 'SciPy',
      setUp: `A = scipy.sparse.csc_array(${inPython})`,
    }),
  ];
}

/** `fill` is given a function that adds to an entry. Python gets the same triplets. */
function fromEntries(shape, fill, formula) {
  const entries = { shape, rows: [], cols: [], values: [] };
  fill((row, col, value) => {
    entries.rows.push(row);
    entries.cols.push(col);
    entries.values.push(value);
  });
  const values = Float64Array.from([entries.values, entries.rows, entries.cols].flat());
  const operands = { T: { rows: 3, cols: entries.rows.length, dtype: 'float64', values } };
  const inPython = `(T[0], (T[1].astype(int), T[2].astype(int))), shape=(${shape})`;
  return contenders(() => sparse(entries).eval(), inPython, { operands, formula });
}

function forEachEdge(side, dimensions, visit) {
  for (let point = 0, edge = 0; point < side ** dimensions; point++) {
    for (let step = 1; step < side ** dimensions; step *= side) {
      if (Math.floor(point / step) % side < side - 1) visit(point, point + step, edge++);
    }
  }
}

function mirror(add, row, col, value) {
  add(row, col, value);
  add(col, row, value);
}

function poisson(side, dimensions, shift = 0) {
  const order = side ** dimensions;
  return fromEntries([order, order], (add) => {
    for (let point = 0; point < order; point++) add(point, point, 2 * dimensions - shift);
    forEachEdge(side, dimensions, (from, to) => mirror(add, from, to, -1));
  });
}

function arrow(order) {
  return fromEntries([order, order], (add) => {
    add(0, 0, 1);
    for (let i = 1; i < order; i++) {
      add(i, i, 0.01 + 0.001 * Math.sin(i));
      mirror(add, 0, i, 1);
    }
  });
}

/** A grid graph's Laplacian, bordered by the condition that the mean is given. */
function neumann(side) {
  const last = side * side;
  return fromEntries([last + 1, last + 1], (add) => {
    for (let point = 0; point < last; point++) mirror(add, point, last, 1);
    forEachEdge(side, 2, (from, to) => {
      mirror(add, from, to, -1);
      for (const end of [from, to]) add(end, end, 1);
    });
  });
}

/** A staggered grid: a velocity on each edge, and a pressure at each point but the first. */
function stokes(side) {
  const velocities = 2 * side * side;
  const order = velocities + side * side - 1;
  return fromEntries([order, order], (add) => {
    for (let velocity = 0; velocity < velocities; velocity++) add(velocity, velocity, 4);
    forEachEdge(side, 2, (from, to) => {
      for (const part of [0, 1]) mirror(add, 2 * from + part, 2 * to + part, -1);
      const velocity = 2 * from + (to === from + 1 ? 0 : 1);
      if (from > 0) mirror(add, velocity, velocities + from - 1, -1);
      mirror(add, velocity, velocities + to - 1, 1);
    });
  });
}

/** SciPy has no sparse QR, so its direct way is the normal equations. */
function leastSquares(rows, cols, perRow) {
  const { values } = operand(rows, 2 * perRow, 2);
  const fill = (add) => {
    for (let i = 0; i < rows * perRow; i++) {
      const row = Math.floor(i / perRow);
      const col = i % perRow ? Math.floor(Math.abs(values[2 * i]) * 1e6) : row;
      add(row, col % cols, values[2 * i + 1]);
    }
  };
  return fromEntries([rows, cols], fill, 'scipy.sparse.linalg.spsolve(A.T @ A, A.T @ b)');
}

const beside = (atLeast, name, contenders) => ({
  name,
  tolerance: 1e-8,
  targets: [{ against: 'SciPy', atLeast }],
  contenders,
});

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
  beside(4, 'sparse solve, 300×300 Poisson grid', () => poisson(300, 2)),
  beside(4, 'sparse solve, 40×40×40 Poisson grid', () => poisson(40, 3)),
  beside(1, 'sparse solve, shifted 150×150 Poisson grid', () => poisson(150, 2, 1.3)),
  beside(1, 'sparse solve, arrow of order 30,000', () => arrow(30_000)),
  beside(1, 'sparse solve, bordered 100×100 Neumann grid', () => neumann(100)),
  beside(1, 'sparse solve, 70×70 Stokes saddle point', () => stokes(70)),
  beside(1, 'sparse least squares, 10,592×3,016', () => leastSquares(10_592, 3016, 4)),
  ...['memplus', 'bcsstk13', 'e20r0000']
    .filter((name) => existsSync(dataFile(name)))
    .map(publicMatrix),
];

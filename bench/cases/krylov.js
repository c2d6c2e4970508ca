// Iterative solvers and a few eigenpairs. SciPy gets the same tolerance, and the same method.
import {
  bicgstab,
  diag,
  eigs,
  eigsh,
  eye,
  gmres,
  lsqr,
  minres,
  ones,
  rand,
  randint,
  sparse,
  svds,
} from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

/** A second difference, made unsymmetric by `wind`. */
function line(order, wind) {
  const rows = Array.from({ length: order - 1 }, (_, i) => i);
  const cols = rows.map((i) => i + 1);
  const up = sparse({ shape: [order, order], rows, cols, values: rows.map(() => 1) });
  return eye(order)
    .scale(2)
    .sub(up.scale(1 - wind))
    .sub(up.T.scale(1 + wind));
}

function grid(height, width, wind = 0) {
  return line(height, wind)
    .kron(eye(width))
    .add(eye(height).kron(line(width, 0)));
}

const shifted = (A, by) => A.add(eye(A.rows).scale(by));

/** Entries at random places, in rows that get lighter as a term matrix's do. */
function scattered(rows, cols, count) {
  const places = (high, seed) => randint(count, 1, 0, high, { seed }).toTypedArray();
  const values = rand(count, 1, { seed: 3 }).toTypedArray();
  const A = sparse({ shape: [rows, cols], rows: places(rows, 1), cols: places(cols, 2), values });
  return diag(Array.from({ length: rows }, (_, i) => (i + 10) ** -0.25)).matmul(A);
}

const SET_UP = `
import inspect
from scipy.sparse.linalg import *
def stop(solve, tolerance):
    return {'rtol' if 'rtol' in inspect.signature(solve).parameters else 'tol': tolerance}
b = np.ones(A.shape[0])`;

/** `build` gives named sparse matrices, which both sides get. `read` picks what is compared. */
function beside(name, build, run, read, formula) {
  return {
    name: `iterative, ${name}`,
    tolerance: 1e-5,
    targets: [{ against: 'SciPy', atLeast: 0.5 }],
    contenders() {
      const [matrices, operands, lines] = [{}, {}, []];
      for (const [key, lazy] of Object.entries(build())) {
        matrices[key] = lazy.toFormat('csr').eval();
        const arrays = matrices[key].toCompressedArrays('csr');
        const parts = ['values', 'indices', 'starts'].map((part) => {
          const dtype = part === 'values' ? 'float64' : 'int32';
          operands[key + part] = {
            rows: arrays[part].length,
            cols: 1,
            dtype,
            values: arrays[part],
          };
          return `${key}${part}.ravel()`;
        });
        lines.push(`${key} = scipy.sparse.csr_array((${parts}), shape=(${lazy.shape}))`);
      }
      const b = ones(matrices.A.rows, 1).eval();
      return [
        { name: 'matplan', kind: 'ours', run: () => run({ ...matrices, b }), read },
        numpy(operands, formula, { name: 'SciPy', setUp: lines.join('\n') + SET_UP }),
      ];
    },
  };
}

const solution = ({ x }) => x.toTypedArray();
const eigenvalues = ({ values }) => values.toTypedArray().sort();
const moduli = ({ values }) => values.abs().toTypedArray().sort();
const singularValues = ({ S }) => S.diagonal().toTypedArray().sort();

export default [
  ...[
    [20, 23],
    [120, 137],
  ].flatMap(([height, width]) => {
    const size = `${height}×${width} grid`;
    const windy = () => ({ A: shifted(grid(height, width, 0.3), 0.05) });
    return [
      beside(
        `eigsh, 6 largest, ${size}`,
        () => ({ A: grid(height, width) }),
        ({ A }) => eigsh(A, 6),
        eigenvalues,
        "np.sort(eigsh(A, 6, which='LA', tol=1e-8)[0])",
      ),
      beside(
        `eigsh, 6 lowest modes with a mass matrix, ${size}`,
        () => ({ A: grid(height, width), M: shifted(grid(height, width).div(-12), 1) }),
        ({ A, M }) => eigsh(A, 6, { M, which: 'smallest' }),
        eigenvalues,
        'np.sort(eigsh(A, 6, M=M, sigma=0, tol=1e-8)[0])',
      ),
      beside(
        `eigsh, 6 near an inner shift, ${size}`,
        () => ({ A: grid(height, width) }),
        ({ A }) => eigsh(A, 6, { shift: 1.1 }),
        eigenvalues,
        'np.sort(eigsh(A, 6, sigma=1.1, tol=1e-8)[0])',
      ),
      beside(
        `eigs, 6 largest, ${size}`,
        () => ({ A: grid(height, width, 0.02) }),
        ({ A }) => eigs(A, 6),
        moduli,
        'np.sort(abs(eigs(A, 6, tol=1e-12)[0]))',
      ),
      beside(
        `eigs, 6 near a shift, ${size}`,
        () => ({ A: grid(height, width, 0.02) }),
        ({ A }) => eigs(A, 6, { shift: 0 }),
        moduli,
        'np.sort(abs(eigs(A, 6, sigma=0, tol=1e-12)[0]))',
      ),
      // SciPy's test is on ‖r‖ / (‖A‖‖x‖), so it needs a smaller figure for the same residual.
      beside(
        `minres, ${size}`,
        () => ({ A: shifted(grid(height, width), (-8 / width ** 2) * 4) }),
        ({ A, b }) => minres(A, b),
        solution,
        'minres(A, b, **stop(minres, 1e-13))[0]',
      ),
      beside(
        `gmres, ${size}`,
        windy,
        ({ A, b }) => gmres(A, b),
        solution,
        'gmres(A, b, restart=50, atol=0, **stop(gmres, 1e-8))[0]',
      ),
      beside(
        `bicgstab, ${size}`,
        windy,
        ({ A, b }) => bicgstab(A, b),
        solution,
        'bicgstab(A, b, atol=0, **stop(bicgstab, 1e-8))[0]',
      ),
    ];
  }),
  ...[
    [300, 200, 3000],
    [10_000, 5000, 300_000],
  ].flatMap(([rows, cols, count]) => {
    const build = () => ({ A: scattered(rows, cols, count) });
    return [
      beside(
        `svds, 10 largest, ${rows}×${cols}`,
        build,
        ({ A }) => svds(A, 10),
        singularValues,
        // SciPy squares this tolerance.
        'np.sort(svds(A, 10, tol=1e-4)[1])',
      ),
      beside(
        `lsqr, ${rows}×${cols}`,
        build,
        ({ A, b }) => lsqr(A, b),
        solution,
        'lsqr(A, b, atol=1e-10, btol=1e-8)[0]',
      ),
    ];
  }),
];

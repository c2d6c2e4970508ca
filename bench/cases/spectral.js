// Orthogonal factorisations. Signs of vectors differ between libraries, so magnitudes are compared.
// The eigen package is left out: its QR and SVD trap at these sizes, and it is unusable afterwards.
import { alsoOnWasm, evaluate, kernelTargets, operand, ours } from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

const magnitudes = (...lists) => lists.flatMap((list) => Array.from(list, Math.abs));
const pythonMagnitudes = (parts, call) =>
  `(lambda r: np.abs(np.concatenate([part.ravel() for part in (${parts})])))(${call})`;

/** `formula` gives a list of matrices, all of which are computed from a fresh operand. */
function factoring(A, formula) {
  const together = (a) => ({
    eval() {
      const results = formula(a);
      evaluate(results);
      return results;
    },
  });
  return alsoOnWasm({
    ...ours([A], together, { fresh: true }),
    read: (results) => magnitudes(...results.map((result) => result.toTypedArray())),
  });
}

/** For each peer, an entry whose `formula` gives a list of that library's matrices. */
const giving = {
  'numpy-ts': (formula) => ({
    formula,
    read: (results) => magnitudes(...results.map((result) => result.toArray().flat())),
  }),
  'ml-matrix': (formula) => ({
    formula,
    read: (results) => magnitudes(...results.map((result) => result.to1DArray?.() ?? result)),
  }),
  'jax-js': (formula) => ({
    formula,
    finish: (results) => results.map((result) => result.dataSync()),
    read: (results) => magnitudes(...results),
  }),
};

function factoringPeers(A, formulas) {
  const entries = Object.entries(formulas).map(([name, formula]) => [name, giving[name](formula)]);
  return peers([A], Object.fromEntries(entries));
}

function symmetricOperand(order, dtype) {
  const A = operand(order, order, 1, dtype);
  const mirror = (i) => (i % order) * order + Math.floor(i / order);
  return { ...A, values: A.values.map((value, i) => value + A.values[mirror(i)]) };
}

function spectra(dtype) {
  const tolerance = dtype === 'float64' ? 1e-8 : 1e-4;
  const targets = kernelTargets(1.1, 10);
  return [
    {
      name: `SVD with vectors, ${dtype}, n = 512`,
      tolerance,
      targets,
      contenders() {
        const A = operand(512, 512, 1, dtype);
        const check = pythonMagnitudes('r[0], r[1], r[2].T', 'np.linalg.svd(A)');
        return [
          ...factoring(A, (a) => {
            const { U, S, V } = a.svd();
            return [U, S.diagonal(), V];
          }),
          ...factoringPeers(A, {
            'numpy-ts'(np, a) {
              const { u, s, vt } = np.linalg.svd(a);
              return [u, s, np.transpose(vt)];
            },
            'ml-matrix'(ml, a) {
              const svd = new ml.SingularValueDecomposition(a);
              return [svd.leftSingularVectors, svd.diagonal, svd.rightSingularVectors];
            },
            'jax-js'(jax, a) {
              const [u, s, vt] = jax.numpy.linalg.svd(a);
              return [u, s, vt.transpose()];
            },
          }),
          numpy({ A }, 'np.linalg.svd(A)', { check }),
        ];
      },
    },
    {
      name: `symmetric eigenvalues with vectors, ${dtype}, n = 512`,
      tolerance,
      targets,
      contenders() {
        const A = symmetricOperand(512, dtype);
        return [
          ...factoring(A, (a) => {
            const { values, vectors } = a.eigh();
            return [values, vectors];
          }),
          ...factoringPeers(A, {
            'numpy-ts'(np, a) {
              const { w, v } = np.linalg.eigh(a);
              return [w, v];
            },
            'ml-matrix'(ml, a) {
              const eigen = new ml.EigenvalueDecomposition(a, { assumeSymmetric: true });
              return [eigen.realEigenvalues, eigen.eigenvectorMatrix];
            },
            'jax-js': (jax, a) => jax.numpy.linalg.eigh(a),
          }),
          numpy({ A }, 'np.linalg.eigh(A)', { check: pythonMagnitudes('r', 'np.linalg.eigh(A)') }),
        ];
      },
    },
  ];
}

export default [
  {
    name: 'QR, both factors, n = 1024',
    targets: kernelTargets(1.1, 4),
    contenders() {
      const A = operand(1024, 1024, 1);
      return [
        ...factoring(A, (a) => {
          const { Q, R } = a.qr();
          return [Q, R];
        }),
        ...factoringPeers(A, {
          'numpy-ts'(np, a) {
            const { q, r } = np.linalg.qr(a);
            return [q, r];
          },
          'ml-matrix'(ml, a) {
            const qr = new ml.QrDecomposition(a);
            return [qr.orthogonalMatrix, qr.upperTriangularMatrix];
          },
        }),
        numpy({ A }, 'np.linalg.qr(A)', { check: pythonMagnitudes('r', 'np.linalg.qr(A)') }),
      ];
    },
  },
  ...['float64', 'float32'].flatMap(spectra),
  {
    name: 'least squares by QR, 2500×500',
    contenders() {
      const [X, y] = [operand(2500, 500, 1), operand(2500, 1, 2)];
      return [
        ours([X, y], (a, b) => a.solve(b), { fresh: true }),
        ...peers([X, y], { 'ml-matrix': (ml, a, b) => ml.solve(a, b) }),
        numpy({ X, y }, 'np.linalg.lstsq(X, y, rcond=None)[0]'),
      ];
    },
  },
];

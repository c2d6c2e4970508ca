// What stands on the Schur form, and the definite pencil, beside NumPy and SciPy.
import {
  alsoOnWasm,
  evaluate,
  kernelTargets,
  eye,
  fromOperand,
  lyapunov,
  operand,
  ours,
  riccati,
  sylvester,
} from '../harness/matplan.js';
import { peers } from '../harness/peers.js';
import { numpy } from '../harness/python.js';

const SCIPY = { name: 'SciPy', setUp: 'import scipy.linalg as la' };
const SCIPY_TARGETS = [{ against: 'SciPy', atLeast: 0.5 }];

/** An operand that is a function of a random matrix whose eigenvalues fill the unit disc. */
function derived(order, seed, change = (a) => a) {
  const random = operand(order, order, seed);
  const a = fromOperand(random).scale(order ** -0.5);
  return { ...random, values: change(a).toTypedArray() };
}

const shifted = (order, seed, by) => derived(order, seed, (a) => a.add(eye(order).scale(by)));
const definite = (order, seed) => derived(order, seed, (a) => a.matmul(a.T).add(eye(order)));

/** Times both parts of a decomposition. Their order and signs differ, so `summary` is compared. */
function decomposing(operands, decompose, summary) {
  const together = (...matrices) => ({
    eval() {
      const parts = decompose(...matrices);
      evaluate(Object.values(parts));
      return parts;
    },
  });
  return {
    ...ours(operands, together, { fresh: true }),
    read: (parts) => summary(parts).toTypedArray(),
  };
}

function eigCase(order) {
  return {
    name: `general eigenvalues with vectors, n = ${order}`,
    tolerance: 1e-7,
    targets: kernelTargets(0.8, 3),
    contenders() {
      const A = operand(order, order, 1);
      const summary = ({ values, vectors }) => vectors.abs().real().matmul(values.abs().real());
      const check = '(lambda w, v: np.abs(v) @ np.abs(w))(*np.linalg.eig(A))';
      return [
        ...alsoOnWasm(decomposing([A], (a) => a.eig(), summary)),
        // It lays out and scales its vectors in its own way, so only its time is taken.
        ...peers([A], {
          'ml-matrix': (ml, a) => new ml.EigenvalueDecomposition(a).eigenvectorMatrix,
        }).map((peer) => ({ ...peer, read: undefined })),
        numpy({ A }, 'np.linalg.eig(A)', { check }),
      ];
    },
  };
}

/** `contenders` has the order as its argument. */
function atTwoOrders(name, large, contenders) {
  return [40, large].map((order) => ({
    name: `${name}, n = ${order}`,
    tolerance: 1e-7,
    targets: SCIPY_TARGETS,
    contenders: () => contenders(order),
  }));
}

function besideScipy(operands, formula, python) {
  return [ours(Object.values(operands), formula, { fresh: true }), numpy(operands, python, SCIPY)];
}

function regulator(order) {
  const inputs = order / 8;
  const [A, B] = [shifted(order, 1, -0.2), operand(order, inputs, 2)];
  return { A, B, Q: definite(order, 3), R: definite(inputs, 4) };
}

export default [
  eigCase(400),
  eigCase(1000),
  ...atTwoOrders('Schur form', 400, (order) => {
    const A = derived(order, 1);
    const check = '(lambda t, q: q @ t @ q.T)(*la.schur(A))';
    return [
      decomposing(
        [A],
        (a) => a.schur(),
        ({ Q, T }) => Q.matmul(T).matmul(Q.T),
      ),
      numpy({ A }, 'la.schur(A)', { ...SCIPY, check }),
    ];
  }),
  ...atTwoOrders('complex eigenvalues with vectors', 300, (order) => {
    const A = { ...operand(order, 2 * order, 1), cols: order, dtype: 'complex128' };
    const summary = ({ values, vectors }) => vectors.abs().real().matmul(values.abs().real());
    const check = '(lambda w, v: np.abs(v) @ np.abs(w))(*la.eig(A))';
    return [
      decomposing([A], (a) => a.eig(), summary),
      numpy({ A }, 'la.eig(A)', { ...SCIPY, check }),
    ];
  }),
  ...atTwoOrders('eigh with a mass matrix', 400, (order) => {
    const [K, M] = [definite(order, 1), definite(order, 2)];
    const summary = ({ values, vectors }) => vectors.abs().matmul(values);
    const check = '(lambda w, v: np.abs(v) @ w)(*la.eigh(K, M))';
    return [
      decomposing([K, M], (k, m) => k.eigh({ M: m }), summary),
      numpy({ K, M }, 'la.eigh(K, M)', { ...SCIPY, check }),
    ];
  }),
  ...atTwoOrders('sqrtm', 300, (order) =>
    besideScipy({ A: shifted(order, 1, 2) }, (a) => a.sqrtm(), 'np.real(la.sqrtm(A))'),
  ),
  ...atTwoOrders('logm', 300, (order) =>
    besideScipy({ A: shifted(order, 1, 2) }, (a) => a.logm(), 'np.real(la.logm(A))'),
  ),
  ...atTwoOrders('Sylvester equation', 300, (order) => {
    const operands = { A: shifted(order, 1, 3), B: derived(order, 2), C: derived(order, 3) };
    return besideScipy(operands, sylvester, 'la.solve_sylvester(A, B, C)');
  }),
  ...atTwoOrders('Lyapunov equation', 300, (order) => {
    const operands = { A: shifted(order, 1, -2), Q: definite(order, 2) };
    return besideScipy(operands, lyapunov, 'la.solve_continuous_lyapunov(A, -Q)');
  }),
  ...atTwoOrders('discrete Lyapunov equation', 300, (order) => {
    const operands = { A: derived(order, 1, (a) => a.scale(0.7)), Q: definite(order, 2) };
    const formula = (a, q) => lyapunov(a, q, { discrete: true });
    return besideScipy(operands, formula, 'la.solve_discrete_lyapunov(A, Q)');
  }),
  ...atTwoOrders('Riccati equation', 160, (order) =>
    besideScipy(regulator(order), riccati, 'la.solve_continuous_are(A, B, Q, R)'),
  ),
  ...atTwoOrders('discrete Riccati equation', 160, (order) => {
    const formula = (a, b, q, r) => riccati(a, b, q, r, { discrete: true });
    return besideScipy(regulator(order), formula, 'la.solve_discrete_are(A, B, Q, R)');
  }),
];

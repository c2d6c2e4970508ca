// Broadcasts and masks, on the tall and narrow shapes of real programs.
import { operand, ours, where } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const ROWS = 20000;

function softmax(X) {
  const E = X.sub(X.max({ axis: 1 })).exp();
  return E.div(E.sum({ axis: 1 }));
}

function standardised(X) {
  const centred = X.sub(X.mean({ axis: 0 }));
  return centred.div(centred.pow(2).mean({ axis: 0 }).sqrt());
}

/** Each formula gets two matrices and a row. */
const formulas = {
  softmax: [softmax, '(E := np.exp(X - X.max(1, keepdims=True))) / E.sum(1, keepdims=True)'],
  standardise: [standardised, '(X - X.mean(0)) / X.std(0)'],
  'squared distances to a row': [
    (X, _, r) => X.sub(r).pow(2).sum({ axis: 1 }),
    '((X - r) ** 2).sum(1)',
  ],
  'gradient of a ReLU': [(X, G) => G.hadamard(X.gt(0)), 'G * (X > 0)'],
  'leaky ReLU': [(X) => where(X.gt(0), X, X.scale(0.01)), 'np.where(X > 0, X, 0.01 * X)'],
  'count above a row': [(X, _, r) => X.gt(r).sum({ axis: 0 }), '(X > r).sum(0) * 1.0'],
  'fractional power': [(X) => X.abs().pow(1.7), 'np.abs(X) ** 1.7'],
};

export default Object.entries(formulas).map(([name, [formula, python]]) => ({
  name: `broadcast, ${name}, ${ROWS}×10`,
  tolerance: 1e-10,
  targets: [{ against: 'NumPy' }],
  contenders() {
    const [X, G, r] = [operand(ROWS, 10, 1), operand(ROWS, 10, 2), operand(1, 10, 3)];
    return [ours([X, G, r], formula), numpy({ X, G, r }, python)];
  },
}));

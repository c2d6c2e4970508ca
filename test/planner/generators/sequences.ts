// A random sequence of calls on the same matrices. Each answer is compared with `optimize: false`
// on fresh copies, which have no history: no kept factors, no scans and no half-evaluated formula.
import { compile, eye, matrix } from 'matplan';
import { quickRandom } from './operands.js';

const CALLS = 5;
const [ORDER, COLUMNS] = [32, 24];
const lazy = { lazy: true };

/** Formulas in a square M and a tall X. To add one, give it a line here. */
const formulas = {
  solve: (M, X) => M.solve(X.col(0)),
  'transposed solve': (M, X) => M.T.solve(X),
  logDet: (M) => M.logDet(lazy),
  inverse: (M) => M.inverse(),
  'a column of the inverse': (M) => M.inverse().col(2),
  'quadratic form': (M, X) => X.col(1).T.matmul(M.solve(X.col(1))),
  congruence: (M, X) => X.T.matmul(M.inverse()).matmul(X),
  'diagonal of a congruence': (M, X) => X.T.matmul(M.solve(X)).diagonal(),
  likelihood: (M, X) => X.T.matmul(M.solve(X)).trace(lazy).add(M.logDet(lazy)),
  chain: (M, X) => M.matmul(M).matmul(M.T).matmul(X.col(0)),
  'scaled solve': (M, X) => M.scale(2).solve(X).sum({ axis: 1 }),
  'shifted product': (M, X) => M.sub(X.matmul(X.T)).matmul(X.col(3)),
};
const names = Object.keys(formulas);
const compiled = Object.fromEntries(names.map((name) => [name, compile(formulas[name])]));

/** Entries of well-conditioned matrices, from small noise that is symmetric or not. */
const structures = {
  general: (i, j, noise) => noise(i, j) + 3 * Number(i === j),
  definite: (i, j, noise) => noise(i, j) + noise(j, i) + 4 * Number(i === j),
  'indefinite with a positive diagonal': (i, j, noise) =>
    noise(i, j) + noise(j, i) + 4 * Number(i === j) + 12 * Number((i ^ 1) === j),
  indefinite: (i, j, noise) => noise(i, j) + noise(j, i) + (i === j ? 4 * (-1) ** i : 0),
  triangular: (i, j, noise) => (j < i ? noise(i, j) : 3 * Number(i === j)),
  tridiagonal: (i, j) => (i === j ? 3 : -Number(Math.abs(i - j) === 1)),
  diagonal: (i, j, noise) => (i === j ? 2 + noise(i, i) : 0),
};

/** Ways to hold a matrix. All but the first leave it pending. */
const holders = {
  evaluated: (A) => A,
  scaled: (A) => A.scale(2).div(2),
  sum: (A) => A.sub(eye(ORDER, { dtype: A.dtype })).add(eye(ORDER, { dtype: A.dtype })),
  sparse: (A) => A.toFormat('csr'),
};

/** The worst difference from the fresh answer, in units of what rounding may explain. */
export function judgeSequence(seed) {
  const { pick, signed, below } = quickRandom(seed);
  const dtype = pick(['float64', 'float64', 'float64', 'float32']);
  const noise = Float64Array.from({ length: ORDER ** 2 }, () => signed() / Math.sqrt(ORDER));
  const [structure, holder] = [structures, holders].map((table) => pick(Object.keys(table)));
  const entries = noise.map((_, at) =>
    structures[structure](Math.floor(at / ORDER), at % ORDER, (i, j) => noise[i * ORDER + j]),
  );
  const freshM = () => matrix(entries, { shape: [ORDER, ORDER], dtype });
  const freshX = () =>
    matrix(noise.subarray(0, ORDER * COLUMNS), { shape: [ORDER, COLUMNS], dtype });
  const [M, X] = [holders[holder](freshM()), freshX()];

  const log = [`${structure}, ${holder}, ${dtype}`];
  const answers = [];
  for (let call = 0; call < CALLS; call++) {
    const action = pick(['now', 'now', 'later', 'compiled', 'edit', 'eval']);
    const name = pick(names);
    log.push(action === 'edit' || action === 'eval' ? action : `${name} (${action})`);
    if (action === 'eval') {
      M.eval();
    } else if (action === 'edit') {
      const row = below(ORDER);
      const col = pick([row, below(ORDER)]);
      const at = row * ORDER + col;
      M.set(row, col, (entries[at] = row === col ? -entries[at] : entries[at] + 0.5));
    } else {
      const expected = formulas[name](freshM(), freshX()).eval({ optimize: false });
      const actual = (action === 'compiled' ? compiled : formulas)[name](M, X);
      answers.push([action === 'later' ? actual : actual.eval(), expected]);
    }
  }

  let ratio = 0;
  for (const pair of answers) {
    const [actual, expected] = pair.map((a) => a.toFormat('dense').toTypedArray());
    const size = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    const rounding = ORDER * size * (dtype === 'float32' ? 2 ** -24 : 2 ** -53);
    for (let i = 0; i < expected.length; i++)
      ratio = Math.max(ratio, Math.abs(actual[i] - expected[i]) / rounding);
  }
  return { label: log.join('; '), outcome: holder, ratio };
}

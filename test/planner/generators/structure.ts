// Structured formulas on hostile operands. They run in JavaScript, whose slow flops make the planner
// use the structure at sizes that are quick to check.
import { block, configure, doubleDouble, SingularMatrixError } from 'matplan';
import { accuracyCase, errorRatio, outcomeOf } from './accuracy.js';
import { Exact, vectorOf } from './exact.js';
import { toMatrix } from './operands.js';

const lazy = { lazy: true };
const N = 96;
const blockOf = (grid) => (grid[0][0] instanceof Exact ? Exact.block(grid) : block(grid));

/** A matrix that the run finds factored. */
function kept(S) {
  if (!(S instanceof Exact)) S.logDet();
  return S;
}

/** Mostly in the range of Z, as the data of a regression is. */
const explained = ({ any, near, product }, Z) => near(product(Z, any(Z.cols, 1)));

const updated = (D, Z) => D.add(Z.matmul(Z.T));
const saddle = (D, G) =>
  blockOf([
    [D, G.T],
    [G, null],
  ]);

/** As in families.ts. */
const linear = {
  '(A⊗B)x': ({ k, any }) => [
    [any(12, 9), any(8, 11), any(99, k)],
    (A, B, x) => A.kron(B).matmul(x),
  ],
  "x'(A⊗B)(C⊗E)": ({ any, pair }, [A, C] = pair(12, 12, 12)) => [
    [A, any(8, 8), C, any(8, 8), any(N, 1)],
    (A, B, C, E, x) => x.T.matmul(A.kron(B).matmul(C.kron(E))),
  ],
  '(A⊗B)\\x': ({ k, any, solvable }) => [
    [solvable(12), solvable(8), any(N, k)],
    (A, B, x) => A.kron(B).solve(x),
  ],
  "(D + ZZ')\\b": (make, Z = make.any(N, 3)) => [
    [make.weights(N), Z, explained(make, Z)],
    (D, Z, b) => updated(D, Z).solve(b),
  ],
  "b'·inv(D + ZZ')·C": ({ any, weights }) => [
    [weights(N), any(N, 2), any(N, 1), any(N, 3)],
    (D, Z, b, C) => b.T.matmul(updated(D, Z).inverse()).matmul(C),
  ],
  "(S + uv' − pq')\\b": ({ k, any, solvable }) => [
    [solvable(N), any(N, 1), any(N, 1), any(N, 2), any(N, 2), any(N, k)],
    (S, u, v, p, q, b) => kept(S).add(u.matmul(v.T)).sub(p.matmul(q.T)).solve(b),
  ],
  "(aS)'\\b": ({ any, solvable, scalar }, a = scalar()) => [
    [solvable(N), any(N, 1)],
    (S, b) => kept(S).scale(a).T.solve(b),
  ],
  "(LL')\\b": ({ k, any, solvable }) => [
    [solvable(N, (i, j) => j <= i), any(N, k)],
    (L, b) => L.matmul(L.T).solve(b),
  ],
  '(AB)\\b': ({ any, pair, solvable, isHostile }) => [
    [...(isHostile() ? pair(N, N, N) : [solvable(N), solvable(N)]), any(N, 1)],
    (A, B, b) => A.matmul(B).solve(b),
  ],
  '[A C; 0 B]\\b': ({ k, any, solvable }) => [
    [solvable(N / 2), solvable(N / 2), any(N / 2, N / 2), any(N, k)],
    (A, B, C, b) =>
      blockOf([
        [A, C],
        [null, B],
      ]).solve(b),
  ],
  "[D G'; G 0]\\b": ({ any, weights }) => [
    [weights(2 * N), any(24, 2 * N), any(2 * N + 24, 1)],
    (D, G, b) => saddle(D, G).solve(b),
  ],
  "(A⊗B + ZZ')\\b": ({ any, solvable }) => [
    [solvable(12), solvable(12), any(144, 2), any(144, 1)],
    (A, B, Z, b) => updated(A.kron(B), Z).solve(b),
  ],
};

/** Nearly U·Vᵀ, where that is sparse. */
function nearlyFitted({ scattered, near, product, any, isHostile }) {
  const [U, V] = [scattered(2 * N, 3), scattered(3, 2 * N)].map((a) => ({
    ...a,
    format: undefined,
  }));
  if (isHostile()) return [{ ...near(product(U, V)), format: 'csr' }, U, V];
  return [scattered(2 * N, 2 * N), any(2 * N, 3), any(3, 2 * N)];
}

/** These are judged against the `doubleDouble` dtype, so they are real. */
const scalar = {
  'det(A⊗B)': ({ solvable }) => [[solvable(8), solvable(8)], (A, B) => A.kron(B).det(lazy)],
  "det(D + ZZ')": ({ any, weights }) => [
    [weights(N), any(N, 3)],
    (D, Z) => updated(D, Z).det(lazy),
  ],
  "sum((X − UV')²)": (make) => [
    nearlyFitted(make),
    (X, U, V) => X.sub(U.matmul(V)).pow(2).sum(lazy),
  ],
  "sum(X∘(X − UV')²)": (make) => [
    nearlyFitted(make),
    (X, U, V) => X.hadamard(X.sub(U.matmul(V)).pow(2)).sum(lazy),
  ],
  "U'(X / UV')": ({ scattered, positive, any, isHostile }) => [
    [scattered(2 * N, N), (isHostile() ? any : positive)(2 * N, 3), positive(3, N)],
    (X, U, V) => U.T.matmul(X.div(U.matmul(V))),
  ],
};

/** Its exact value is the sum of the Taylor series, in short steps. */
function exponential({ scattered, any, isHostile }, time = isHostile() ? 6 : 1) {
  const STEPS = 16;
  function formula(A, x) {
    if (!(A instanceof Exact)) return A.expm().matmul(x);
    const step = A.div(STEPS);
    const once = (y) => {
      const fixed = (values) => new Exact(N, 1, () => values.slice(), undefined);
      let sum = fixed(y);
      for (let k = 30; k > 0; k--) sum = fixed(fixed(y).add(step.matmul(sum).div(k)).column(0));
      return sum.column(0);
    };
    return { column: () => Array.from({ length: STEPS }).reduce(once, x.column(0)) };
  }
  const A = scattered(N, N);
  return [[{ ...A, values: A.values.map((value) => value * time) }, any(N, 1)], formula];
}

const families = { ...linear, ...scalar, 'expm(A)x': exponential };

function inDoubleDouble(formula, operands) {
  const wide = formula(...operands.map((data) => toMatrix(data, 'float64').astype(doubleDouble)));
  const values = wide.eval({ optimize: false });
  function column(col) {
    const entries = vectorOf(values.rows);
    for (let row = 0; row < values.rows; row++) {
      const { hi, lo } = values.get(row, col);
      entries.set([hi, lo], 4 * row);
    }
    return entries;
  }
  return { column };
}

/** Undefined for a singular matrix. */
function inJavaScript(run) {
  const before = configure();
  configure({ wasm: false });
  try {
    return run();
  } catch (error) {
    if (error instanceof SingularMatrixError) return undefined;
    throw error;
  } finally {
    configure(before);
  }
}

export function judgeStructure(seed) {
  const { name, dtype, operands, formula } = accuracyCase(seed, families);
  const label = `${name} in ${dtype}`;
  if (name in scalar && dtype === 'complex128') return { label, outcome: 'left out', ratio: 0 };
  const built = () => formula(...operands.map((data) => toMatrix(data, dtype)));
  const written = inJavaScript(() => built().eval({ optimize: false }));
  let planned;
  const plan = inJavaScript(() => (planned = built()).plan({ analyze: true }));
  if (!written && !plan) return { label, outcome: 'singular', ratio: 0 };
  if (!plan)
    return { label: `${label}, singular as planned`, outcome: 'singular', ratio: Infinity };
  const exact = () =>
    name in scalar ? inDoubleDouble(formula, operands) : formula(...operands.map(Exact.of));
  if (written)
    return { label, outcome: outcomeOf(plan), ratio: errorRatio(planned, written, exact) };
  // Rounding the formed matrix can make it singular where the pieces still give the right answer.
  const roughly = planned.scale(1 + 1e-4).eval();
  return {
    label: `${label}, singular as written`,
    outcome: 'singular as written',
    ratio: errorRatio(planned, roughly, exact),
  };
}

// Formulas whose structure an expert would use. Each has the form `written` and the `expert`'s form by
// hand, both functions of the operands and the library, and a count of the expert's flops.
// `factored` names the operands that each repetition has to factor afresh.
import { denseFrom, generalFrom, lazily, positiveDefinite } from './operands.js';

const lazy = { lazy: true };
const [SIDE, ORDER, KEPT, RANK, CONSTRAINTS, SPECTRUM] = [50, 2000, 1000, 10, 100, 500];
const [ROWS, COLS, ENTRIES] = [4000, 3000, 24000];

function scattered({ sparse, randint, rand }, name, shape, count, seed) {
  const [rows, cols] = shape.map((length, axis) =>
    randint(count, 1, 0, length, { seed: 1 + axis }).toTypedArray(),
  );
  const values = rand(count, 1, { seed, low: 1, high: 2 }).toTypedArray();
  return sparse({ shape, rows, cols, values }).named(name);
}

export function structureOperands(library) {
  const { banded, diag, rand } = library;
  const general = generalFrom(library);
  const regular = (name, n, isInside = () => true) =>
    denseFrom(library, name, n, (i, j, value) =>
      i === j ? 3 : isInside(i, j) ? value / Math.sqrt(n) : 0,
    );
  const positive = (name, count, width, seed) =>
    rand(count, width, { seed, low: 0.5, high: 1.5 }).eval().named(name);
  return lazily({
    A: () => regular('A', SIDE),
    B: () => regular('B', SIDE),
    x: () => general('x', SIDE * SIDE, 1),
    D: () =>
      diag(positive('d', ORDER, 1, 1))
        .eval()
        .named('D'),
    Z: () => general('Z', ORDER, RANK),
    b: () => general('b', ORDER, 1),
    S() {
      const matrix = positiveDefinite(library, 'S', KEPT);
      matrix.logDet();
      return matrix;
    },
    u: () => general('u', KEPT, 1),
    c: () => general('c', KEPT, 1),
    L: () => regular('L', KEPT, (i, j) => j < i),
    P: () => regular('P', ORDER / 2),
    Q: () => regular('Q', ORDER / 2),
    R: () => general('R', ORDER / 2),
    G: () => general('G', CONSTRAINTS, ORDER),
    r: () => general('r', ORDER + CONSTRAINTS, 1),
    X: () => scattered(library, 'X', [ROWS, COLS], ENTRIES, 3),
    W: () => scattered(library, 'W', [ROWS, COLS], ENTRIES, 4),
    U: () => positive('U', ROWS, RANK, 5),
    V: () => positive('V', COLS, RANK, 6),
    T: () => banded(ORDER, ORDER, [-1, 0, 1], [1, -2, 1]).named('T'),
    E: () => general('E', SPECTRUM),
    H: () => positiveDefinite(library, 'H', SPECTRUM),
  });
}

const square = (x, { rows }) => x.reshape(rows, rows);
const column = (X) => X.reshape(X.rows * X.cols, 1);
const halves = (b, count) => [b.slice([0, count]), b.slice([count, b.rows])];
const firstFive = (vectors) => vectors.slice([0, vectors.rows], [0, 5]);
const lowRank = ({ U, V }) => U.matmul(V.T);
const gram = (Z) => Z.T.matmul(Z).eval();

function capacitance({ D, Z }, { eye }) {
  const Y = D.solve(Z).eval();
  return [Y, Z.T.matmul(Y).add(eye(Z.cols)).eval()];
}

/** U·Vᵀ at the entries of X. */
function fitted(operands) {
  return operands.X.ne(0).hadamard(lowRank(operands)).eval();
}

function mapped(operands, change) {
  return fitted(operands).map(change, { nonZeros: true });
}

export const structures = [
  {
    name: '(A⊗B)x',
    written: ({ A, B, x }) => A.kron(B).matmul(x),
    expert: ({ A, B, x }) => column(A.matmul(square(x, A)).matmul(B.T)),
    flops: 5e5,
  },
  {
    name: 'solve with A⊗B',
    written: ({ A, B, x }) => A.kron(B).solve(x),
    expert: ({ A, B, x }) => column(B.solve(A.solve(square(x, A)).T).T),
    flops: 7e5,
    factored: ['A', 'B'],
  },
  {
    name: 'inverse of A⊗B',
    written: ({ A, B }) => A.kron(B).inverse(),
    expert: ({ A, B }) => A.inverse().kron(B.inverse()),
    flops: SIDE ** 4 + 4 * SIDE ** 3,
    factored: ['A', 'B'],
  },
  {
    name: 'logDet of A⊗B',
    written: ({ A, B }) => A.kron(B).logDet(lazy),
    expert: ({ A, B }) => A.logDet(lazy).add(B.logDet(lazy)).scale(A.rows),
    flops: (4 / 3) * SIDE ** 3,
    factored: ['A', 'B'],
  },
  {
    name: 'trace of A⊗B',
    written: ({ A, B }) => A.kron(B).trace(lazy),
    expert: ({ A, B }) => A.trace(lazy).matmul(B.trace(lazy)),
    flops: 2 * SIDE,
  },
  {
    name: "solve with D + ZZ'",
    written: ({ D, Z, b }) => D.add(Z.matmul(Z.T)).solve(b),
    expert(operands, library) {
      const [Y, C] = capacitance(operands, library);
      const w = operands.D.solve(operands.b);
      return w.sub(Y.matmul(C.solve(operands.Z.T.matmul(w))));
    },
    flops: 5e5,
  },
  {
    name: "logDet of D + ZZ'",
    written: ({ D, Z }) => D.add(Z.matmul(Z.T)).logDet(lazy),
    expert: (operands, library) =>
      capacitance(operands, library)[1].logDet(lazy).add(operands.D.logDet(lazy)),
    flops: 5e5,
  },
  {
    name: "solve with S + uu', S factored",
    written: ({ S, u, c }) => S.add(u.matmul(u.T)).solve(c),
    expert({ S, u, c }) {
      const [y, w] = [u, c].map((side) => S.solve(side).eval());
      return w.sub(y.scale(u.dot(w) / (1 + u.dot(y))));
    },
    flops: 4 * KEPT ** 2,
  },
  {
    name: 'solve with 2S, S factored',
    written: ({ S, c }) => S.scale(2).solve(c),
    expert: ({ S, c }) => S.solve(c).div(2),
    flops: 2 * KEPT ** 2,
  },
  {
    name: "solve with LL'",
    written: ({ L, c }) => L.matmul(L.T).solve(c),
    expert: ({ L, c }) => L.T.solve(L.solve(c)),
    flops: 2 * KEPT ** 2,
    factored: ['L'],
  },
  {
    name: 'solve with blockDiagonal',
    written: ({ P, Q, b }, { blockDiagonal }) => blockDiagonal([P, Q]).solve(b),
    expert: ({ P, Q, b }, { vstack }) =>
      vstack(halves(b, P.rows).map((half, i) => [P, Q][i].solve(half))),
    flops: (4 / 3) * (ORDER / 2) ** 3,
    factored: ['P', 'Q'],
  },
  {
    name: 'solve with a block triangle',
    written: ({ P, Q, R, b }, { block }) =>
      block([
        [P, R],
        [null, Q],
      ]).solve(b),
    expert({ P, Q, R, b }, { vstack }) {
      const [upper, lower] = halves(b, P.rows);
      const y = Q.solve(lower);
      return vstack([P.solve(upper.sub(R.matmul(y))), y]);
    },
    flops: (4 / 3) * (ORDER / 2) ** 3,
    factored: ['P', 'Q'],
  },
  {
    name: "solve with [D G'; G 0]",
    written: ({ D, G, r }, { block }) =>
      block([
        [D, G.T],
        [G, null],
      ]).solve(r),
    expert({ D, G, r }, { vstack }) {
      const [upper, lower] = halves(r, D.rows);
      const [Y, w] = [G.T, upper].map((side) => D.solve(side).eval());
      const z = G.matmul(Y).solve(G.matmul(w).sub(lower)).eval();
      return vstack([w.sub(Y.matmul(z)), z]);
    },
    flops: CONSTRAINTS ** 2 * (ORDER + CONSTRAINTS / 3),
  },
  {
    name: "sum((X − UV')²)",
    written: (operands) => operands.X.sub(lowRank(operands)).pow(2).sum(lazy),
    expert: ({ X, U, V }) =>
      gram(U)
        .hadamard(gram(V))
        .sum(lazy)
        .add(X.pow(2).sum() - 2 * X.matmul(V).hadamard(U).sum()),
    flops: 1.2e6,
  },
  {
    name: "sum(W∘(X − UV')²)",
    written: (operands) => operands.W.hadamard(operands.X.sub(lowRank(operands)).pow(2)).sum(lazy),
    expert: (operands) => operands.W.hadamard(operands.X.sub(fitted(operands)).pow(2)).sum(lazy),
    flops: 6e5,
  },
  {
    name: "U'(X / UV')",
    written: (operands) => operands.U.T.matmul(operands.X.div(lowRank(operands))),
    expert: (operands) => operands.U.T.matmul(operands.X.hadamard(mapped(operands, (x) => 1 / x))),
    flops: 1e6,
  },
  {
    name: "sum(X∘log(UV'))",
    written: (operands) => operands.X.hadamard(lowRank(operands).log()).sum(lazy),
    expert: (operands) => operands.X.hadamard(mapped(operands, Math.log)).sum(lazy),
    flops: 6e5,
  },
  {
    name: 'expm(T)·b, T sparse',
    written: ({ T, b }) => T.expm().matmul(b),
    expert({ T, b }) {
      let [sum, term] = [b, b];
      for (let k = 1; k <= 30; k++) {
        term = T.matmul(term).div(k).eval();
        sum = sum.add(term).eval();
      }
      return sum;
    },
    flops: 30 * 6 * ORDER,
  },
  {
    name: 'five singular vectors',
    written: ({ E }) => firstFive(E.svd().U),
    flops: (8 / 3) * SPECTRUM ** 3,
    // No method gives a few vectors, so the time of the values alone is a floor.
    floor: ({ E }) => E.svdvals(),
    factored: ['E'],
  },
  {
    name: 'five eigenvectors',
    written: ({ H }) => firstFive(H.eigh().vectors),
    flops: (4 / 3) * SPECTRUM ** 3,
    floor: ({ H }) => H.eigvalsh(),
    factored: ['H'],
  },
];

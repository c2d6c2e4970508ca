// Runs each of the addon's loops through the public API, beside the JavaScript kernels, and prints
// the instructions that it ran on. It needs only Node, so that it can run under an emulator too.
import assert from 'node:assert/strict';
import { configure, eye, fromFunction, randn, where } from '../../../dist/index.js';

configure({ threads: 2 });

function formulas(dtype) {
  const random = (rows, cols, seed) => randn(rows, cols, { seed, dtype }).eval();
  const [A, B, C] = [random(150, 131, 1), random(131, 149, 2), random(150, 131, 3)];
  const [tall, x] = [random(2100, 11, 4), random(131, 1, 5)];
  const long = random(7000, 13, 6);
  const listed = Array.from({ length: 140 }, (_, i) => (i + (i >> 3) * 5) % 131);
  const entry = (i, j) => ((i * 7 + j) % 13 === 0 ? i - j : 0);
  const S = fromFunction(150, 131, entry, { format: 'csr', dtype });
  const definite = () => A.T.matmul(A).add(eye(131, { dtype }).scale(131)).eval();
  return {
    product: () => A.matmul(B),
    transposes: () => B.T.matmul(A.T),
    gram: () => A.matmul(A.T),
    deep: () => tall.T.matmul(tall.abs().eval()),
    triangle: () => A.slice([0, 131]).lower().eval().matmul(B),
    rows: () => A.matmul(x),
    columns: () => B.T.matmul(x),
    copy: () => A.T,
    chain: () => A.hadamard(C).add(A.scale(2)).sub(x.T).maximum(B.col(0).T),
    functions: () => where(A.gt(0), A.abs().log(), C.exp().div(C.abs().sqrt().add(1))),
    reduction: () => A.sub(C).abs().sum({ axis: 0 }),
    costly: () => A.tanh().add(C.expm1()).add(A.abs().pow(1.5)).add(C.sign()),
    rounding: () => A.floor().add(C.ceil()).add(A.scale(3).round()).add(C.trunc()),
    sums: () => A.sum({ axis: 1 }),
    norms: () => A.sub(C).norm({ axis: 0 }),
    deviations: () => long.std({ axis: 0 }),
    extremes: () => A.argmin({ axis: 1 }).add(B.argmax({ axis: 0 }).max()),
    mask: () => A.gt(C),
    cast: () => A.astype(dtype === 'float64' ? 'float32' : 'float64'),
    gather: () => A.abs().take({ rows: listed, cols: listed }).neg(),
    sorted: () => tall.sort({ axis: 0 }).add(tall.argsort({ axis: 1 })),
    transposedSparse: () => S.T.matmul(A),
    schur: () => A.slice([0, 40], [0, 40]).eig().values.abs().sort(),
    sparseByVector: () => S.matmul(x),
    sparseByMatrix: () => S.matmul(B),
    lu: () =>
      definite()
        .add(C.slice([0, 131]))
        .solve(B),
    cholesky: () => definite().cholesky(),
    leastSquares: () => tall.scale(2).eval().solve(tall.abs().eval()),
    eigenvalues: () => definite().eigh().values,
    singularValues: () => A.scale(2).eval().svd().S,
  };
}

function onJavaScript(build) {
  configure({ wasm: false });
  const values = build().toTypedArray();
  configure({ wasm: true });
  return values;
}

for (const [dtype, tolerance] of Object.entries({ float64: 1e-11, float32: 1e-4 })) {
  for (const [name, build] of Object.entries(formulas(dtype))) {
    const expected = onJavaScript(build);
    const scale = expected.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const values = build().eval({ backend: 'workers' }).toTypedArray();
    const isClose = (value, i) => Math.abs(value - expected[i]) <= tolerance * scale;
    assert(values.every(isClose), `${name} in ${dtype} is wrong`);
    assert(build().toTypedArray().every(isClose), `${name} in ${dtype} is wrong without options`);
    // An asynchronous run works on copies in the heap, and a synchronous one on the arrays themselves.
    const copied = await build().evalAsync({ backend: 'workers' });
    assert.deepEqual(copied.toTypedArray(), values, `${name} in ${dtype} has other bits`);
  }
}
console.log(randn(99, 99).matmul(randn(99, 99)).plan().steps[0].instructions);

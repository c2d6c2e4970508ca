// Recovers a matrix of low rank from a noisy copy: by the truncated SVD, and then by a randomised
// range finder (Halko, Martinsson and Tropp, 2011), which factors only thin matrices.
import { randn, type Matrix } from 'matplan';

const [rows, cols, rank] = [600, 400, 8];
const signal = randn(rows, rank, { seed: 1 })
  .matmul(randn(rank, cols, { seed: 2 }))
  .eval();
const A = signal
  .add(randn(rows, cols, { seed: 3 }).scale(0.1))
  .eval()
  .named('A');

/** The nearest matrix of rank k. It stays a product of three factors until it is read. */
function truncated(M: Matrix, k: number): Matrix {
  const { U, S, V } = M.svd();
  const leading = (factor: Matrix): Matrix => factor.slice([0, factor.rows], [0, k]);
  return leading(U)
    .matmul(S.slice([0, k], [0, k]))
    .matmul(leading(V).T);
}

function report(title: string, approximation: Matrix): void {
  const megaflops = (approximation.plan().flops / 1e6).toFixed(0);
  const error = approximation.sub(signal).norm() / signal.norm();
  console.log(`${title}: ${(100 * error).toFixed(1)}% from the signal, ${megaflops} MFLOP`);
}

const values = A.svdvals()
  .slice([0, rank + 2], [0, 1])
  .toTypedArray();
console.log(
  `leading singular values: ${Array.from(values, (value) => value.toFixed(0)).join(' ')}`,
);
const k = A.rank({ tolerance: 0.05 });
console.log(`${k} of them are above 5% of the largest\n`);

report('noisy copy', A);
report('truncated SVD', truncated(A, k));

const sample = A.matmul(A.T)
  .matmul(A)
  .matmul(randn(cols, k + 4, { seed: 4 }));
const { Q } = sample.qr();
report('randomised SVD', Q.matmul(truncated(Q.T.matmul(A), k)));

// Gaussian process regression: a mean and an error bar, which widens away from the data.
import { eye, hstack, linspace, rand, randn, type Matrix } from 'matplan';

const POINTS = 300;
const NOISE = 0.1;

/** The squared exponential kernel. A column minus a row gives the difference of every pair. */
function kernel(a: Matrix, b: Matrix): Matrix {
  return a.sub(b.T).pow(2).scale(-0.5).exp();
}

const x = rand(POINTS, 1, { seed: 1, low: 0, high: 6 });
const y = x.sin().add(randn(POINTS, 1, { seed: 2, std: NOISE }));
const K = kernel(x, x).add(eye(POINTS).scale(NOISE ** 2));

// K is factored once, for both solves and the determinant.
const weights = K.solve(y);
const likelihood = -0.5 * (y.dot(weights) + K.logDet() + POINTS * Math.log(2 * Math.PI));

const t = linspace(0, 8, 5);
const cross = kernel(x, t);
const explained = cross.T.matmul(K.solve(cross)).diagonal();
const table = hstack([t, t.sin(), cross.T.matmul(weights), explained.neg().add(1).sqrt()]);

console.log(`log likelihood ${likelihood.toFixed(1)}`);
for (const [at, truth, mean, error] of table.toArray())
  console.log(
    `sin ${at} = ${truth.toFixed(2)}, predicted ${mean.toFixed(2)} ± ${error.toFixed(2)}`,
  );

// Fits a polynomial by least squares, with standard errors, and shows what QR saves over the
// normal equations.
import { matrix, randn, vector } from 'matplan';

const truth = vector([5, -3, 0.5, -0.02, 3e-4, -1e-6]);
const times = Array.from({ length: 200 }, (_, i) => 50 + i / 2);
// The columns range from 1 to 10¹¹, and are nearly parallel.
const X = matrix(times.map((t) => Array.from({ length: truth.rows }, (_, k) => t ** k))).named('X');
const exact = X.matmul(truth).eval();
const y = exact
  .add(randn(X.rows, 1, { seed: 1 }).scale(0.01))
  .eval()
  .named('y');

const beta = X.solve(y);
console.log(beta.explain());

// The covariance of the coefficients is σ²·inv(XᵀX), and XᵀX = RᵀR.
const sigma = y.sub(X.matmul(beta.eval())).norm() / Math.sqrt(X.rows - X.cols);
const errors = X.qr().R.inverse().norm(2, { axis: 1 }).scale(sigma);

console.log('\npower        true      fitted   std. error');
for (let k = 0; k < X.cols; k++) {
  const cells = [truth, beta, errors].map((column) => column.get(k, 0).toExponential(3));
  console.log(String(k).padStart(5) + cells.map((cell) => cell.padStart(12)).join(''));
}

// X keeps its factorisation, so a second right-hand side costs only a few products with vectors.
const byQr = X.solve(exact);
const byNormalEquations = X.T.matmul(X).solve(X.T.matmul(exact));
console.log(`\nWithout noise, at a condition number of ${X.cond().toExponential(0)}:`);
for (const [name, fit] of Object.entries({ byQr, byNormalEquations })) {
  const error = fit.div(truth).sub(1).norm(Infinity);
  console.log(`  ${name}: largest relative error ${error.toExponential(0)}`);
}

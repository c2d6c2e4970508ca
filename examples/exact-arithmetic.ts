// The Hilbert matrix is so ill-conditioned that float64 loses most of its digits on it.
// The same formula is accurate in doubleDouble, and exact in rational.
import { doubleDouble, matrix, ones, rational } from 'matplan';

const order = 10;
const indices = Array.from({ length: order }, (_, i) => i);
const hilbert = matrix(
  indices.map((i) => indices.map((j) => `1/${i + j + 1}`)),
  { dtype: rational },
).named('H');

hilbert.print({ edgeRows: 2, edgeCols: 2 });
hilbert.inverse().eval().named('inv(H)').print({ edgeRows: 2, edgeCols: 2 });
console.log(`det(H) = ${hilbert.det()}`);

const b = ones(order, 1, { dtype: rational });
const exact = hilbert.solve(b);
for (const dtype of ['float64', doubleDouble] as const) {
  const x = hilbert.astype(dtype).solve(b.astype(dtype));
  const error = x.astype(rational).sub(exact).norm() / exact.norm();
  console.log(`relative error of a solve in ${dtype}: ${error.toExponential(1)}`);
}

// bigint never overflows: Fibonacci numbers from a matrix power.
const step = matrix(
  [
    [1, 1],
    [1, 0],
  ],
  { dtype: 'bigint' },
);
console.log(`Fibonacci number 200 is ${step.power(200).get(0, 1)}`);

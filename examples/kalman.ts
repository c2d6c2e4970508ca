// A Kalman filter that tracks a point in the plane. One step is compiled, and then run for each reading.
import { compile, eye, matrix, randn, vector, zeros, type Matrix } from 'matplan';

const STEPS = 2000;
const INTERVAL = 0.1;
const NOISE = 0.5;

// The state is position and velocity; only the position is measured.
const F = matrix([
  [1, 0, INTERVAL, 0],
  [0, 1, 0, INTERVAL],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
]);
const H = eye(2, 4);
const Q = eye(4).scale(1e-6);
const R = eye(2).scale(NOISE ** 2);

const step = compile((x: Matrix, P: Matrix, z: Matrix) => {
  const predicted = F.matmul(x);
  const spread = F.matmul(P).matmul(F.T).add(Q);
  const K = spread.matmul(H.T).matmul(H.matmul(spread).matmul(H.T).add(R).inverse());
  return {
    x: predicted.add(K.matmul(z.sub(H.matmul(predicted)))),
    P: eye(4).sub(K.matmul(H)).matmul(spread),
  };
});

const noise = randn(2, STEPS, { seed: 1, std: NOISE });
let truth = vector([0, 0, 1, 0.5]);
let estimate = { x: zeros(4, 1), P: eye(4).scale(100) };
for (let i = 0; i < STEPS; i++) {
  truth = F.matmul(truth).eval();
  estimate = step(estimate.x, estimate.P, H.matmul(truth).add(noise.col(i)));
}

const error = H.matmul(estimate.x.sub(truth)).norm('fro');
console.log(
  `readings are off by about ${NOISE}; after ${STEPS} of them the filter is off by ${error.toFixed(3)}`,
);

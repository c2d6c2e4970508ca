// A network with one ReLU layer and a softmax learns which quadrant a point is in, batch by batch.
import { matrix, rand, randn, zeros, type Matrix } from 'matplan';

const BATCH = 100;
const RATE = 0.5;

const X = randn(5000, 2, { seed: 1 });
const labels = X.col(0).gt(0).scale(2).add(X.col(1).gt(0));
const Y = labels.eq(matrix([[0, 1, 2, 3]])).astype('float64');

let [W1, b1] = [randn(2, 32, { seed: 2 }), zeros(1, 32)];
let [W2, b2] = [randn(32, 4, { seed: 3, std: 0.1 }), zeros(1, 4)];

function forward(x: Matrix) {
  const H = x.matmul(W1).add(b1).maximum(0);
  const Z = H.matmul(W2).add(b2);
  const E = Z.sub(Z.max({ axis: 1 })).exp();
  return { H, P: E.div(E.sum({ axis: 1 })) };
}

for (let epoch = 1; epoch <= 3; epoch++) {
  const order = rand(X.rows, 1, { seed: epoch }).argsort();
  let loss = 0;
  for (let first = 0; first < X.rows; first += BATCH) {
    const rows = order.slice([first, first + BATCH]);
    const [x, y] = [X.take({ rows }), Y.take({ rows })];
    const { H, P } = forward(x);
    loss -= y.hadamard(P.log()).sum() / X.rows;

    const dZ = P.sub(y).scale(RATE / BATCH);
    const dH = dZ.matmul(W2.T).hadamard(H.gt(0));
    [W2, b2] = [W2.sub(H.T.matmul(dZ)), b2.sub(dZ.sum({ axis: 0 }))];
    [W1, b1] = [W1.sub(x.T.matmul(dH)), b1.sub(dH.sum({ axis: 0 }))];
  }
  console.log(`epoch ${epoch}: loss ${loss.toFixed(3)}`);
}

const accuracy = forward(X).P.argmax({ axis: 1 }).eq(labels).mean();
console.log(`${(100 * accuracy).toFixed(1)}% of the points are placed rightly`);

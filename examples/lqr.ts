// A linear-quadratic regulator that balances a pendulum on a cart, in continuous time and sampled.
import { block, diag, eye, lyapunov, matrix, riccati, vector, zeros } from 'matplan';

const CART_MASS = 1;
const BOB_MASS = 0.2;
const LENGTH = 0.5;
const GRAVITY = 9.81;
const INTERVAL = 0.02;

// The state is the cart's position and speed, and the pendulum's angle and its rate; the input is a force.
const A = matrix([
  [0, 1, 0, 0],
  [0, 0, (-BOB_MASS * GRAVITY) / CART_MASS, 0],
  [0, 0, 0, 1],
  [0, 0, ((CART_MASS + BOB_MASS) * GRAVITY) / (CART_MASS * LENGTH), 0],
]);
const B = vector([0, 1 / CART_MASS, 0, -1 / (CART_MASS * LENGTH)]);
const Q = diag([10, 1, 100, 1]);
const R = eye(1).scale(0.1);

const K = R.solve(B.T.matmul(riccati(A, B, Q, R)));
const closedLoop = A.sub(B.matmul(K));
console.log('gain', K.toArray()[0]);
console.log('fastest growth without control', A.eigvals().real().max().toFixed(2));
console.log('and with it', closedLoop.eigvals().real().max().toFixed(2));

// Under a random force of unit intensity, the state settles to this covariance.
const covariance = lyapunov(closedLoop, B.matmul(B.T));
console.log('the angle then wanders by', Math.sqrt(covariance.get(2, 2)).toFixed(3), 'rad');

// A controller that holds its force for one interval sees the system x ← F·x + G·u.
const held = block([
  [A, B],
  [zeros(1, 4), zeros(1, 1)],
]);
const flow = held.scale(INTERVAL).expm();
const [F, G] = [flow.slice([0, 4], [0, 4]), flow.slice([0, 4], [4, 5])];
const X = riccati(F, G, Q, R, { discrete: true });
const sampledGain = R.add(G.T.matmul(X).matmul(G)).solve(G.T.matmul(X).matmul(F));

const start = vector([0, 0, 0.2, 0]);
let x = start;
let cost = 0;
for (let step = 0; step < 10 / INTERVAL; step++) {
  const u = sampledGain.matmul(x).scale(-1);
  cost += x.dot(Q.matmul(x)) + u.dot(R.matmul(u));
  x = F.matmul(x).add(G.matmul(u)).eval();
}
console.log(`from 0.2 rad, the angle after 10 s is ${x.get(2, 0).toExponential(1)} rad`);
console.log(`the run cost ${cost.toFixed(2)}; X predicts ${start.dot(X.matmul(start)).toFixed(2)}`);

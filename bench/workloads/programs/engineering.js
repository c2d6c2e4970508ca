// Mechanics, control and estimation.
import { eigsh, eye, lyapunov, matrix, ones, riccati, zeros } from '../../../dist/index.js';
import { normal, stochastic } from './data.js';

const finiteElements = {
  name: 'finite elements',
  tolerance: 1e-8,
  inputs: () => ({
    stiffness: matrix([4, -1, -1, -2, -1, 4, -2, -1, -1, -2, 4, -1, -2, -1, -1, 4], {
      shape: [4, 4],
    }).div(6),
    mass: matrix([4, 2, 2, 1, 2, 4, 1, 2, 2, 1, 4, 2, 1, 2, 2, 4], { shape: [4, 4] }).div(
      36 * 3600,
    ),
  }),
  run({ stiffness, mass }) {
    const nodes = 61 * 61;
    let [K, M] = [zeros(nodes, nodes, { format: 'csr' }), zeros(nodes, nodes, { format: 'csr' })];
    for (let cell = 0; cell < 3600; cell++) {
      const first = cell + Math.floor(cell / 60);
      const corners = [first, first + 1, first + 61, first + 62];
      K.addAt({ rows: corners, cols: corners }, stiffness);
      M.addAt({ rows: corners, cols: corners }, mass);
    }
    const free = Array.from({ length: nodes - 61 }, (_, i) => i + 61);
    [K, M] = [K.take({ rows: free, cols: free }), M.take({ rows: free, cols: free })];
    const u = K.solve(M.matmul(ones(free.length, 1)));
    return [u, eigsh(K, 6, { M, shift: 0 }).values.sort()];
  },
  twin: `
    nodes = 61 * 61
    rows, cols = [], []
    for cell in range(3600):
        first = cell + cell // 60
        corners = [first, first + 1, first + 61, first + 62]
        rows += [i for i in corners for _ in corners]
        cols += corners * 4
    assemble = lambda E: scipy.sparse.csc_array((np.tile(E.ravel(), 3600), (rows, cols)))
    free = np.arange(61, nodes)
    K, M = assemble(stiffness)[free][:, free], assemble(mass)[free][:, free]
    u = scipy.sparse.linalg.spsolve(K, M @ np.ones(len(free)))
    return u, np.sort(scipy.sparse.linalg.eigsh(K, 6, M, sigma=0)[0])`,
};

const plant = () => ({ A: normal(40, 40, 1, { std: 0.16 }), B: normal(40, 5, 2) });

const continuousRiccati = {
  name: 'continuous Riccati',
  tolerance: 1e-7,
  inputs: plant,
  run: ({ A, B }) => [B.T.matmul(riccati(A, B, eye(40), eye(5)))],
  twin: `
    return B.T @ scipy.linalg.solve_continuous_are(A, B, np.eye(40), np.eye(5)),`,
};

const gramian = {
  name: 'Lyapunov',
  inputs: plant,
  run: ({ A, B }) => [lyapunov(A.sub(eye(40).scale(1.5)), B.matmul(B.T))],
  twin: `
    return scipy.linalg.solve_continuous_lyapunov(A - 1.5 * np.eye(40), -B @ B.T),`,
};

const discreteRiccati = {
  name: 'discrete Riccati by iteration',
  inputs: plant,
  run({ A, B }) {
    const [Q, R] = [eye(40), eye(5)];
    let P = Q;
    for (let pass = 0, change = 1; pass < 500 && change > 1e-10; pass++) {
      const K = R.add(B.T.matmul(P).matmul(B)).solve(B.T.matmul(P).matmul(A));
      const next = Q.add(A.T.matmul(P).matmul(A.sub(B.matmul(K))));
      change = next.sub(P).norm() / next.norm();
      P = next;
    }
    return [P];
  },
  twin: `
    Q, R = np.eye(40), np.eye(5)
    P = Q
    for _ in range(500):
        K = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
        following = Q + A.T @ P @ (A - B @ K)
        change = np.linalg.norm(following - P) / np.linalg.norm(following)
        P = following
        if change <= 1e-10: break
    return P,`,
};

const kalman = {
  name: 'Kalman filter',
  inputs: () => ({
    F: eye(4).toFormat('dense').set(0, 2, 0.1).set(1, 3, 0.1),
    Z: normal(10000, 2, 1).cumsum({ axis: 0 }),
  }),
  run({ F, Z }) {
    const [H, Q, R] = [eye(2, 4), eye(4).scale(0.01), eye(2).scale(0.25)];
    let [x, P, total] = [zeros(4, 1), eye(4), 0];
    for (let i = 0; i < Z.rows; i++) {
      x = F.matmul(x);
      P = F.matmul(P).matmul(F.T).add(Q);
      const K = P.matmul(H.T).matmul(H.matmul(P).matmul(H.T).add(R).inverse());
      x = x.add(K.matmul(Z.row(i).T.sub(H.matmul(x))));
      P = eye(4).sub(K.matmul(H)).matmul(P);
      total += x.get(0, 0);
    }
    return [x, P, total / Z.rows];
  },
  twin: `
    H, Q, R = np.eye(2, 4), 0.01 * np.eye(4), 0.25 * np.eye(2)
    x, P, total = np.zeros(4), np.eye(4), 0
    for i in range(len(Z)):
        x = F @ x
        P = F @ P @ F.T + Q
        K = P @ H.T @ np.linalg.inv(H @ P @ H.T + R)
        x = x + K @ (Z[i] - H @ x)
        P = (np.eye(4) - K @ H) @ P
        total += x[0]
    return x, P, total / len(Z)`,
};

const stationary = {
  name: 'stationary vector by eig',
  inputs: () => ({ P: stochastic(300, 300, 1) }),
  run({ P }) {
    const { values, vectors } = P.T.eig();
    const v = vectors.col(values.real().argmax()).real();
    return [v.div(v.sum())];
  },
  twin: `
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, values.real.argmax()].real
    return v / v.sum(),`,
};

export default [finiteElements, continuousRiccati, gramian, discreteRiccati, kalman, stationary];

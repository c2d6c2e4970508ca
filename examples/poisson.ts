// Poisson's equation on the unit square, −Δu = f with u = 0 on the edge, by finite differences.
// usage: poisson.ts [points along one side]
import { cg, eigsh, eye, sparse, vector, type Matrix } from 'matplan';

const side = Number(process.argv[2] ?? 100);
const spacing = 1 / (side + 1);

/** −d²/dx² on a line of `side` points. */
function secondDifference(): Matrix {
  const points = Array.from({ length: side }, (_, i) => i);
  const shift = sparse({
    shape: [side, side],
    rows: points.slice(0, -1),
    cols: points.slice(1),
    values: points.slice(1).fill(1),
  });
  return eye(side)
    .scale(2)
    .sub(shift)
    .sub(shift.T)
    .div(spacing ** 2);
}

function sampled(fn: (x: number, y: number) => number): Matrix {
  const at = (index: number): number => (index + 1) * spacing;
  return vector(
    Array.from({ length: side * side }, (_, k) => fn(at(k % side), at(Math.floor(k / side)))),
  );
}

const line = secondDifference();
const A = line.kron(eye(side)).add(eye(side).kron(line)).eval().named('A');
const bump = (t: number): number => t * (1 - t) * Math.exp(t);
const bend = (t: number): number => t * (t + 3) * Math.exp(t); // −bump″
const exact = sampled((x, y) => bump(x) * bump(y));
const f = sampled((x, y) => bend(x) * bump(y) + bump(x) * bend(y));
console.log(`${A.rows} unknowns, ${A.nnz()} non-zeros\n`);

function report(name: string, solve: () => { x: Matrix; steps?: number }): void {
  const start = performance.now();
  const { x, steps } = solve();
  const milliseconds = (performance.now() - start).toFixed(1);
  const error = x.sub(exact).norm(Infinity).toExponential(1);
  const work = steps === undefined ? '' : `, ${steps} steps`;
  console.log(`${name.padEnd(26)} ${milliseconds.padStart(8)} ms, largest error ${error}${work}`);
}

report('CG', () => cg(A, f));
report('CG, incomplete Cholesky', () => cg(A, f, { preconditioner: 'incomplete' }));
report('direct', () => ({ x: A.solve(f).eval() }));

// The lowest modes of a square drum.
const { values } = eigsh(A, 4, { which: 'smallest' });
const modes = Array.from(values.toTypedArray(), (value) => (value / Math.PI ** 2).toFixed(3));
console.log(`\nlowest eigenvalues / π²: ${modes.join(', ')} (2, 5, 5 and 8 in the limit)`);

// Teaches the planner a rule and a kernel of our own.
import { eye, matrix, randn, registerKernel, registerRule, vector, type Matrix } from 'matplan';

// Sherman–Morrison: a solve with A + u·vᵀ needs only the factors of A, which may be there already.
registerRule({
  name: 'sherman-morrison',
  rewrite({ operation, operands: [sum, right] }) {
    if (operation !== 'solve' || sum.operation !== 'add') return undefined;
    const [base, update] = sum.operands;
    if (update.operation !== 'matmul') return undefined;
    const [u, vT] = update.operands.map((operand) => operand.matrix);
    if (u.cols !== 1) return undefined;
    const [y, z] = [base.matrix.solve(right.matrix), base.matrix.solve(u)];
    return y.sub(z.matmul(vT.matmul(y)).div(vT.matmul(z).add(1)));
  },
});

const order = 300;
const A = randn(order, order, { seed: 1 }).add(eye(order).scale(40)).eval().named('A');
const [u, v, b] = ['u', 'v', 'b'].map((name, seed) => randn(order, 1, { seed }).named(name));
A.solve(b).eval();
console.log(A.add(u.matmul(v.T)).solve(b).explain());

// A dot product that carries each addition's rounding error along.
registerKernel({
  name: 'compensatedDot',
  operation: 'matmul',
  accepts: (row, col) => row.rows === 1 && col.cols === 1 && row.dtype === 'float64',
  run(row, col) {
    const [left, right] = [row, col].map((operand) => (operand as Matrix).toTypedArray());
    let sum = 0;
    let lost = 0;
    left.forEach((value, i) => {
      const term = value * right[i];
      const next = sum + term;
      lost += Math.abs(sum) >= Math.abs(term) ? sum - next + term : term - next + sum;
      sum = next;
    });
    return matrix([[sum + lost]]);
  },
});

const dot = vector([1e100, 1, -1e100]).T.matmul(vector([1, 1, 1]));
console.log(`\n${dot.explain()}\n\n1e100 + 1 − 1e100 = ${dot.get(0, 0)}`);

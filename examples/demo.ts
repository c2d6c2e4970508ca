// What `npm start` runs: a least-squares fit and a sparse solve, or a solve with a given file.
import { resolve } from 'node:path';
import { MatplanError, ones, randn, sparse, type Matrix } from 'matplan';
import { readMatrix } from 'matplan/node';

function run(title: string, expression: Matrix): Matrix {
  console.log(`\n${title}\n\n${expression.explain()}\n`);
  const start = performance.now();
  expression.eval();
  console.log(`took ${(performance.now() - start).toFixed(1)} ms on the first call`);
  return expression;
}

function fit(): void {
  const X = randn(2500, 500, { seed: 1 }).named('X');
  const truth = randn(500, 1, { seed: 2 });
  const noise = randn(2500, 1, { seed: 3 }).scale(0.01);
  const y = X.matmul(truth).add(noise).eval().named('y');
  const beta = run(
    'Least squares, as the textbook prints it',
    X.T.matmul(X).inverse().matmul(X.T).matmul(y),
  );
  console.log(`largest error in a coefficient: ${beta.sub(truth).norm(Infinity).toExponential(1)}`);
}

/** The five-point Laplacian on a square grid. */
function laplacian(side: number): Matrix {
  const [rows, cols, values]: number[][] = [[], [], []];
  const put = (row: number, col: number, value: number): void => {
    rows.push(row);
    cols.push(col);
    values.push(value);
  };
  for (let point = 0; point < side * side; point++) {
    put(point, point, 4);
    const earlier = [point % side > 0 ? point - 1 : -1, point - side];
    for (const neighbour of earlier.filter((index) => index >= 0)) {
      put(point, neighbour, -1);
      put(neighbour, point, -1);
    }
  }
  return sparse({ shape: [side * side, side * side], rows, cols, values });
}

function solveWith(title: string, A: Matrix): void {
  const b = A.matmul(ones(A.cols, 1)).eval().named('b');
  const x = run(`${title}: ${A.rows}×${A.cols}, ${A.nnz()} non-zeros`, A.named('A').solve(b));
  const scale = A.norm(Infinity) * x.norm(Infinity) + b.norm(Infinity);
  console.log(`backward error: ${(A.matmul(x).sub(b).norm(Infinity) / scale).toExponential(1)}`);
}

const [file] = process.argv.slice(2);
try {
  if (file) {
    solveWith(file, await readMatrix(resolve(process.env.INIT_CWD ?? '.', file)));
  } else {
    fit();
    solveWith('Poisson’s equation on a grid', laplacian(200));
  }
} catch (error) {
  if (!(error instanceof MatplanError || (error instanceof Error && 'syscall' in error)))
    throw error;
  console.error(`${error.name}: ${error.message}`);
  process.exitCode = 1;
}

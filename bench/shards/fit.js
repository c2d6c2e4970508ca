// One case of main.js: node fit.js FOLDER CASE SHARDS [ROWS COLS]
import { join } from 'node:path';
import { linspace, matrix, randn, vstack } from '../../dist/index.js';
import { readMatrix, scanMatrix, writeMatrix } from '../../dist/node.js';

const [folder, name, ...sizes] = process.argv.slice(2);
const [shards, rows, cols] = sizes.map(Number);
const pathsOf = (stem) =>
  Array.from({ length: shards }, (_, i) => join(folder, `${stem}-${i}.npy`));
const truthFor = (count) => linspace(1, 2, count);

async function write() {
  for (let i = 0; i < shards; i++) {
    const X = randn(rows, cols, { seed: i }).eval();
    const noise = randn(rows, 1, { seed: shards + i });
    await writeMatrix(pathsOf('X')[i], X);
    await writeMatrix(pathsOf('y')[i], X.matmul(truthFor(cols)).add(noise));
  }
}

async function timed(operands, fit) {
  const start = performance.now();
  const [X, y] = await operands();
  const beta = await fit(X, y);
  const seconds = (performance.now() - start) / 1000;
  const speed = (8 * X.size) / 1e6 / seconds;
  const peak = (process.resourceUsage().maxRSS * 1024) / 1e6;
  const error = beta.distance(truthFor(X.cols), Infinity);
  console.log(
    `${seconds.toFixed(2)} s, ${speed.toFixed(0)} MB/s, peak ${peak.toFixed(0)} MB, error ${error.toExponential(6)}`,
  );
}

const scanned = () => Promise.all(['X', 'y'].map((stem) => scanMatrix(pathsOf(stem))));

async function loaded(stem) {
  const parts = [];
  for (const path of pathsOf(stem)) parts.push(await readMatrix(path));
  return vstack(parts).eval();
}

const cases = {
  write,
  scan: () => timed(scanned, (X, y) => X.solve(y).evalAsync()),
  sync: () => timed(scanned, (X, y) => X.solve(y).eval()),
  normal: () => timed(scanned, (X, y) => X.T.matmul(X).inverse().matmul(X.T).matmul(y).evalAsync()),
  // Later runs find their memory already mapped. Each gets a copy, since a matrix keeps its factors.
  async memory() {
    const [rowsOfX, y] = [await loaded('X'), await loaded('y')];
    for (let run = 0; run < 3; run++) {
      const X = matrix(rowsOfX.toTypedArray({ copy: false }), { shape: rowsOfX.shape });
      await timed(
        () => [X, y],
        () => X.solve(y).eval(),
      );
    }
  },
};
await cases[name]();

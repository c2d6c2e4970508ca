// Fits a regression on files that are never loaded whole: on this machine, and then on two workers.
// For the second part, give it a Redis server: npx tsx examples/shards.ts redis://HOST:PORT
import { spawn } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hstack, ones, randn, vector } from 'matplan';
import { connectCluster } from 'matplan/cluster';
import { scanMatrix, writeMatrix } from 'matplan/node';

const [redis] = process.argv.slice(2);
const folder = await mkdtemp(join(tmpdir(), 'shards-'));

// Each row has three features, and then the response: 10 + 2·x₁ − x₂ + x₃/2, with noise.
for (const [part, rows] of [150_000, 40_000, 110_000].entries()) {
  const features = randn(rows, 3, { seed: part });
  const noise = randn(rows, 1, { seed: 10 + part, mean: 10 });
  const response = features.matmul(vector([2, -1, 0.5])).add(noise);
  await writeMatrix(join(folder, `part-${part}.npy`), hstack([features, response]));
}

const data = (await scanMatrix(join(folder, 'part-*.npy'))).named('data');
const X = hstack([ones(data.rows, 1), data.slice([0, data.rows], [0, 3])]).named('X');
const y = data.col(3).named('y');

console.log(X.solve(y).explain());
const here = await X.solve(y).evalAsync();
console.log('\nOn this machine:', here.T.toArray()[0]);

if (redis) {
  // On each machine of a real cluster: npx matplan worker --redis URL --root DIR
  const command = fileURLToPath(
    new URL('dist/cli.js', import.meta.resolve('matplan/package.json')),
  );
  const queue = `example-${process.pid}`;
  const cluster = await connectCluster({ connection: redis, queue });
  const args = [command, 'worker', '--redis', redis, '--root', folder, '--queue', queue];
  const workers = [0, 1].map(() => spawn(process.execPath, args, { stdio: 'inherit' }));
  try {
    const there = await X.solve(y).evalAsync();
    console.log('On the workers: ', there.T.toArray()[0]);
    console.log('The same bits:', there.equals(here));
  } finally {
    await cluster.close();
    for (const worker of workers) worker.kill();
  }
}
await rm(folder, { recursive: true });

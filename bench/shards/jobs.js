// What a job costs: the same fit on this machine and on one worker, with one block in each job.
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { connectCluster } from '../../dist/cluster.js';
import { scanMatrix } from '../../dist/node.js';
import { startRedis, startWorker } from '../../test/support/cluster.js';

const REPEATS = 9;
/** With more, a job would get several. */
const BLOCKS = 31;

const [folder] = process.argv.slice(2);
const [allX, allY] = await Promise.all(
  ['X', 'y'].map((stem) => scanMatrix(join(folder, `${stem}-*.npy`))),
);
const rows = Math.floor((allX.rows / allX.solve(allY).plan().passes[0].blocks) * BLOCKS);
const [X, y] = [allX, allY].map((all) => all.slice([0, rows]));

async function medianMilliseconds() {
  const times = [];
  for (let i = 0; i < REPEATS; i++) {
    const start = performance.now();
    await X.solve(y).evalAsync();
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b)[REPEATS >> 1];
}

const here = await medianMilliseconds();
const server = await startRedis();
const worker = await startWorker(server.url, folder);
const redis = new Redis(server.url);
const cluster = await connectCluster({ connection: server.url });
try {
  const there = await medianMilliseconds();
  const jobs = Number(await redis.get('bull:matplan:id'));
  const info = await redis.info();
  const total = (...names) =>
    names.reduce((sum, name) => sum + Number(new RegExp(`^${name}:(.*)`, 'm').exec(info)[1]), 0);
  const overhead = (there - here) / (jobs / REPEATS);
  const cpu = (1000 * total('used_cpu_sys', 'used_cpu_user')) / jobs;
  const traffic = total('total_net_input_bytes', 'total_net_output_bytes') / 1000 / jobs;
  console.log(
    `${here.toFixed(0)} ms here, ${there.toFixed(0)} ms as ${jobs / REPEATS} jobs. For each: ` +
      `${overhead.toFixed(1)} ms more, ${cpu.toFixed(1)} ms of Redis's processor, ${traffic.toFixed(0)} kB of its traffic`,
  );
} finally {
  await cluster.close();
  redis.disconnect();
  await Promise.all([worker.stop(), server.stop()]);
}

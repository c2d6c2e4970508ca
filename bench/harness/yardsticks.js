// The machine's limits as contenders: how long a case's flops or bytes must take at the least.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { configure } from './matplan.js';

let compiled;

async function compile() {
  const { default: asc } = await import('assemblyscript/asc');
  const source = readFileSync(new URL('yardstick.as.ts', import.meta.url), 'utf8');
  for (const enable of [['simd', 'relaxed-simd'], ['simd']]) {
    const { binary } = await asc.compileString(source, {
      optimizeLevel: 3,
      runtime: 'stub',
      enable,
    });
    if (WebAssembly.validate(binary)) return new WebAssembly.Module(binary);
  }
  throw new Error('this host has no SIMD');
}

function yardstick(name, job) {
  let workers;
  return {
    name,
    kind: 'limit',
    async setUp() {
      const workerData = await (compiled ??= compile());
      const script = new URL('yardstick-worker.js', import.meta.url);
      workers = Array.from(
        { length: configure().threads },
        () => new Worker(script, { workerData, execArgv: [] }),
      );
    },
    async time(count) {
      for (const worker of workers)
        worker.postMessage({ ...job, count, amount: job.amount / workers.length });
      const times = await Promise.all(workers.map((worker) => once(worker, 'message')));
      // As if the work were shared out perfectly.
      return workers.length / times.reduce((rate, [milliseconds]) => rate + 1 / milliseconds, 0);
    },
    tearDown: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}

export const simdCeiling = (flops, dtype) =>
  yardstick('SIMD ceiling', { measure: 'flops', amount: flops, dtype });

export const memoryBandwidth = (bytes) =>
  yardstick('memory bandwidth', { measure: 'bytes', amount: bytes });

import { parentPort, workerData } from 'node:worker_threads';

const PASSES = 10_000;
const STRETCH = 2 ** 16;

const { memory, spin32, spin64, stream } = new WebAssembly.Instance(workerData).exports;
memory.grow(1);

const jobs = {
  flops({ amount, dtype }) {
    const [spin, lanes] = dtype === 'float32' ? [spin32, 4] : [spin64, 2];
    const calls = amount / (PASSES * 10 * 2 * lanes);
    for (let call = 0; call < calls; call++) spin(PASSES);
  },
  bytes({ amount }) {
    const third = Math.ceil(amount / 3 / STRETCH) * STRETCH;
    const missing = 3 * third - memory.buffer.byteLength;
    if (missing > 0) {
      memory.grow(missing / STRETCH);
      new Float64Array(memory.buffer).fill(0);
    }
    for (let at = 0; at < third; at += STRETCH) stream(at, third + at, 2 * third + at, STRETCH);
  },
};

parentPort.on('message', (job) => {
  const start = performance.now();
  for (let i = 0; i < job.count; i++) jobs[job.measure](job);
  parentPort.postMessage((performance.now() - start) / job.count);
});

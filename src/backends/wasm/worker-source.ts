import { FAILED, PATIENCE_MILLISECONDS } from './control.js';

/**
 * All that a worker runs. It is text so that there is no file to locate and nothing for a bundler
 * to rewrite. A helper claims tasks for ever; a leader makes the calls of asynchronous runs.
 */
export const workerSource = `
const port = globalThis.process?.getBuiltinModule?.('node:worker_threads').parentPort ?? self;
let kernels;
let callStart = Infinity;
let waitStart;
const host = {
  tick() {},
  outOfMemory(bytes) {
    throw { bytes };
  },
  stalled(round) {
    const now = performance.now();
    if (round === 0) waitStart = now;
    if (now - waitStart > ${PATIENCE_MILLISECONDS} + 10 * (waitStart - callStart)) {
      throw new Error('a worker stopped answering');
    }
  },
};
port.onmessage = ({ data }) => {
  try {
    if (data.module) {
      kernels = new WebAssembly.Instance(data.module, { env: { memory: data.memory }, host }).exports;
      while (data.isHelper) kernels.help();
      port.postMessage({ result: 0 });
    } else {
      callStart = performance.now();
      port.postMessage({ result: kernels[data.name](...data.args) });
    }
  } catch (error) {
    if (data.isHelper) Atomics.store(new Int32Array(data.memory.buffer), ${FAILED}, 1);
    port.postMessage({ failure: String(error), bytes: error.bytes });
  }
};
`;

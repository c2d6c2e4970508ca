import { configure } from 'matplan';

function withSettings(changes, run) {
  const before = configure();
  configure(changes);
  try {
    return run();
  } finally {
    configure(before);
  }
}

/** Each way of evaluating a matrix on the CPU. Await the result. */
export const cpuBackends = {
  // With options a small formula is planned too, and so reaches the JavaScript kernels.
  generic: (matrix) => withSettings({ wasm: false }, () => matrix.eval({ backend: 'cpu' })),
  cpu: (matrix) => matrix.eval({ backend: 'cpu' }),
  workers: (matrix) => matrix.eval({ backend: 'workers' }),
  'workers, asynchronous': (matrix) => matrix.evalAsync({ backend: 'workers' }),
  'as written': (matrix) => matrix.eval({ optimize: false }),
};

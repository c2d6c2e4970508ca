// What every way of loading is asked to do. The query string says where, and on which back end.
const ORDER = 200;

function largestError(product, A, B) {
  const [c, a, b] = [product, A, B].map((matrix) => matrix.toArray());
  const errors = c.flatMap((row, i) =>
    row.map((value, j) =>
      Math.abs(value - a[i].reduce((sum, entry, k) => sum + entry * b[k][j], 0)),
    ),
  );
  return errors.reduce((largest, error) => Math.max(largest, error));
}

async function exercise({ configure, enableWebGPU, matrix, randn }, backend) {
  configure({ threads: 2 });
  const isOnGpu = backend === 'webgpu';
  if (isOnGpu) await enableWebGPU();
  const dtype = isOnGpu ? 'float32' : 'float64';
  const [A, B] = [1, 2].map((seed) => randn(ORDER, ORDER, { seed, dtype }));

  const errors = [];
  for (let round = 0; round < 2; round++) {
    if (!isOnGpu) errors.push(largestError(A.matmul(B).eval({ backend }), A, B));
    errors.push(largestError(await A.matmul(B).evalAsync({ backend }), A, B));
  }
  const inverse = matrix([
    [1, 2],
    [2, 4],
  ]).inverse();
  return {
    error: Math.max(...errors),
    backends: A.matmul(B)
      .plan({ backend })
      .steps.map((step) => step.backend),
    explanation: A.matmul(B).explain({ backend }),
    singular: await inverse.evalAsync().catch((error) => error.name),
  };
}

export function attempt(matplan, backend) {
  return exercise(matplan, backend).catch((error) => ({ failure: `${error}\n${error.stack}` }));
}

export function answer(matplan) {
  self.onmessage = async ({ data }) => self.postMessage(await attempt(matplan, data));
}

export function publish(matplan, startWorker) {
  const query = new URLSearchParams(location.search);
  const backend = query.get('backend') ?? 'auto';
  globalThis.outcome = query.has('worker')
    ? new Promise((resolve) => {
        const worker = startWorker();
        worker.onmessage = ({ data }) => resolve(data);
        worker.onerror = ({ message }) => resolve({ failure: String(message) });
        worker.postMessage(backend);
      })
    : attempt(matplan, backend);
}

// node balance.js THREADS FORMULA: how well the kernels' tasks would load more cores than there are.
// The engine is told that it has THREADS threads, but its workers never start, so the calling thread
// runs and times every task. Those times are then dealt out, batch by batch, to the first free core.
const [threads, formula] = [Number(process.argv[2]), process.argv[3]];

// Words of the control block; see src/backends/wasm/assembly/runtime/control.ts.
const TASK_COUNT = 20;
const UNFINISHED_TASKS = 48;

process.getBuiltinModule('node:worker_threads').Worker = class {
  on() {}
  unref() {}
  postMessage() {}
};

let batches = [];
let inKernels = 0;
let lastTick = 0;
let unfinished = 0;

function noteTask(control) {
  // Loops inside a task tick too, without finishing one.
  if (control[UNFINISHED_TASKS] === control[TASK_COUNT] && control[TASK_COUNT] > 0) return;
  if (control[UNFINISHED_TASKS] === unfinished) {
    if (unfinished === 0) lastTick = performance.now();
    return;
  }
  unfinished = control[UNFINISHED_TASKS];
  if (unfinished === control[TASK_COUNT] - 1) batches.push([]);
  const now = performance.now();
  batches.at(-1).push(now - lastTick);
  lastTick = now;
}

function timed(call) {
  return (...args) => {
    const start = (lastTick = performance.now());
    const result = call(...args);
    inKernels += performance.now() - start;
    return result;
  };
}

const { Instance } = WebAssembly;
WebAssembly.Instance = function (module, { host, ...imports }) {
  const control = new Int32Array(imports.env.memory.buffer);
  const { exports } = new Instance(module, {
    ...imports,
    host: { ...host, tick: () => noteTask(control) },
  });
  return {
    exports: Object.fromEntries(Object.entries(exports).map(([name, call]) => [name, timed(call)])),
  };
};

/** A batch's first time includes the serial work before it, so it is cut to that of the longest other. */
function savingOf([first, ...others]) {
  const tasks = [Math.min(first, Math.max(...others)), ...others];
  const cores = new Array(threads).fill(0);
  for (const task of tasks) cores[cores.indexOf(Math.min(...cores))] += task;
  return tasks.reduce((sum, task) => sum + task) - Math.max(...cores);
}

const matplan = await import('./matplan.js');
const { formulas } = await import('../workloads/balance.js');
matplan.configure({ threads });
const speedUps = Array.from({ length: 5 }, () => {
  const expression = formulas[formula](matplan);
  [batches, inKernels] = [[], 0];
  expression.eval({ onProgress() {} });
  return inKernels / (inKernels - batches.reduce((sum, batch) => sum + savingOf(batch), 0));
});
console.log(speedUps.slice(2).sort((a, b) => a - b)[1]);

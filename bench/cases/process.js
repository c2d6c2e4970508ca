// What a user meets around the arithmetic: start-up, memory, the event loop and idle workers.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { bundleSize } from '../../scripts/bundle-size.js';
import { formulas } from '../workloads/balance.js';

const entry = JSON.stringify(new URL('../../dist/index.js', import.meta.url).href);

function inFreshProcess(source) {
  return execFileSync(process.execPath, ['--input-type=module', '--eval', source], {
    encoding: 'utf8',
  });
}

function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

function millisecondsOf(source) {
  const start = performance.now();
  inFreshProcess(source);
  return performance.now() - start;
}

/** The median of a number that a script prints, over fresh processes. */
function printed(times, body) {
  const source = `import { configure, full, randn } from ${entry};\n${body}`;
  return median(Array.from({ length: times }, () => Number(inFreshProcess(source))));
}

const firstProduct = `import { matrix } from ${entry};
const A = matrix([[1, 2, 3], [4, 5, 6], [7, 8, 10]]);
if (A.matmul(A).toArray()[2][2] !== 169) throw new Error('wrong product');`;

function longestStall(formula) {
  return printed(
    3,
    `
    const [A, B] = [randn(2048, 2048), randn(2048, 2048)];
    let [last, longest] = [performance.now(), 0];
    const note = () => {
      longest = Math.max(longest, performance.now() - last);
      last = performance.now();
    };
    const timer = setInterval(note, 1);
    await ${formula}.evalAsync();
    note();
    clearInterval(timer);
    console.log(longest);`,
  );
}

function modelledSpeedUp(formula) {
  const script = fileURLToPath(new URL('../harness/balance.js', import.meta.url));
  return Number(execFileSync(process.execPath, [script, '16', formula], { encoding: 'utf8' }));
}

function peakMemory(where, native, atMost) {
  const script = `
    configure({ native: ${native} });
    const [A, B] = [full(4096, 4096, 2).eval(), full(4096, 4096, 3).eval()];
    if (A.matmul(B).eval().get(4095, 4095) !== 6 * 4096) throw new Error('wrong product');
    console.log((1024 * process.resourceUsage().maxRSS) / (3 * 8 * 4096 ** 2));`;
  const name = `peak memory over operands and result, product at n = 4096, ${where}`;
  return { name, unit: '×', atMost, figure: () => printed(1, script) };
}

export default [
  ...Object.keys(formulas).map((formula) => ({
    name: `kernel speed-up modelled for 16 cores: ${formula}`,
    unit: '×',
    figure: () => modelledSpeedUp(formula),
  })),
  {
    name: 'import and first 3×3 product, beyond an empty process',
    unit: 'ms',
    atMost: 30,
    figure: () =>
      median(Array.from({ length: 21 }, () => millisecondsOf(firstProduct) - millisecondsOf(''))),
  },
  {
    name: 'first product in a process, n = 256',
    unit: 'ms',
    figure: () =>
      printed(
        9,
        `
      const [A, B] = [randn(256, 256), randn(256, 256)];
      const start = performance.now();
      A.matmul(B).eval();
      console.log(performance.now() - start);`,
      ),
  },
  peakMemory('in Node', true, 1.2),
  peakMemory('on wasm alone', false, 2.5),
  {
    name: 'event loop stall, evalAsync product at n = 2048',
    unit: 'ms',
    atMost: 50,
    figure: () => longestStall('A.matmul(B)'),
  },
  {
    name: 'event loop stall, evalAsync solve at n = 2048',
    unit: 'ms',
    atMost: 50,
    figure: () => longestStall('A.solve(B)'),
  },
  {
    name: 'abort of evalAsync, product at n = 4096',
    unit: 'ms',
    atMost: 100,
    figure: () =>
      printed(
        3,
        `
      const [A, B] = [randn(4096, 4096), randn(4096, 4096)];
      const start = performance.now();
      await A.matmul(B).evalAsync({ signal: AbortSignal.timeout(300) }).catch(() => console.log(performance.now() - start - 300));`,
      ),
  },
  {
    name: 'CPU use with idle workers',
    unit: '% of a core',
    figure: () =>
      printed(
        1,
        `
      await randn(512, 512).matmul(randn(512, 512).matmul(randn(512, 512)).eval()).evalAsync();
      const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
      await pause(500);
      const before = process.cpuUsage();
      await pause(1000);
      const { user, system } = process.cpuUsage(before);
      console.log((user + system) / 1e4);`,
      ),
  },
  {
    name: 'size of import { matrix }, minified and gzipped',
    unit: 'kB',
    atMost: 177,
    figure: async () => (await bundleSize()) / 1000,
  },
];

import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readMatrix, writeMatrix } from '../../dist/node.js';
import { ones, randn, sparse } from '../harness/matplan.js';
import { numpy } from '../harness/python.js';

const memplus = fileURLToPath(
  new URL('../../../shared/data/matrices/memplus.mtx', import.meta.url),
);

const rowSums = (A) => A.matmul(ones(A.cols, 1)).toTypedArray();

/** Reads a generated file of this many entries, `times` times. */
function generated(name, entries, times) {
  const order = entries / 10;
  let folder;
  return {
    name,
    kind: 'ours',
    async setUp() {
      folder = mkdtempSync(join(tmpdir(), 'matplan-bench-'));
      const rows = new Int32Array(entries).map((_, i) => i % order);
      const cols = rows.map((row, i) => (row + 97 * Math.floor(i / order)) % order);
      const values = randn(entries, 1, { seed: 1 }).toTypedArray();
      await writeMatrix(
        join(folder, 'a.mtx'),
        sparse({ shape: [order, order], rows, cols, values }),
      );
    },
    async run() {
      for (let i = 0; i < times; i++) await readMatrix(join(folder, 'a.mtx'));
    },
    tearDown: () => rmSync(folder, { recursive: true }),
  };
}

const reading = {
  name: 'read memplus.mtx',
  targets: [{ against: 'SciPy', atLeast: 0.5 }],
  contenders() {
    const formula = `scipy.io.mmread(${JSON.stringify(memplus)})`;
    return [
      { name: 'matplan', kind: 'ours', run: () => readMatrix(memplus), read: rowSums },
      numpy({}, formula, { name: 'SciPy', check: `${formula}.sum(axis=1)` }),
    ];
  },
};

function savedRows(rows, cols) {
  const spelled = (value) => value.toExponential(18).replace(/e([+-])(\d)$/, 'e$10$2');
  const lines = randn(rows, cols, { seed: 1 }).toArray();
  return lines.map((row) => `${row.map(spelled)}\n`).join('');
}

/** 8 million numbers, as `np.savetxt` writes them. */
const table = {
  name: 'read a 200 MB CSV',
  targets: [{ against: 'NumPy', atLeast: 1 }],
  contenders() {
    const path = join(tmpdir(), `matplan-bench-${process.pid}.csv`);
    const formula = `np.loadtxt(${JSON.stringify(path)}, delimiter=',')`;
    const ours = {
      name: 'matplan',
      kind: 'ours',
      setUp: () => writeFileSync(path, savedRows(8000, 50).repeat(20)),
      run: () => readMatrix(path),
      read: rowSums,
      tearDown: () => rmSync(path, { force: true }),
    };
    return [ours, numpy({}, formula, { check: `${formula}.sum(axis=1)` })];
  },
};

export default [
  ...(existsSync(memplus) ? [reading] : []),
  table,
  {
    name: 'read ten times the entries',
    targets: [{ against: '10 × 150,000 entries' }],
    contenders: () => [
      generated('1,500,000 entries', 1_500_000, 1),
      generated('10 × 150,000 entries', 150_000, 10),
    ],
  },
];

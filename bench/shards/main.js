// Least squares on .npy shards: beside the same rows in memory, beside Dask, and through Redis.
// Each figure comes from a process of its own, so that its peak memory is its own too.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const SHARDS = 40;
const CASES = ['scan', 'sync', 'tenth', 'memory', 'dask', 'dask-normal', 'normal', 'jobs'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    gigabytes: { type: 'string', default: '8' },
    cols: { type: 'string', default: '100' },
    // Keeps the data there, for a later run with the same sizes.
    folder: { type: 'string' },
  },
});
const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const folder = values.folder ?? mkdtempSync(join(tmpdir(), 'matplan-shards-'));
const rows = Math.round((values.gigabytes * 1e9) / 8 / values.cols / SHARDS);

const run = (command, ...args) => execFileSync(command, args.map(String), { encoding: 'utf8' });
const node = (...args) => run(process.execPath, here('fit.js'), folder, ...args);
const dask = (method) => run('/usr/bin/python3', here('fit.py'), folder, SHARDS, method);

const cases = {
  scan: () => node('scan', SHARDS),
  sync: () => node('sync', SHARDS),
  tenth: () => node('scan', SHARDS / 10),
  // A factorisation in memory has to fit in 4 GiB, so it gets a tenth of the rows.
  memory: () => node('memory', SHARDS / 10),
  normal: () => node('normal', SHARDS),
  dask: () => dask('qr'),
  'dask-normal': () => dask('normal'),
  jobs: () => run(process.execPath, here('jobs.js'), folder),
};

try {
  mkdirSync(folder, { recursive: true });
  if (!existsSync(join(folder, `y-${SHARDS - 1}.npy`))) node('write', SHARDS, rows, values.cols);
  for (const name of positionals.length > 0 ? positionals : CASES)
    console.log(name.padEnd(12), cases[name]().trim());
} finally {
  if (!values.folder) rmSync(folder, { recursive: true, force: true });
}

// npm run bench -- [name ...] [--peers a,b] [--threads n] [--seconds s] [--json file] [--list]
import { readdirSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { measure } from './harness/measure.js';
import { configure } from './harness/matplan.js';
import { stopPython } from './harness/python.js';
import { groupRows, printRow, withLimit, withTargets } from './harness/report.js';

const { values: flags, positionals: filters } = parseArgs({
  allowPositionals: true,
  options: {
    peers: { type: 'string' },
    threads: { type: 'string' },
    seconds: { type: 'string', default: '1' },
    json: { type: 'string' },
    list: { type: 'boolean' },
  },
});

const folder = new URL('cases/', import.meta.url);
const files = readdirSync(folder)
  .filter((name) => name.endsWith('.js'))
  .sort();
const modules = await Promise.all(files.map((name) => import(new URL(name, folder).href)));
const cases = modules
  .flatMap((module) => module.default)
  .filter(({ name }) => filters.length === 0 || filters.some((filter) => name.includes(filter)));

async function race(benchmark) {
  const peers = flags.peers?.split(',');
  const contenders = (await benchmark.contenders()).filter(
    ({ name, kind }) => !peers || kind === 'ours' || peers.includes(name),
  );
  if (contenders.length === 0) return undefined;
  return withTargets(benchmark, await measure(benchmark, contenders, Number(flags.seconds)));
}

if (flags.list) {
  console.log(cases.map(({ name }) => name).join('\n'));
} else {
  const { threads } = configure({ threads: flags.threads && Number(flags.threads) });
  const host = {
    cpu: cpus()[0].model,
    cores: cpus().length,
    threads,
    node: process.version,
    seconds: Number(flags.seconds),
  };
  console.log(
    `${host.cpu}, ${threads} threads, Node ${host.node}. Medians ± half the interquartile range.`,
  );

  const rows = [];
  for (const benchmark of cases) {
    const row = benchmark.figure
      ? withLimit(benchmark, await benchmark.figure())
      : await race(benchmark);
    if (!row) {
      console.log(`\n${benchmark.name}\n  skipped: this machine lacks what it needs`);
      continue;
    }
    printRow(row);
    rows.push(row);
  }
  for (const row of groupRows(rows)) {
    printRow(row);
    rows.push(row);
  }
  if (flags.json) writeFileSync(flags.json, JSON.stringify({ host, rows }, null, 2));
}
stopPython();
process.exit();

// npm run bench -- [name ...] [--peers a,b] [--threads n] [--seconds s] [--json file] [--list]
import { fork } from 'node:child_process';
import { once } from 'node:events';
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
    file: { type: 'string' },
  },
});
const folder = new URL('cases/', import.meta.url);
const { threads } = configure({ threads: flags.threads && Number(flags.threads) });

async function race(benchmark) {
  const peers = flags.peers?.split(',');
  const contenders = (await benchmark.contenders()).filter(
    ({ name, kind }) => !peers || kind === 'ours' || peers.includes(name),
  );
  if (contenders.length === 0) return undefined;
  return withTargets(benchmark, await measure(benchmark, contenders, Number(flags.seconds)));
}

async function runCases(file) {
  const { default: cases } = await import(new URL(file, folder).href);
  const isChosen = ({ name }) =>
    filters.length === 0 || filters.some((word) => name.includes(word));
  const rows = [];
  for (const benchmark of cases.filter(isChosen)) {
    if (flags.list) {
      console.log(benchmark.name);
      continue;
    }
    const row = benchmark.figure
      ? withLimit(benchmark, await benchmark.figure())
      : await race(benchmark);
    if (row) printRow(rows[rows.push(row) - 1]);
    else console.log(`\n${benchmark.name}\n  skipped: this machine lacks what it needs`);
  }
  const groups = groupRows(rows);
  groups.forEach(printRow);
  stopPython();
  process.send([...rows, ...groups], () => process.exit());
}

/** Each file has a process of its own: the heap that a peer leaves behind would slow every later case. */
async function runFiles() {
  const [{ model: cpu }, cores] = [cpus()[0], cpus().length];
  const host = { cpu, cores, threads, node: process.version, seconds: Number(flags.seconds) };
  if (!flags.list)
    console.log(
      `${cpu}, ${threads} threads, Node ${host.node}. Medians ± half the interquartile range.`,
    );
  const rows = [];
  for (const file of readdirSync(folder).sort()) {
    const child = fork(process.argv[1], [...process.argv.slice(2), '--file', file]);
    child.on('message', (some) => rows.push(...some));
    const [status] = await once(child, 'close');
    process.exitCode ||= status ?? 1;
    if (flags.json) writeFileSync(flags.json, JSON.stringify({ host, rows }, null, 2));
  }
}

await (flags.file ? runCases(flags.file) : runFiles());

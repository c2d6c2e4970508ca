// Rewrites the table in docs/performance.md, and its chart, from the benchmark's JSON:
//   node bench/publish.js main.json [title=other.json ...]
// The other files add a column with matplan's time in those runs.
import { readFileSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import { chartOf } from './harness/chart.js';
import { formatFigure, formatTime } from './harness/report.js';

const inDocs = (name) => new URL(`../docs/${name}`, import.meta.url);
const load = (file) => JSON.parse(readFileSync(file, 'utf8'));

const [mainFile, ...extras] = process.argv.slice(2);
const { host, rows } = load(mainFile);
for (const row of rows) {
  if (row.results[0]?.name.endsWith('software adapter')) row.name += ', software adapter';
}
const columns = extras
  .map((extra) => extra.split('='))
  .map(([title, file]) => ({ title, rows: load(file).rows }));

function timeOf(row) {
  const [first] = row?.results ?? [];
  if (row?.figure) return formatFigure(row.figure);
  return first?.median === undefined ? '' : formatTime(first.median);
}

/** A row with no target of its own is set beside each of its other contenders. */
function ratiosOf({ ratios, results: [first, ...others] }) {
  if (ratios.length > 0 || !first) return ratios;
  return others
    .filter(({ median }) => median)
    .map(({ name, median }) => ({ rival: name, ratio: median / first.median }));
}

function comparisons(row) {
  const { figure } = row;
  const target = (text, isMet) => (isMet ? `, target ${text}` : `, **missed** ${text}`);
  if (figure?.atMost !== undefined)
    return target(
      `at most ${formatFigure({ ...figure, value: figure.atMost })}`,
      figure.isMet,
    ).slice(2);
  return ratiosOf(row)
    .map(
      ({ of, rival, ratio, atLeast, isMet }) =>
        `${of ? `${of}: ` : ''}${Number(ratio.toPrecision(3))}× ${rival}${atLeast === undefined ? '' : target(Number(atLeast.toFixed(2)), isMet)}`,
    )
    .join('; ');
}

function line(row) {
  const [first] = row.results;
  const spread = first?.samples > 1 ? ` ±${((100 * first.spread) / first.median).toFixed(0)}%` : '';
  const others = columns.map((column) => timeOf(column.rows.find(({ name }) => name === row.name)));
  return [row.name.replace(/[|*_[]/g, '\\$&'), timeOf(row) + spread, ...others, comparisons(row)];
}

const header = ['Case', 'matplan', ...columns.map(({ title }) => title), 'Speed beside the peers'];
const table = [header, header.map(() => '---'), ...rows.map(line)].map(
  (cells) => `| ${cells.join(' | ')} |`,
);
const machine = `${host.cpu}, ${host.cores} cores, ${host.threads} threads, Node ${host.node}.`;
const page = readFileSync(inDocs('performance.md'), 'utf8').replace(
  /(<!-- table -->)[^]*(<!-- end of table -->)/,
  (_, start, end) => [start, machine, table.join('\n'), end].join('\n\n'),
);
writeFileSync(inDocs('performance.md'), await format(page, { parser: 'markdown' }));
writeFileSync(inDocs('performance.svg'), chartOf(rows));

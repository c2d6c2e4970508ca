// Rewrites the tables of docs/performance.md, and its chart, from one run's JSON:
//   node bench/publish.js run.json
// A table goes between <!-- name --> and <!-- end --> in the page.
import { readFileSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import { chartOf } from './harness/chart.js';
import { formatFigure, formatTime } from './harness/report.js';

const inDocs = (name) => new URL(`../docs/${name}`, import.meta.url);
const { host, rows } = JSON.parse(readFileSync(process.argv[2], 'utf8'));

const named = (pattern) => rows.filter(({ name }) => pattern.test(name));
const escaped = (text) => text.replace(/[|*_[]/g, '\\$&');
const times = (ratio) => `${Number(ratio.toPrecision(ratio < 10 ? 2 : 3))}×`;
const marked = (text, target, isMet) => (isMet === false ? `**${text}** (${target})` : text);

function ratioCell(found) {
  if (!found) return '';
  const { ratio, atLeast, isMet } = found;
  if (atLeast === undefined || isMet) return times(ratio);
  // Three digits, so that a near miss does not read as its target.
  return marked(`${Number(ratio.toPrecision(3))}×`, Number(atLeast.toFixed(2)), isMet);
}

const isPython = (against) => against === 'NumPy' || against === 'SciPy';
const isOnWasm = (of) => /wasm/.test(of);
const COLUMNS = {
  'Beside NumPy or SciPy': ({ of, against }) => !of && isPython(against),
  'The same, operands first seen': ({ of }) => /first seen/.test(of),
  'On wasm alone, beside NumPy': ({ of, against }) => isOnWasm(of) && isPython(against),
  'On wasm alone, beside best JS': ({ of, against }) => isOnWasm(of) && !isPython(against),
};

function markdown(header, lines) {
  const all = [header, header.map(() => '---'), ...lines];
  return all.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function timeOf({ results: [first] }) {
  return first?.median === undefined ? '' : formatTime(first.median);
}

/** A line for each case. Ratios beside any other rival share the last column. */
function table(members, prefix = /^$/) {
  const ratios = members.flatMap((row) => row.ratios);
  const columns = Object.entries(COLUMNS).filter(([, fits]) => ratios.some(fits));
  const isOther = (ratio) => !columns.some(([, fits]) => fits(ratio));
  const others = (row) =>
    row.ratios.filter(isOther).map((ratio) => `${ratioCell(ratio)} ${ratio.rival}`);
  const hasOthers = ratios.some(isOther);
  const header = ['Case', 'Time', ...columns.map(([title]) => title)];
  const lines = members.map((row) => [
    escaped(row.name.replace(prefix, '')),
    timeOf(row),
    ...columns.map(([, fits]) => ratioCell(row.ratios.find(fits))),
    ...(hasOthers ? [others(row).join('; ')] : []),
  ]);
  return markdown(hasOthers ? [...header, 'Beside others'] : header, lines);
}

const FAMILY = /^(basics|broadcast|complex128|iterative|statistics), |^structure: /;

/** One line for a family of cases: its mean, its range and its misses. */
function summary([title, pattern, fits = COLUMNS['Beside NumPy or SciPy']]) {
  const members = named(pattern)
    .filter((row) => row.results.length > 0 && row.ratios.some(fits))
    .map((row) => ({ name: row.name.replace(FAMILY, ''), ...row.ratios.find(fits) }))
    .sort((a, b) => a.ratio - b.ratio);
  const logarithms = members.reduce((sum, { ratio }) => sum + Math.log(ratio), 0);
  const isMissed = ({ atLeast, isMet }) => atLeast !== undefined && !isMet;
  const slowest = members.some(isMissed) ? members.filter(isMissed) : members.slice(0, 1);
  return [
    title,
    members.length,
    times(Math.exp(logarithms / members.length)),
    slowest.map((member) => `${escaped(member.name)}: ${ratioCell(member)}`).join('; '),
  ];
}

const summaries = (families) =>
  markdown(
    ['Family', 'Cases', 'Geometric mean', 'The slowest, or all that miss'],
    families.map(summary),
  );

function figures(members) {
  const lines = members.map(({ name, figure }) => {
    const limit = figure.atMost && formatFigure({ ...figure, value: figure.atMost });
    return [
      escaped(name),
      limit ? marked(formatFigure(figure), limit, figure.isMet) : formatFigure(figure),
    ];
  });
  return markdown(['Case', 'Figure'], lines);
}

const against = (rival) => (ratio) => ratio.against === rival;
const programs = named(/^programs, /);
const kernels = named(
  /^(product|element-wise|solve|inverse|Cholesky|QR|least squares|SVD|symmetric eig|general eig)/,
);
const sections = {
  machine: `${host.cpu}, ${host.cores} cores, ${host.threads} threads, Node ${host.node}, \`--seconds ${host.seconds}\`.`,
  programs: table(named(/^(further )?programs, /), /^programs, |(?<=^further) programs/),
  kernels: table(kernels),
  sparse: table(named(/^(sparse|read )/), /^sparse, /),
  planner: table(named(/^(applications|4×4|planning|formula)/)),
  families: summaries([
    [
      'Small expressions, beside their best form by hand',
      /^expression/,
      against('best form by hand'),
    ],
    ['Structured formulas, beside the expert by hand', /^structure/, against('the expert by hand')],
    [
      'Schur form, matrix functions and equations',
      /^(Schur|complex eig|eigh with|sqrtm|logm)|equation/,
    ],
    ['Iterative solvers and eigenpairs', /^iterative/],
    ['Reductions and conversions', /^basics/],
    ['Broadcasts and masks', /^broadcast/],
    ['Statistics and index lists', /^statistics/],
    ['Entry-wise functions and int32, beside best JS', /^(entry-wise|int32)/, against('best JS')],
    ['complex128, beside float64', /^complex128/, against('matplan, float64')],
  ]),
  elsewhere: table(named(/^(blas|Chromium|WebGPU)/)),
  process: figures(rows.filter(({ figure }) => figure)),
};

const page = readFileSync(inDocs('performance.md'), 'utf8').replace(
  /<!-- (\w+) -->[^]*?<!-- end -->/g,
  (_, name) => [`<!-- ${name} -->`, sections[name], '<!-- end -->'].join('\n\n'),
);
writeFileSync(inDocs('performance.md'), await format(page, { parser: 'markdown' }));
writeFileSync(inDocs('performance.svg'), chartOf({ Programs: programs, 'Dense kernels': kernels }));

import type { Program, Step } from '../planner/program.js';
import { formatShape, withPrefix } from '../units.js';
import type { Labels } from './labels.js';
import type { Plan } from './plan.js';

const MOST_STEPS_SHOWN = 200;
const RIGHT_ALIGNED = ['#', 'flops', 'estimated', 'measured'];

function table(header: readonly string[], rows: readonly string[][]): string[] {
  const widths = header.map((title, i) =>
    Math.max(title.length, ...rows.map((row) => row[i].length)),
  );
  const pad = (cell: string, i: number): string =>
    RIGHT_ALIGNED.includes(header[i]) ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return [header, ...rows].map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}

function totals({ flops, flopsAsWritten }: Program): string {
  const saving =
    flops > 0 && flopsAsWritten >= 1.1 * flops
      ? ` (${(flopsAsWritten / flops).toFixed(1)}× less)`
      : '';
  return `${withPrefix(flopsAsWritten)}FLOP as written, ${withPrefix(flops)}FLOP planned${saving}`;
}

export function formatSeconds(seconds: number): string {
  const [value, unit] = seconds < 1e-3 ? [seconds * 1e6, 'µs'] : [seconds * 1e3, 'ms'];
  return `${Number(value.toPrecision(3))} ${unit}`;
}

export function backendOf({ backend, threads }: Step): string {
  return backend === 'workers' ? `workers×${threads}` : backend;
}

export function planText(program: Program, labels: Labels, plan: Plan): string {
  const lines = program.written.map(
    (root) => `${labels.written(root)} → ${formatShape(root)} ${root.type.name}`,
  );
  if (program.steps.length === 0) return [...lines, 'nothing to compute'].join('\n');
  if (lines.length === 1) lines[0] += `      ${totals(program)}`;
  else lines.push(totals(program));
  for (const failure of program.failedGuesses ?? []) lines.push(`failed guess: ${failure}`);
  lines.push(`rewrites: ${program.rules.join(', ') || 'none'}`, '');
  return [...lines, ...stepTable(program, labels, plan)].join('\n');
}

export function stepTable(program: Program, labels: Labels, { steps }: Plan): string[] {
  const rows = program.steps.slice(0, MOST_STEPS_SHOWN).map((step, index) => {
    const { format, instructions, flops, seconds, measuredSeconds, reason } = steps[index];
    return [
      String(index + 1),
      labels.call(step),
      formatShape(step.node),
      format,
      instructions ? `${backendOf(step)} ${instructions}` : backendOf(step),
      withPrefix(flops).trimEnd(),
      ...(measuredSeconds === undefined ? [] : [seconds, measuredSeconds].map(formatSeconds)),
      reason,
    ];
  });
  const times = steps[0].measuredSeconds === undefined ? [] : ['estimated', 'measured'];
  const lines = table(['#', 'step', 'shape', 'format', 'back end', 'flops', ...times, 'why'], rows);
  const hidden = program.steps.length - rows.length;
  if (hidden > 0) lines.push(`  … and ${hidden} more steps; plan() lists them all`);
  return lines;
}

import { configure, enableWebGPU, type Matrix, type RunOptions } from 'matplan';
import { byId, html, show, withUnit } from './dom.js';
import type { Float } from './formulas.js';

const PATIENCE_SECONDS = 5;
/** Repetitions stop after this long, or at the most runs. */
const BUDGET_MILLISECONDS = 600;
const MOST_RUNS = 9;
/** A plan that holds more than this could bring the tab down. */
const MOST_BYTES = 1e9;

type Result = Matrix<Float>;

interface Contender {
  readonly label: string;
  readonly tint: string;
  readonly options: RunOptions;
  readonly wasm?: boolean;
  readonly note?: string;
  readonly whyNot?: string;
}

async function contenders(): Promise<Contender[]> {
  const adapter = await enableWebGPU();
  const { threads } = configure();
  return [
    { label: 'As planned', tint: 'automatic', options: {} },
    { label: 'As written', tint: 'costly', options: { optimize: false } },
    {
      label: `Workers ×${threads}`,
      tint: 'workers',
      options: { backend: 'workers' },
      whyNot: crossOriginIsolated ? undefined : 'the page is not cross-origin isolated',
    },
    { label: 'One SIMD thread', tint: 'cpu', options: { backend: 'cpu' } },
    { label: 'Plain JavaScript', tint: 'plain', options: { backend: 'cpu' }, wasm: false },
    {
      label: 'WebGPU',
      tint: 'webgpu',
      options: { backend: 'webgpu', precision: 'float32' },
      note: `float32, ${adapter?.isSoftware ? 'software adapter' : adapter?.name}`,
      whyNot: adapter ? undefined : 'this browser has no adapter',
    },
  ];
}

/** The plan is made at the call, so the setting need not outlast it. */
function start(
  result: Result,
  { options, wasm = true }: Contender,
  signal: AbortSignal,
): Promise<Result> {
  configure({ wasm });
  try {
    return result.evalAsync({ ...options, signal });
  } finally {
    configure({ wasm: true });
  }
}

function requireRoom(result: Result, { options }: Contender): void {
  const { peakBytes } = result.plan({ ...options, async: true });
  if (peakBytes > MOST_BYTES) throw new Error(`not run: it needs ${withUnit(peakBytes, 'B')}`);
}

/** The best run: the first ones also start workers and compile. */
async function measure(
  build: () => Result,
  contender: Contender,
  signal: AbortSignal,
): Promise<{ milliseconds: number; result: Result }> {
  const times: number[] = [];
  const spent = (): number => times.slice(1).reduce((sum, time) => sum + time, 0);
  let result: Result;
  do {
    result = build();
    if (times.length === 0) requireRoom(result, contender);
    const limit = AbortSignal.any([signal, AbortSignal.timeout(1000 * PATIENCE_SECONDS)]);
    const begun = performance.now();
    await start(result, contender, limit);
    times.push(performance.now() - begun);
    await new Promise((resolve) => setTimeout(resolve));
  } while (times.length < MOST_RUNS && spent() < BUDGET_MILLISECONDS && !signal.aborted);
  return { milliseconds: Math.min(...times), result };
}

function agreement(result: Result, reference: Result): string {
  const difference = result.sub(reference).norm() / reference.norm();
  return difference > 0 ? `relative difference ${difference.toExponential(0)}` : 'the same result';
}

function failure(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.name === 'TimeoutError' ? `stopped after ${PATIENCE_SECONDS} s` : error.message;
}

/** `build` makes the expression on new operands, so that no run reuses another's factors. */
export async function showTimings(build: () => Result, signal: AbortSignal): Promise<void> {
  byId('timings').ariaBusy = 'true';
  const rows = (await contenders()).map((contender) => ({
    contender,
    figure: html('output', {}, contender.whyNot ? '–' : '…'),
    bar: html('div', { class: 'bar' }),
    note: html('small', {}, contender.whyNot ?? '\u00a0'),
    milliseconds: 0,
  }));
  if (signal.aborted) return;
  show(
    'timings',
    ...rows.map(({ contender: { label, tint }, figure, bar, note }) =>
      html('li', { class: tint }, label, figure, bar, note),
    ),
  );

  let reference: Result | undefined;
  for (const row of rows.filter(({ contender }) => !contender.whyNot)) {
    try {
      const { milliseconds, result } = await measure(build, row.contender, signal);
      const check = reference
        ? agreement(result, reference)
        : 'best run; each step where it is cheapest';
      reference ??= result;
      row.milliseconds = milliseconds;
      row.figure.textContent = `${Number(milliseconds.toPrecision(3))} ms`;
      row.note.textContent = [row.contender.note, check].filter(Boolean).join('; ');
    } catch (error) {
      row.figure.textContent = '–';
      row.note.textContent = failure(error);
    }
    if (signal.aborted) return;
    const longest = Math.max(...rows.map(({ milliseconds }) => milliseconds));
    for (const { bar, milliseconds } of rows)
      bar.style.width = milliseconds > 0 ? `max(6px, ${(100 * milliseconds) / longest}%)` : '0';
  }
  byId('timings').ariaBusy = 'false';
}

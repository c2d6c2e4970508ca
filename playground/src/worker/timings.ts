// Times a formula as planned, as written, and on each back end.
import { configure, enableWebGPU, type DType, type Matrix, type RunOptions } from 'matplan';
import { messageOf, type Timing } from '../messages.js';
import { withUnit } from '../units.js';

const PATIENCE_SECONDS = 5;
/** Repetitions stop after this long, or at the most runs. */
const BUDGET_MILLISECONDS = 600;
const MOST_RUNS = 9;
/** A plan that holds more than this could bring the tab down. */
const MOST_BYTES = 1e9;
/** One with more work than this would run out of time. */
const MOST_FLOPS = 1e11;

type Result = Matrix<DType>;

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
    { label: 'As planned', tint: 'automatic', options: {}, note: 'each step where it is cheapest' },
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

function requireAffordable(result: Result, options: RunOptions): void {
  const { peakBytes, flops } = result.plan({ ...options, async: true });
  if (peakBytes > MOST_BYTES) throw new Error(`not run: it needs ${withUnit(peakBytes, 'B')}`);
  if (flops > MOST_FLOPS) throw new Error(`not run: it takes ${withUnit(flops, 'FLOP')}`);
}

/** The best run: the first ones also start workers and compile. */
async function measure(
  build: () => Result,
  { options, wasm = true }: Contender,
): Promise<{ milliseconds: number; result: Result }> {
  const times: number[] = [];
  const deadline = performance.now() + 1000 * PATIENCE_SECONDS;
  const spent = (): number => times.slice(1).reduce((sum, time) => sum + time, 0);
  let result: Result;
  do {
    result = build();
    if (times.length === 0) requireAffordable(result, options);
    const signal = AbortSignal.timeout(1000 * PATIENCE_SECONDS);
    configure({ wasm });
    try {
      const begun = performance.now();
      await result.evalAsync({ ...options, signal });
      times.push(performance.now() - begun);
    } finally {
      configure({ wasm: true });
    }
  } while (
    times.length < MOST_RUNS &&
    spent() < BUDGET_MILLISECONDS &&
    performance.now() < deadline
  );
  return { milliseconds: Math.min(...times), result };
}

function agreement(result: Result, reference: Result): string {
  if (result.equals(reference)) return 'the same result';
  const difference = Number(result.distance(reference)) / Number(reference.norm());
  if (!Number.isFinite(difference)) return 'cannot be compared: a result is zero or not finite';
  return `relative difference ${difference.toExponential(0)}`;
}

function failure(error: unknown): string {
  const isLate = error instanceof Error && error.name === 'TimeoutError';
  return isLate ? `stopped after ${PATIENCE_SECONDS} s` : messageOf(error);
}

/** `build` makes the expression on new operands, so that no run reuses another's factors. */
export async function measureAll(
  build: () => Result,
  onChange: (timings: readonly Timing[]) => void,
): Promise<void> {
  const all = await contenders();
  const timings = all.map(({ label, tint, whyNot }): Timing => ({ label, tint, note: whyNot }));
  onChange(timings);
  let reference: Result | undefined;
  for (const [index, contender] of all.entries()) {
    if (contender.whyNot) continue;
    const timing = timings[index];
    try {
      const { milliseconds, result } = await measure(build, contender);
      const check = reference ? agreement(result, reference) : 'best run';
      reference ??= result;
      timing.milliseconds = milliseconds;
      timing.note = [contender.note, check].filter(Boolean).join('; ');
    } catch (error) {
      timing.note = failure(error);
    }
    onChange(timings);
  }
}

import { currentMachine } from '../backends/machine.js';
import { apply, matmul, solve } from '../graph/build.js';
import { leaf, type Node, type Placement } from '../graph/node.js';
import type { Offer } from '../runtime/kernel.js';
import type { EngineRates, Pace } from '../runtime/profile.js';
import { updateProfile } from '../runtime/registry.js';
import { float64 } from '../storage/builtin-types.js';
import { convert } from '../storage/convert.js';
import { denseOf, type Storage } from '../storage/storage.js';
import { runSync } from '../task.js';
import { prepare } from './prepare.js';
import { runPrepared } from './run.js';

/** The speeds that `calibrate()` measured, on one thread and in float64. */
export interface Calibration {
  /** Flops a second in a large product. */
  product: number;
  /** Flops a second in an LU factorisation. */
  factorisation: number;
  /** Flops a second in a matrix-vector product that fits the cache. */
  vector: number;
  /** Flops a second in a sparse matrix-vector product. */
  sparse: number;
  /** Bytes a second in an element-wise sum. */
  memory: number;
  /** What each further thread adds, as a share of the first. */
  threadYield: number;
}

/** The first runs warm the code up; the fastest of all is taken. */
const RUNS = 12;
const ORDER = 512;
const STREAMED_ORDER = 1024;
/** Without WebAssembly everything is this many times slower, so the probes are smaller. */
const PLAIN_SHRINKING = 4;

/** Unstructured but regular; `period` thins it out. */
function probe(rows: number, cols: number, period = 1): Storage {
  const values = new Float64Array(rows * cols);
  for (let i = 0; i < values.length; i += period) values[i] = Math.sin(i * i + 1);
  return denseOf({ type: float64, rows, cols }, values);
}

/** The rate of the step that has most of what is counted. */
function rateOf(
  build: () => Node,
  count: (offer: Offer) => number,
  backend: Placement = 'cpu',
): number {
  const options = { backend, optimize: false, checkSingular: false };
  let rate = 0;
  for (let run = 0; run < RUNS; run++) {
    const times: number[] = [];
    const task = runPrepared(prepare([build()], options, false), options, (_, time) =>
      times.push(time),
    );
    const amounts = runSync(task).steps.map(({ offer }) => count(offer));
    const most = Math.max(...amounts);
    // A coarse clock may see no time pass.
    const seconds = times[amounts.indexOf(most)];
    if (seconds > 0) rate = Math.max(rate, most / seconds);
  }
  return rate;
}

/**
 * Measures this machine, in about a second, and prices all later plans with what it finds.
 * Plans, and with them the rounding of results, may then differ from one process to the next.
 *
 * @example
 * const { product } = calibrate();
 * console.log(`${(product / 1e9).toFixed(1)} GFLOP/s on one thread`);
 */
export function calibrate(): Calibration {
  const { kernels, threads, profile } = currentMachine();
  const engine = kernels.get('matmul')?.some(({ engine }) => engine === 'wasm')
    ? 'wasm'
    : 'generic';
  const order = engine === 'wasm' ? ORDER : ORDER / PLAIN_SHRINKING;
  const square = probe(order, order);
  const [A, x] = [leaf(square), leaf(probe(order, 1))];
  const large = leaf(probe(STREAMED_ORDER, STREAMED_ORDER));
  const thin = leaf(convert(probe(STREAMED_ORDER, STREAMED_ORDER, 7), 'csr'));
  const [cached, long] = [leaf(probe(order / 4, order)), leaf(probe(STREAMED_ORDER, 1))];
  const known = profile.engines[engine] as EngineRates;
  const flops = (offer: Offer): number => offer.flops;
  const paceOf = (pace: Pace, build: () => Node): number =>
    rateOf(build, flops) || known.flopsPerSecond[pace];

  const tiled = paceOf('tiled', () => matmul(A, A));
  const flopsPerSecond = {
    tiled,
    // Storage of its own keeps each run from finding the last one's factors.
    blocked: paceOf('blocked', () => solve(leaf({ ...square }), x)),
    vector: paceOf('vector', () => matmul(cached, x)),
    scalar: paceOf('scalar', () => matmul(thin, long)),
  };
  const bytesPerSecond =
    rateOf(
      () => apply('add', [large, large], {}),
      ({ traffic }) => traffic,
    ) || known.bytesPerSecond;
  let { threadYield } = profile;
  if (threads > 1) {
    const gain = rateOf(() => matmul(A, A), flops, 'workers') / tiled - 1;
    threadYield = Math.min(1, Math.max(0, gain / (threads - 1)));
  }

  const rates = { ...known, flopsPerSecond, bytesPerSecond, peak: undefined };
  updateProfile((base) => ({
    ...base,
    threadYield,
    engines: { ...base.engines, [engine]: rates },
  }));
  const { blocked: factorisation, vector, scalar: sparse } = flopsPerSecond;
  return { product: tiled, factorisation, vector, sparse, memory: bytesPerSecond, threadYield };
}

// Times an adapter when it is enabled. Firefox ends a read-back only on a 100 ms timer, so there is
// time for six of them, and work that is shorter than a tick shows only a lower bound on its rate.
import { float32 } from '../../storage/builtin-types.js';
import { runAsync, type Task } from '../../task.js';
import { WORD_BYTES } from './buffers.js';
import type { Connection } from './connection.js';
import { gemm } from './matmul/shaders.js';
import type { Speeds } from './rates.js';
import { GpuSession } from './session.js';

/** Whatever the device does, the timings end here. */
const LIMIT_SECONDS = 0.8;
/** No further product starts after this. */
const LAST_START_SECONDS = 0.55;
/** A timing is repeated while its samples have taken less than this. */
const SAMPLING_SECONDS = 0.04;
const MOST_SAMPLES = 5;
/** A browser's clock may be this coarse. */
const CLOCK_SECONDS = 1e-3;
const LEAST_LATENCY_SECONDS = CLOCK_SECONDS / 4;
const TRANSFER_WORDS = 2 ** 21;
/** A product shows the device's rate once it takes this long, and a few times the latency. */
const TELLING_SECONDS = 0.02;
const TELLING_LATENCIES = 3;
/** What stands for a speed that there was no time to measure. */
const SLOWEST: Speeds = { latencySeconds: LIMIT_SECONDS, bytesPerSecond: 1e8, flopsPerSecond: 3e9 };

/** Each is at most 8 times the last, so a slow device is never given much. */
const PRODUCTS = [
  { order: 128, count: 1 },
  { order: 256, count: 1 },
  { order: 512, count: 1 },
  { order: 1024, count: 1 },
  { order: 1024, count: 8 },
  { order: 1024, count: 32 },
].map((size) => ({ ...size, flops: 2 * size.count * size.order ** 3 }));

const now = (): number => performance.now() / 1000;

function* timed(task: Task<unknown>): Task<number> {
  const start = now();
  yield* task;
  return now() - start;
}

/** Waits for all that was submitted. */
function* roundTrip(session: GpuSession): Task<void> {
  const word = session.allocate(Float32Array, 1);
  yield* session.download(word);
  session.release(word);
}

/** Submits products of whatever the buffers hold, which is zeros. */
function* multiply(session: GpuSession, order: number, count: number): Task<void> {
  const square = { type: float32, rows: order, cols: order };
  const [a, c] = [session.allocateDense(square), session.allocateDense(square)];
  for (let i = 0; i < count; i++) yield* gemm(session, c, a, a, { scale: 'T(1)', start: 'T(0)' });
  session.submit();
  for (const { values } of [a, c]) session.release(values);
}

/** The seconds that the host takes to hand an array over, and those until it has it back. */
function* transfer(session: GpuSession, words: Float32Array): Task<[number, number]> {
  const start = now();
  const array = yield* session.upload(words, false);
  const handingOver = now() - start;
  yield* session.download(array);
  session.release(array);
  return [handingOver, now() - start];
}

/** Improves `speeds` as it goes, so it may be stopped at any point. */
function* probe(session: GpuSession, speeds: Speeds): Task<void> {
  const start = now();
  const words = new Float32Array(TRANSFER_WORDS);
  // This also warms the device up, and falls in step with a timer.
  const first = yield* transfer(session, words);

  const waits: number[] = [];
  for (let spent = 0; waits.length < MOST_SAMPLES && spent < SAMPLING_SECONDS;) {
    waits.push(yield* timed(roundTrip(session)));
    spent += waits[waits.length - 1];
  }
  const median = waits.sort((a, b) => a - b)[waits.length >> 1];
  const latency = (speeds.latencySeconds = Math.max(median, LEAST_LATENCY_SECONDS));

  const noteTransfer = ([handingOver, total]: [number, number]): void => {
    // A timer hides the copies, but neither way is quicker than the host's own part of an upload.
    const seconds = Math.max(total - latency, 2 * handingOver, 2 * CLOCK_SECONDS);
    const rate = (2 * TRANSFER_WORDS * WORD_BYTES) / seconds;
    speeds.bytesPerSecond = Math.max(speeds.bytesPerSecond, rate);
  };
  noteTransfer(first);
  const end = now() + SAMPLING_SECONDS;
  for (let i = 0; i < MOST_SAMPLES && now() + latency < end; i++)
    noteTransfer(yield* transfer(session, words));

  // Products that even the slowest device would finish within the latency tell nothing.
  const hidden = PRODUCTS.findLastIndex(({ flops }) => flops <= SLOWEST.flopsPerSecond * latency);
  for (const { order, count, flops } of PRODUCTS.slice(Math.max(0, hidden))) {
    const seconds =
      (yield* timed(multiply(session, order, count))) + (yield* timed(roundTrip(session)));
    const rate = flops / Math.max(seconds, CLOCK_SECONDS);
    speeds.flopsPerSecond = Math.max(speeds.flopsPerSecond, rate);
    const isTelling = seconds >= TELLING_SECONDS + TELLING_LATENCIES * latency;
    if (isTelling || now() - start > LAST_START_SECONDS) return;
  }
}

/** To a power of two, so that noise seldom changes a plan. */
function coarse(value: number): number {
  return 2 ** Math.round(Math.log2(value));
}

/** Throws if the device fails. Compiling the product, which any use needs, is outside the limit. */
export async function measure(connection: Connection): Promise<Speeds> {
  const session = new GpuSession(connection, { isAsync: true, checkSingular: false });
  const speeds = { ...SLOWEST };
  const limit = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await runAsync(multiply(session, 1, 1));
    timer = setTimeout(() => limit.abort(), 1000 * LIMIT_SECONDS);
    await runAsync(probe(session, speeds), limit.signal);
  } catch (error) {
    if (!limit.signal.aborted) throw error;
  } finally {
    clearTimeout(timer);
    session.close();
    connection.pool.trim(0);
  }
  return {
    latencySeconds: coarse(speeds.latencySeconds),
    bytesPerSecond: coarse(speeds.bytesPerSecond),
    flopsPerSecond: coarse(speeds.flopsPerSecond),
  };
}

// A worker: takes jobs from BullMQ one at a time, and gives each all of its threads.
import { realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Job } from 'bullmq';
import { OptionError } from '../errors.js';
import { runAsync } from '../task.js';
import type { Root } from './files.js';
import type { SummaryRecord } from './format.js';
import { workIn } from './jobs.js';
import { connect, DEFAULT_TIMEOUT, leaseKey, pulseKey, type Link } from './redis.js';

/** In milliseconds. */
const PULSE = 250;
const PULSE_LIFE = 4 * PULSE;

/** The job of a dead worker goes back into the queue when its lock has lapsed, and so at most 3 times. */
const RETRIES = { lockDuration: 10_000, stalledInterval: 1000, maxStalledCount: 3 };

type Result = SummaryRecord | null;

async function rootAt(folder: string): Promise<Root> {
  const given = resolve(folder);
  const stats = await stat(given).catch(() => undefined);
  if (stats?.isDirectory()) return { given, real: await realpath(given) };
  throw new OptionError(`--root: there is no folder ${given}.`);
}

/** Gives null for a job that nobody waits for any more. */
async function resultOf(job: Job, root: Root, { redis }: Link): Promise<Result> {
  const work = workIn(job.name, job.data, root);
  const lease = leaseKey(job.queueName, work.run);
  if (!(await redis.exists(lease))) return null;
  const children = work.parts.length > 0 ? await job.getChildrenValues<Result>() : {};
  const results = work.parts.map((id) => children[`${job.queueQualifiedName}:${id}`]);
  if (results.includes(null)) return null;

  const unwanted = new AbortController();
  const check = async (): Promise<void> => {
    if (!(await redis.exists(lease))) unwanted.abort();
  };
  const timer = setInterval(
    () => redis.status === 'ready' && void check().catch(() => undefined),
    PULSE,
  );
  try {
    const { signal } = unwanted;
    return await runAsync(work.compute(results as SummaryRecord[], signal), signal);
  } catch (error) {
    if (unwanted.signal.aborted) return null;
    throw error;
  } finally {
    clearInterval(timer);
  }
}

/** Resolves, once it takes jobs, to the function that stops it after its present job. */
export async function startWorker(
  url: string,
  folder: string,
  queue: string,
  log: (line: string) => void,
): Promise<() => Promise<void>> {
  const root = await rootAt(folder);
  const link = await connect(url, queue, DEFAULT_TIMEOUT);
  const { bullmq, redis, address } = link;

  async function processJob(job: Job): Promise<Result> {
    try {
      return await resultOf(job, root, link);
    } catch (error) {
      log(`Job ${job.id} failed: ${String(error)}`);
      // The same job would fail in the same way. The text starts with the error's type.
      throw new bullmq.UnrecoverableError(String(error));
    }
  }
  const worker = new bullmq.Worker<unknown, Result>(queue, processJob, {
    connection: redis,
    ...RETRIES,
  });
  // The program that would remove the last job of a flow may have died.
  worker.on('completed', (job, result) => {
    if (result === null) job.remove().catch(() => undefined);
  });

  let lastError = '';
  worker.on('error', ({ message }) => {
    if (message !== lastError) log(`Redis at ${address}: ${message}`);
    lastError = message;
  });
  redis.on('ready', () => {
    lastError = '';
    log(`Redis at ${address} is back.`);
  });
  const beat = (): void => {
    if (redis.status !== 'ready') return;
    redis.set(pulseKey(queue), crypto.randomUUID(), 'PX', PULSE_LIFE).catch(() => undefined);
  };
  const timer = setInterval(beat, PULSE);
  await link.answer(worker.waitUntilReady());
  beat();
  log(`Worker ready on the queue "${queue}" at ${address}, reading under ${root.given}.`);

  return async () => {
    // Without Redis, the present job cannot be handed in.
    if (redis.status === 'ready') await worker.close();
    clearInterval(timer);
    redis.disconnect();
  };
}

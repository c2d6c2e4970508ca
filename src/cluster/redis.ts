// The connection to Redis, and the two keys that matplan keeps there beside BullMQ's. Both expire by themselves.
import type * as BullMQ from 'bullmq';
import type * as IORedis from 'ioredis';
import { shown } from '../api/arguments.js';
import { BackendError, OptionError } from '../errors.js';

export const DEFAULT_QUEUE = 'matplan';
export const DEFAULT_TIMEOUT = 10_000;

/** Every worker keeps changing this key. */
export function pulseKey(queue: string): string {
  return `matplan:${queue}:pulse`;
}

/** An evaluation keeps this key alive for as long as it wants its jobs done. */
export function leaseKey(queue: string, run: string): string {
  return `matplan:${queue}:run:${run}`;
}

export interface Link {
  readonly bullmq: typeof BullMQ;
  readonly redis: IORedis.Redis;
  /** The server without the password, for messages. */
  readonly address: string;
  /** Rejects with a BackendError if Redis refuses the request or does not answer in time. */
  answer<T>(request: Promise<T>): Promise<T>;
}

async function packages(): Promise<[typeof BullMQ, typeof IORedis]> {
  try {
    // The names are no literals, so that bundlers leave optional packages alone.
    const loading = ['bullmq', 'ioredis'].map(
      (name) => import(/* @vite-ignore */ /* webpackIgnore: true */ name),
    );
    return (await Promise.all(loading)) as [typeof BullMQ, typeof IORedis];
  } catch (cause) {
    throw new BackendError(
      'A cluster needs the packages bullmq and ioredis. Run: npm install bullmq ioredis',
      { cause },
    );
  }
}

/** Commands wait for a lost server to come back, as BullMQ requires; `answer` limits the wait. */
const OWN_OPTIONS = { maxRetriesPerRequest: null, lazyConnect: false, enableOfflineQueue: true };

function clientFor({ Redis }: typeof IORedis, connection: unknown): IORedis.Redis {
  const isUrl = typeof connection === 'string' || connection instanceof URL;
  const given = isUrl ? { url: String(connection) } : connection;
  if (typeof given !== 'object' || given === null) {
    throw new OptionError(
      `connectCluster needs a connection, such as 'redis://host:6379' or { host, port }, not ${shown(given)}.`,
    );
  }
  if (given instanceof Redis) return (given as IORedis.Redis).duplicate(OWN_OPTIONS);
  const { url, ...options } = given as { url?: string };
  if (url === undefined) return new Redis({ ...options, ...OWN_OPTIONS });
  if (/^rediss?:\/\/./.test(url) && URL.canParse(url))
    return new Redis(url, { ...options, ...OWN_OPTIONS });
  throw new OptionError(
    'The URL of a Redis server looks like redis://host:6379, or rediss://… for TLS.',
  );
}

export async function connect(connection: unknown, queue: string, timeout: number): Promise<Link> {
  if (typeof queue !== 'string' || !/^[^:\s]+$/.test(queue))
    throw new OptionError(`A queue's name has no colons or spaces, unlike ${shown(queue)}.`);
  const [bullmq, ioredis] = await packages();
  const redis = clientFor(ioredis, connection);
  const { path, host, port } = redis.options;
  const address = path ?? `${host}:${port}`;

  function answer<T>(request: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const late = (): void =>
        reject(new BackendError(`Redis at ${address} has not answered for ${timeout / 1000} s.`));
      const failed = (cause: Error): void =>
        reject(new BackendError(`Redis at ${address}: ${cause.message || cause.name}`, { cause }));
      // If this process was the busy one, the answer is waiting to be read.
      const timer = setTimeout(() => setImmediate(late), timeout);
      request.then(resolve, failed).finally(() => clearTimeout(timer));
    });
  }

  try {
    // The listener stays: ioredis prints the errors that have none, and it reconnects by itself.
    await answer(
      new Promise((resolve, reject) => redis.once('ready', resolve).on('error', reject)),
    );
  } catch (error) {
    redis.disconnect();
    throw error;
  }
  return { bullmq, redis, address, answer };
}

import { requireOptions, shown } from '../api/arguments.js';
import { OptionError } from '../errors.js';
import { dealers, type Dealer } from '../scan/evaluate.js';
import { QueueClient } from './queue-client.js';
import { connect, DEFAULT_QUEUE, DEFAULT_TIMEOUT } from './redis.js';

/** Workers show themselves four times a second, and timers end at 2³¹ ms. */
const SHORTEST_TIMEOUT = 1000;
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** Options of `connectCluster()`. */
export interface ClusterOptions {
  /** The Redis server: a URL such as `'redis://host:6379'`, or ioredis's options such as `{ host, port }`. */
  connection: string | object;
  /** The queue that the workers were started on. Default: `'matplan'`. */
  queue?: string;
  /**
   * How many milliseconds an evaluation waits for an answer from Redis, or for a sign of any worker,
   * before it throws a `BackendError`. Default: 10,000.
   */
  timeout?: number;
}

/** A connection to the workers' queue. It keeps the process alive until it is closed. */
export interface Cluster {
  /** Ends the evaluations under way, removes their jobs and disconnects. Later ones run on this machine. */
  close(): Promise<void>;
}

/**
 * Makes `evalAsync()` send the blocks of scanned matrices to workers, which start with
 * `npx matplan worker --redis URL --root DIR` and must see the files at the same paths. The results
 * have the same bits as on one machine with the same kernels. It needs `npm install bullmq ioredis`.
 */
export async function connectCluster(options: ClusterOptions): Promise<Cluster> {
  requireOptions('connectCluster', options ?? null, "{ connection: 'redis://host:6379' }");
  const { connection, queue = DEFAULT_QUEUE, timeout = DEFAULT_TIMEOUT } = options;
  if (!(typeof timeout === 'number' && timeout >= SHORTEST_TIMEOUT && timeout <= LONGEST_TIMEOUT)) {
    throw new OptionError(
      `connectCluster: timeout must be from ${SHORTEST_TIMEOUT} to ${LONGEST_TIMEOUT} milliseconds, not ${shown(timeout)}.`,
    );
  }
  const client = new QueueClient(await connect(connection, queue, timeout), queue, timeout);
  const dealer: Dealer = (...pass) => client.deal(...pass);
  dealers.push(dealer);
  let closing: Promise<void> | undefined;
  return {
    close() {
      if (!closing) dealers.splice(dealers.indexOf(dealer), 1);
      return (closing ??= client.close());
    },
  };
}

// Sends a pass to the workers as a BullMQ flow, watches it, and takes it away again.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FlowJob, FlowProducer, Queue } from 'bullmq';
import {
  BackendError,
  ConvergenceError,
  DTypeError,
  IndexError,
  LimitError,
  MatplanError,
  NonFiniteError,
  NotPositiveDefiniteError,
  OptionError,
  ParseError,
  ShapeError,
  SingularMatrixError,
} from '../errors.js';
import type { Dealer } from '../scan/evaluate.js';
import { wait, type Task } from '../task.js';
import type { SummaryRecord } from './format.js';
import { finalSummary, jobTree, type JobTree } from './jobs.js';
import { leaseKey, pulseKey, type Link } from './redis.js';

// Listed, because a namespace object would end up in every user's page.
const errors = {
  BackendError,
  ConvergenceError,
  DTypeError,
  IndexError,
  LimitError,
  MatplanError,
  NonFiniteError,
  NotPositiveDefiniteError,
  OptionError,
  ParseError,
  ShapeError,
  SingularMatrixError,
};

/** In milliseconds. The jobs of a program that has died are dropped this long after. */
const LEASE = 60_000;
const SHORTEST_PAUSE = 2;
const LONGEST_PAUSE = 200;
/** A job can be removed only once its worker has let go of it, or the lock of a dead one has lapsed. */
const LONGEST_REMOVAL = 15_000;

/** BullMQ's stream of events holds a copy of every result, and nothing here reads it. */
const KEPT_EVENTS = 100;

function flowOf({ id, name, data, parts }: JobTree, queueName: string, isRoot: boolean): FlowJob {
  // A merge goes ahead of the waiting blocks, so that their summaries do not pile up in Redis.
  const opts = { jobId: id, removeOnComplete: !isRoot, lifo: parts.length > 0 };
  const children = parts.map((part) => flowOf(part, queueName, false));
  return { name, queueName, data, opts, children };
}

function jobsIn(root: JobTree): JobTree[] {
  return [root, ...root.parts.flatMap(jobsIn)];
}

/** A worker's error as the type that it had there. */
function errorFrom(reason: string): Error {
  const [, name = '', message = ''] = /^(\w+): ([^]*)$/.exec(reason) ?? [];
  if (!Object.hasOwn(errors, name)) return new BackendError(`A job failed: ${reason}`);
  return new errors[name as 'MatplanError'](message);
}

export class QueueClient {
  private readonly queue: Queue<unknown, SummaryRecord | null>;
  private readonly flows: FlowProducer;
  /** One for each evaluation under way, until its jobs are gone. */
  private readonly endings = new Set<Promise<void>>();
  private isClosed = false;

  constructor(
    private readonly link: Link,
    private readonly name: string,
    private readonly timeout: number,
  ) {
    const { bullmq, redis: connection } = link;
    this.queue = new bullmq.Queue(name, {
      connection,
      streams: { events: { maxLen: KEPT_EVENTS } },
    });
    this.flows = new bullmq.FlowProducer({ connection });
    // A lost connection is reported by the evaluation that it holds up.
    this.queue.on('error', () => undefined);
    this.flows.on('error', () => undefined);
  }

  *deal(...[folding, options, onFraction]: Parameters<Dealer>): ReturnType<Dealer> {
    const { link } = this;
    const run = crypto.randomUUID();
    const lease = leaseKey(this.name, run);
    // Some hosted servers refuse to list their clients, which costs only smaller jobs.
    const workers = yield* wait(link.answer(this.queue.getWorkersCount().catch(() => 1)));
    const root = yield* jobTree(folding, options, run, workers);
    this.requireOpen();
    const sent = link.redis
      .set(lease, '', 'PX', LEASE)
      .then(() => this.flows.add(flowOf(root, this.name, true)));

    let end = (): void => undefined;
    const ending = new Promise<void>((resolve) => (end = resolve))
      .then(() => this.remove(root, lease, sent))
      // Without Redis nothing can be removed. The workers drop the jobs once the lease has lapsed.
      .catch(() => undefined)
      .finally(() => this.endings.delete(ending));
    this.endings.add(ending);
    try {
      yield* wait(link.answer(sent));
      const summary = finalSummary(yield* this.watch(root, lease, onFraction), folding);
      end();
      yield* wait(ending);
      return summary;
    } finally {
      end();
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.endings);
    await Promise.allSettled(
      [this.queue, this.flows].map((each) => this.link.answer(each.close())),
    );
    this.link.redis.disconnect();
  }

  private requireOpen(): void {
    if (this.isClosed) throw new BackendError('The cluster was closed during the evaluation.');
  }

  private *watch(
    root: JobTree,
    lease: string,
    onFraction: (fraction: number) => void,
  ): Task<SummaryRecord> {
    const { link, queue } = this;
    const jobs = jobsIn(root);
    const own = new Set(jobs.map(({ id }) => id));
    const blocks = new Set(jobs.filter(({ name }) => name === 'blocks').map(({ id }) => id));
    const start = performance.now();
    const last = { pulse: undefined as string | null | undefined, time: start, left: blocks.size };
    for (;;) {
      this.requireOpen();
      const asked = Promise.all([
        link.redis.pexpire(lease, LEASE),
        link.redis.get(pulseKey(this.name)),
        queue.getJobState(root.id),
        queue.getRanges(['failed']),
        queue.getRanges(['wait', 'active']),
      ]);
      const [isLeased, pulse, state, failed, unfinished] = yield* wait(link.answer(asked));
      const endedId = state === 'completed' ? root.id : failed.find((id) => own.has(id));
      const ended = endedId ? yield* wait(link.answer(queue.getJob(endedId))) : undefined;
      if (ended?.returnvalue) return ended.returnvalue;
      if (ended?.failedReason) throw errorFrom(ended.failedReason);
      if (endedId || !isLeased || state === 'unknown') {
        throw new BackendError(
          `Redis at ${link.address} has lost the jobs: it was restarted or cleared, or this program stood still for ${LEASE / 1000} s.`,
        );
      }

      const now = performance.now();
      if (pulse && pulse !== last.pulse) Object.assign(last, { pulse, time: now });
      if (now - last.time > this.timeout) throw this.noWorkers();
      const left = unfinished.filter((id) => blocks.has(id)).length;
      if (left < last.left) onFraction(1 - (last.left = left) / blocks.size);
      yield* wait(sleep(Math.min(LONGEST_PAUSE, SHORTEST_PAUSE + (now - start) / 20)));
    }
  }

  private noWorkers(): Error {
    const { name, link, timeout } = this;
    return new BackendError(
      `No worker has been seen on the queue "${name}" at ${link.address} for ${timeout / 1000} s. ` +
        'Start some with: npx matplan worker --redis URL --root DIR',
    );
  }

  private async remove(root: JobTree, lease: string, sent: Promise<unknown>): Promise<void> {
    const { link, queue } = this;
    await link.answer(Promise.allSettled([sent]));
    // The workers watch the lease, and stop without it.
    await link.answer(link.redis.del(lease));
    const deadline = performance.now() + LONGEST_REMOVAL;
    let ids = jobsIn(root).map(({ id }) => id);
    for (;;) {
      const removals = ids.map((id) => queue.remove(id, { removeChildren: false }));
      const areGone = await link.answer(Promise.all(removals));
      ids = ids.filter((_, i) => !areGone[i]);
      if (ids.length === 0 || performance.now() > deadline) break;
      await sleep(LONGEST_PAUSE / 4);
    }
    await link.answer(queue.trimEvents(0));
  }
}

#!/usr/bin/env node
// The command `matplan`.
import { parseArgs } from 'node:util';
import { MatplanError, OptionError } from './errors.js';
import { DEFAULT_QUEUE } from './cluster/redis.js';
import { startWorker } from './cluster/queue-worker.js';

const USAGE = `Usage: matplan worker --redis URL --root DIR [--queue NAME]

Computes blocks of scanned matrices for the programs that have called connectCluster().

  --redis URL   The Redis server, as in redis://:password@host:6379
  --root DIR    The folder that holds the data. No file outside it is read
  --queue NAME  The queue to take jobs from (default: ${DEFAULT_QUEUE})`;

function argumentsOf(args: string[]) {
  const text = { type: 'string' } as const;
  const help = { type: 'boolean', short: 'h' } as const;
  try {
    const options = { redis: text, root: text, queue: text, help };
    return parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw new OptionError(`${(error as Error).message}\n\n${USAGE}`);
  }
}

async function main(): Promise<void> {
  const { values, positionals } = argumentsOf(process.argv.slice(2));
  const { redis, root, queue = DEFAULT_QUEUE } = values;
  if (values.help) return console.log(USAGE);
  if (positionals.join(' ') !== 'worker')
    throw new OptionError(`The only command is "worker".\n\n${USAGE}`);
  if (!redis || !root)
    throw new OptionError(`${redis ? '--root' : '--redis'} is missing.\n\n${USAGE}`);

  const stop = await startWorker(redis, root, queue, (line) => console.log(line));
  // A second signal finds no listener, and ends the process at once.
  const signals = ['SIGINT', 'SIGTERM'] as const;
  const finish = (): void => {
    for (const signal of signals) process.off(signal, finish);
    void stop().finally(() => process.exit());
  };
  for (const signal of signals) process.on(signal, finish);
}

main().catch((error: unknown) => {
  console.error(error instanceof MatplanError ? `matplan: ${error.message}` : error);
  process.exit(1);
});

// Real workers on a Redis server of the test's own.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { BackendError, evaluate, evaluateAsync, hstack, OptionError, ParseError } from 'matplan';
import { connectCluster } from 'matplan/cluster';
import { scanMatrix, writeMatrix } from 'matplan/node';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { A, b, formulas } from '../scan/formulas.js';
import { withSizeLimit, writeShards } from '../scan/support.js';
import { command, freePort, hasRedis, startRedis, startWorker } from '../support/cluster.js';
import { scratchFolder } from '../support/folder.js';
import { describeIf } from '../support/needs.js';
import { projectRoot } from '../support/script.js';

const inFolder = scratchFolder();
const inRoot = (name = '') => inFolder(`root/${name}`);
const bitsOf = (results) => results.map((result) => result.toArray());
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

describeIf(hasRedis(), 'redis-server', 'a cluster', () => {
  withSizeLimit(400_000);
  const toStop = [];
  const kept = async (starting) => toStop[toStop.push(await starting) - 1];
  let server, redis, workers, cluster;
  const connect = async (options) =>
    (cluster = await connectCluster({ connection: server.url, ...options }));

  /** BullMQ keeps a few keys for the queue itself. */
  async function expectNothingLeft(queue = 'matplan') {
    const keys = await redis.keys(`*:${queue}:*`);
    expect(keys.filter((key) => !/:(meta|id|events|marker|stalled.*|pulse)$/.test(key))).toEqual(
      [],
    );
  }

  /** Many blocks, which take a worker a second or so. */
  const slow = async () => (await scanMatrix(Array(600).fill(inRoot('a-2.npy')))).cov();

  beforeAll(async () => {
    mkdirSync(inRoot());
    await writeShards((i) => inRoot(`a-${i}.npy`), A, [700, 701, 2500]);
    await writeShards((i) => inRoot(`b-${i}.csv`), b, [1999]);
    server = await kept(startRedis());
    redis = new Redis(server.url);
    workers = await Promise.all([0, 1].map(() => kept(startWorker(server.url, inRoot()))));
  });
  afterEach(() => cluster?.close());
  afterAll(async () => {
    redis?.disconnect();
    await Promise.all(toStop.map((each) => each.stop()));
  });

  it('gives every formula the bits that one machine gives, and leaves nothing behind', async () => {
    await connect();
    const before = Number(await redis.get('bull:matplan:id'));
    const scans = () => Promise.all(['a-*', 'b-*'].map((name) => scanMatrix(inRoot(name))));
    for (const [name, [, formula]] of Object.entries(formulas)) {
      const there = await formula(...(await scans())).evalAsync();
      expect(there.toArray(), name).toEqual(formula(...(await scans())).toArray());
    }
    expect(Number(await redis.get('bull:matplan:id')) - before).toBeGreaterThan(200);
    await expectNothingLeft();
    expect(await redis.xlen('bull:matplan:events')).toBe(0);
  });

  it('reads gzip, Parquet and missing cells, in a tree of several levels', async () => {
    await writeMatrix(inRoot('z.npy.gz'), A);
    writeFileSync(inRoot('gaps.csv'), `x,y\n${'1.5,\n2,3\n'.repeat(9000)}`);
    const columnData = [{ name: 'y', data: b.toTypedArray(), type: 'DOUBLE' }];
    writeFileSync(
      inRoot('y.parquet'),
      new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 700 })),
    );
    const results = async () => {
      const X = await scanMatrix(Array(7).fill(inRoot('z.npy.gz')));
      const y = await scanMatrix(Array(7).fill(inRoot('y.parquet')));
      const gaps = await scanMatrix(inRoot('gaps.csv'), { missing: NaN });
      const wide = hstack([X, X.abs(), X.sin()]);
      return bitsOf(
        await evaluateAsync([wide.solve(y), wide.argmax({ axis: 0 }), gaps.sum({ axis: 0 })]),
      );
    };
    const here = await results();
    await connect({ connection: { host: '127.0.0.1', port: server.port } });
    expect(await results()).toEqual(here);
    expect(here[2]).toEqual([[31500, NaN]]);
  });

  it('reports progress, and removes the jobs on an abort', async () => {
    await connect();
    const controller = new AbortController();
    const onProgress = ({ fraction }) => fraction > 0 && controller.abort(new Error('enough'));
    const run = (await slow()).evalAsync({ signal: controller.signal, onProgress });
    await expect(run).rejects.toThrow('enough');
    await cluster.close();
    await expectNothingLeft();
  });

  it("passes on a worker's error with its type", async () => {
    await connect();
    const paths = await writeShards((i) => inRoot(`gone-${i}.npy`), A, [1000]);
    const X = await scanMatrix(paths);
    rmSync(paths[1]);
    const error = await X.cov()
      .evalAsync()
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ParseError);
    expect(error.message).toMatch(/gone-1\.npy: The file is missing/);
    await cluster.close();
    await expectNothingLeft();
  });

  it('reads nothing outside the root', async () => {
    await connect();
    await writeMatrix(inFolder('root-2.npy'), A);
    symlinkSync(inFolder('root-2.npy'), inRoot('link.npy'));
    for (const path of [inFolder('root-2.npy'), inRoot('link.npy')]) {
      const run = (await scanMatrix(path)).cov().evalAsync();
      await expect(run).rejects.toThrow(/outside the worker's root/);
    }
  });

  it('runs a job of version 1 as it is written here, and refuses what differs', async () => {
    const queue = new Queue('matplan', { connection: redis });
    await redis.set('matplan:matplan:run:test', '', 'PX', 20_000);
    const matrix = {
      matplan: 1,
      dtype: 'float64',
      format: 'dense',
      shape: [3, 1],
      values: [1, 2, 4],
    };
    const data = { operation: 'matrix', of: [], matrix };
    const valid = {
      version: 1,
      run: 'test',
      options: {},
      steps: [data, { operation: 'hadamard', of: [0, 0] }],
      folds: [{ kind: 'reduce', fn: 'sum', of: [1] }],
      blockRows: 2,
      firstRow: 0,
    };
    async function outcome(changes, name = 'blocks') {
      const job = await queue.add(name, { ...valid, ...changes });
      await eventually(async () => expect(await job.getState()).toMatch(/completed|failed/));
      const { returnvalue, failedReason } = await queue.getJob(job.id);
      await job.remove();
      return failedReason ?? returnvalue;
    }
    expect(await outcome({})).toEqual({
      rows: 3,
      values: [[{ ...matrix, shape: [1, 1], values: [21] }]],
    });

    const withStep = (step) => ({ steps: [data, { of: [0], ...step }] });
    const file = { path: inRoot('') + '../root-2.npy', kind: 'npy', size: 1, modified: 0, rows: 3 };
    const scan = { operation: 'files', of: [], dtype: 'float64', shape: [3, 1], table: {} };
    const refusals = [
      [{ version: 2 }, /version 1, and the job has version 2/],
      [{ folds: [{ kind: 'constructor' }] }, /kind must be one of/],
      [{ blockRows: 0 }, /blockRows/],
      [withStep({ operation: 'inverse' }), /no operation "inverse"/],
      [withStep({ operation: 'unary', fn: 'toString' }), /no function toString/],
      [withStep({ operation: 'add', of: [0, 1] }), /place must be/],
      [withStep({ operation: 'slice', shape: [3, 1], at: [[1, 0]] }), /corner's row/],
      [withStep({ operation: 'broadcast', shape: [4, 1] }), /does not stretch/],
      [withStep({ operation: 'broadcast', shape: [3, 2e9] }), /^LimitError/],
      [withStep({ ...scan, files: [file] }), /outside the worker's root/],
    ];
    for (const [changes, message] of refusals) expect(await outcome(changes)).toMatch(message);
    const merge = { parts: ['none'], folds: [{ kind: 'product', width: 1 }] };
    expect(await outcome(merge, 'merge')).toMatch(/summary must be an object/);
    await redis.del('matplan:matplan:run:test');
    await queue.close();
  });

  it('retries the job of a worker that is killed, and counts it once', async () => {
    const expected = bitsOf(evaluate([await slow()]));
    await connect();
    // While the second worker stands still, the active job can only be the first one's.
    workers[1].signal('SIGSTOP');
    const run = (await slow()).evalAsync();
    await eventually(async () => {
      workers[0].signal('SIGSTOP');
      const active = await redis.llen('bull:matplan:active');
      if (active === 0) workers[0].signal('SIGCONT');
      expect(active).toBe(1);
    });
    await workers[0].stop();
    workers[1].signal('SIGCONT');
    expect(bitsOf([await run])).toEqual(expected);
    await expectNothingLeft();
  });

  it('gives an error when there is no worker', async () => {
    await connect({ queue: 'idle', timeout: 1000 });
    await expect((await slow()).evalAsync()).rejects.toThrow(/No worker .* "idle" .* for 1 s/);
    await cluster.close();
    await expectNothingLeft('idle');
  });

  it('gives an error when Redis is lost, and works alone after close()', async () => {
    const other = await kept(startRedis());
    const worker = await kept(startWorker(other.url, inRoot()));
    await connect({ connection: other.url, timeout: 1000 });
    const run = (await slow()).evalAsync({ onProgress: () => void other.stop() });
    await expect(run).rejects.toThrow(/Redis at 127\.0\.0\.1:\d+ has not answered for 1 s/);
    await cluster.close();
    expect(await worker.stop('SIGTERM')).toEqual([0, null]);
    expect((await (await scanMatrix(inRoot('a-*'))).cov().evalAsync()).shape).toEqual([5, 5]);
  });

  it('refuses what it cannot connect to', async () => {
    const url = `redis://:secret@127.0.0.1:${await freePort()}`;
    const error = await connectCluster({ connection: url }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BackendError);
    expect(error.message).toMatch(/^Redis at 127\.0\.0\.1:\d+: .*ECONNREFUSED/);
    for (const options of [{}, { connection: 'host' }, { connection: url, timeout: 5 }])
      await expect(connectCluster(options)).rejects.toThrow(OptionError);

    const run = (...args) => spawnSync(process.execPath, [command, ...args], { encoding: 'utf8' });
    expect(run('worker', '--root', inRoot())).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--redis is missing'),
    });
    expect(run('worker', '--redis', url, '--root', inRoot('none')).stderr).toMatch(/no folder/);
    expect(run('worker', '--redis', url, '--root', inRoot()).stderr).toMatch(/ECONNREFUSED/);
  });

  it('runs the example both ways', () => {
    const args = ['--import', 'tsx', 'examples/shards.ts', server.url];
    const { stdout } = spawnSync(process.execPath, args, { cwd: projectRoot, encoding: 'utf8' });
    expect(stdout).toContain('The same bits: true');
  });
});

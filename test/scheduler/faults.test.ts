import { setImmediate as nextTurn } from 'node:timers/promises';
import { BackendError, configure, full, matrix, ones, randn } from 'matplan';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Heap } from '../../src/backends/wasm/runtime/heap.js';
import { seededRandom } from '../support/random.js';

const workers = new Set();
process.on('worker', (worker) => {
  workers.add(worker);
  worker.once('exit', () => workers.delete(worker));
});
const defaults = configure({ threads: 2 });
afterEach(() => {
  configure(defaults);
  vi.restoreAllMocks();
});

/** Long enough for several reports of progress. */
const [{ instructions }] = randn(99, 99).matmul(randn(99, 99)).plan().steps;
const ORDER = instructions === 'wasm' ? 1400 : 2200;
const A = full(ORDER, ORDER, 2).eval();
const B = full(ORDER, ORDER, 3).eval();
const longProduct = () => A.matmul(B);
const isRight = (product) => product.toTypedArray().every((value) => value === 6 * ORDER);

async function expectEngineToWork() {
  const product = () =>
    ones(200, 200)
      .eval()
      .matmul(full(200, 200, 2).eval());
  for (const result of [product().eval(), await product().evalAsync()])
    expect(result.sum()).toBe(400 * 200 * 200);
}

describe('signal', () => {
  it('stops an asynchronous run before the event loop turns again', async () => {
    const controller = new AbortController();
    const product = longProduct();
    let turnsAfterAbort = 0;
    const abort = () => {
      controller.abort(new Error('enough'));
      void nextTurn().then(() => turnsAfterAbort++);
    };
    const running = product.evalAsync({
      signal: controller.signal,
      onProgress: () => setTimeout(abort),
    });
    await expect(running).rejects.toThrow('enough');
    expect([turnsAfterAbort, product.format]).toEqual([0, 'pending']);
    expect(isRight(await product.evalAsync())).toBe(true);
  });

  it('stops a synchronous run in the middle of a step', async () => {
    const controller = new AbortController();
    const fractions = [];
    const onProgress = ({ fraction }) => {
      fractions.push(fraction);
      controller.abort();
    };
    expect(() => longProduct().eval({ signal: controller.signal, onProgress })).toThrow(/abort/);
    expect(fractions).toHaveLength(1);
    expect(fractions[0]).toBeLessThan(1);
    await expectEngineToWork();
  });

  it('stops a run that is waiting for its turn, and not the others', async () => {
    const controller = new AbortController();
    const runs = [
      longProduct().evalAsync(),
      longProduct().evalAsync({ signal: controller.signal }),
      longProduct().evalAsync(),
    ];
    controller.abort();
    await expect(runs[1]).rejects.toThrow(/abort/);
    expect([isRight(await runs[0]), isRight(await runs[2])]).toEqual([true, true]);
  });
});

describe.each(['eval', 'evalAsync'])('during %s', (method) => {
  const attempt = async (expression, options?) => expression[method](options);

  it('progress rises to 1', async () => {
    const fractions = [];
    await attempt(longProduct(), { onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(1);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  it('a callback that throws ends the run with its error', async () => {
    const onProgress = () => {
      throw new RangeError('mine');
    };
    await expect(attempt(longProduct(), { onProgress })).rejects.toThrow(new RangeError('mine'));
    await expectEngineToWork();
  });

  it('a callback may evaluate', async () => {
    const C = ones(100, 100).eval();
    const onProgress = () => expect(C.matmul(C).eval().get(0, 0)).toBe(100);
    expect(isRight(await attempt(longProduct(), { onProgress }))).toBe(true);
  });

  it('workers that die cost only time', async () => {
    await expectEngineToWork();
    let killed = 0;
    const onProgress = () => {
      if (killed > 0) return;
      killed = workers.size;
      for (const worker of workers) void worker.terminate();
    };
    expect(isRight(await attempt(longProduct(), { onProgress }))).toBe(true);
    expect(killed).toBeGreaterThan(0);
    await expectEngineToWork();
  });

  it.each([1, Infinity])(
    'a kernel that traps %d times is tried once more, then reported',
    async (traps) => {
      // Only wasm's own loops check their addresses.
      configure({ native: false });
      const { call } = Heap.prototype;
      let trapped = 0;
      vi.spyOn(Heap.prototype, 'call').mockImplementation(function (
        name,
        precision,
        target,
        ...rest
      ) {
        return call.call(
          this,
          name,
          precision,
          trapped++ < traps ? 2 ** 32 - 2 ** 26 : target,
          ...rest,
        );
      });
      const running = attempt(A.slice([0, 300]).matmul(B));
      if (traps === 1) expect(isRight(await running)).toBe(true);
      else await expect(running).rejects.toThrow(BackendError);
      vi.restoreAllMocks();
      await expectEngineToWork();
    },
  );
});

it('leaves the heavy calls of an asynchronous run to a worker', async () => {
  const onCallingThread = vi.spyOn(Heap.prototype, 'callHere');
  await longProduct().evalAsync();
  await randn(ORDER, ORDER).solve(A).evalAsync();
  expect(onCallingThread).not.toHaveBeenCalled();
});

it('answers a hundred overlapping calls, among synchronous runs and edits', async () => {
  const random = seededRandom(1);
  const order = 160;
  const C = matrix(new Float64Array(order * order), { shape: [order, order] });
  const right = ones(order, order).eval();
  const rowSums = new Array(order).fill(0);
  const column = (product) => Array.from(product.col(order - 1).toTypedArray());
  const checks = [];
  for (let call = 0; call < 100; call++) {
    const expected = [...rowSums];
    const backend = random.pick(['auto', 'cpu', 'workers']);
    checks.push(
      C.matmul(right)
        .evalAsync({ backend })
        .then((product) => expect(column(product)).toEqual(expected)),
    );
    const [row, col] = [random.below(order), random.below(order)];
    C.set(row, col, C.get(row, col) + call);
    rowSums[row] += call;
    if (call % 3 === 0) expect(column(C.matmul(right).eval())).toEqual(rowSums);
    if (call % 7 === 0) await nextTurn();
  }
  await Promise.all(checks);
});

import { BackendError, enableWebGPU, matrix, OptionError } from 'matplan';
import { afterEach, describe, expect, it } from 'vitest';
import { updateProfile } from '../../../src/runtime/registry.js';
import { defaultProfile } from '../../../src/runtime/profile.js';
import { backwardError, expectWithin } from '../../support/expect.js';
import * as oracle from '../../support/oracle.js';
import { runScript } from '../../support/script.js';
import {
  backendsOf,
  describeOnGpu,
  EPSILON,
  FORCED,
  newDevice,
  onGpu,
  random32,
  withMembers,
} from './support.js';

const HARDWARE = { vendor: 'nvidia', architecture: '', description: '', isFallbackAdapter: false };

/** Connects to a real device with some members replaced, and returns the real one. */
async function connectWith(replace, options = {}) {
  const device = await newDevice();
  await enableWebGPU({ device: withMembers(device, replace(device)), ...options });
  return device;
}

/** Makes the CPU look so slow that an automatic plan takes the GPU even at small sizes. */
function slowDownCpu() {
  const crawl = {
    stepSeconds: 1,
    flopsPerSecond: defaultProfile.engines.generic.flopsPerSecond,
    bytesPerSecond: 1,
  };
  updateProfile((profile) => ({ ...profile, engines: { generic: crawl, wasm: crawl } }));
}

function counting(target, method, calls) {
  return (...args) => {
    calls.push(args);
    return target[method](...args);
  };
}

const [A, B] = [random32(45, 70, 1), random32(70, 39, 2)];
const product = () => oracle.multiply(oracle.of(A), oracle.of(B));
const chain = () => A.matmul(B).abs().matmul(B.T);
const expectedChain = () => oracle.multiply(oracle.map(product(), Math.abs), oracle.of(B.T));

afterEach(() => updateProfile(() => defaultProfile));

describeOnGpu('a device that says it is hardware', () => {
  it('stages tiles and cuts folds into parts, with the same results', async () => {
    await connectWith(() => ({ adapterInfo: HARDWARE }));
    expectWithin(await onGpu(A.matmul(B)), product(), 500 * EPSILON);
    expectWithin(await onGpu(B.T.matmul(A.T)), oracle.transpose(product()), 500 * EPSILON);
    const [W, x, y] = [random32(67, 2100, 3), random32(2100, 1, 4), random32(67, 1, 5)];
    const tall = () => W.T.eval();
    for (const [a, b] of [
      [W, x],
      [tall().T, x],
      [W.T, y],
      [W.slice([0, 67], [0, 35]), tall().slice([0, 35], [0, 67])],
    ]) {
      const lazy = a.matmul(b);
      const expected = oracle.multiply(oracle.of(a), oracle.of(b));
      expectWithin(await onGpu(lazy), expected, 2000 * EPSILON);
    }
  });

  it('is given work unasked, but 16777217 stays 16777217', async () => {
    await connectWith(() => ({ adapterInfo: HARDWARE }));
    slowDownCpu();
    expect(backendsOf(A.matmul(B))).toEqual(['webgpu']);
    const exact = await matrix([
      [16777217, 1],
      [1, 1],
    ])
      .matmul(
        matrix([
          [1, 1],
          [0, 1],
        ]),
      )
      .evalAsync();
    expect(exact.get(0, 0)).toBe(16777217);
  });
});

describeOnGpu('a device with low limits', () => {
  const limits = { maxStorageBufferBindingSize: 4096, maxComputeWorkgroupsPerDimension: 4 };

  it('gets work in pieces that keep within them', async () => {
    const bindGroups = [];
    const dispatches = [];
    await connectWith((device) => ({
      adapterInfo: HARDWARE,
      limits: withMembers(device.limits, limits),
      createBindGroup: counting(device, 'createBindGroup', bindGroups),
      createCommandEncoder() {
        const encoder = device.createCommandEncoder();
        const beginComputePass = () => {
          const pass = encoder.beginComputePass();
          return withMembers(pass, {
            dispatchWorkgroups: counting(pass, 'dispatchWorkgroups', dispatches),
          });
        };
        return withMembers(encoder, { beginComputePass });
      },
    }));
    const S = A.abs().scale(1.2).floor().toFormat('csr').eval();
    const long = random32(1, 5000, 3);
    const formulas = [
      () => A.matmul(B),
      () => B.T.matmul(A.T),
      () => A.matmul(B.col(3)),
      () => A.T,
      () => A.hadamard(A).add(1),
      () => A.T.matmul(A),
      () =>
        long
          .reshape(100, 50)
          .eval()
          .matmul(long.T.slice([0, 50], [0, 1])),
      () => A.sum({ axis: 0 }),
      () => long.max({ lazy: true }),
      () => A.T.norm('fro', { lazy: true }),
    ];
    for (const formula of formulas) {
      expectWithin(
        await onGpu(formula()),
        oracle.of(formula().eval({ backend: 'cpu' })),
        1000 * EPSILON,
      );
    }
    // As written, so that it stays sparse with more entries than one binding holds.
    const sparseProduct = await onGpu(S.matmul(B), { optimize: false });
    expectWithin(sparseProduct, oracle.multiply(oracle.of(S), oracle.of(B)), 1000 * EPSILON);
    const sizes = bindGroups.flatMap(([{ entries }]) =>
      entries.map(({ resource }) => resource.size),
    );
    expect(Math.max(...sizes)).toBeLessThanOrEqual(limits.maxStorageBufferBindingSize);
    expect(Math.max(...dispatches.flat())).toBeLessThanOrEqual(
      limits.maxComputeWorkgroupsPerDimension,
    );
    expect(dispatches.some(([, layers]) => layers > 1)).toBe(true);
  });

  it('leaves to the CPU what cannot be split', async () => {
    await connectWith((device) => ({
      limits: withMembers(device.limits, { ...limits, maxBufferSize: 65536 }),
    }));
    const [M, b] = [random32(50, 50, 1), random32(50, 1, 2)];
    expect(backendsOf(M.solve(b), FORCED)).not.toContain('webgpu');
    expect(backwardError(M, await M.solve(b).evalAsync(FORCED), b)).toBeLessThan(50 * EPSILON);
    expect(backendsOf(random32(200, 200, 1).abs(), FORCED)).not.toContain('webgpu');
  });
});

describeOnGpu('what stays on the device', () => {
  async function spy(options?) {
    const calls = { writes: [], buffers: [], shaders: [] };
    await connectWith(
      (device) => ({
        queue: withMembers(device.queue, {
          writeBuffer: counting(device.queue, 'writeBuffer', calls.writes),
        }),
        createBuffer: counting(device, 'createBuffer', calls.buffers),
        createShaderModule: counting(device, 'createShaderModule', calls.shaders),
      }),
      options,
    );
    return async (lazy) => {
      Object.values(calls).forEach((list) => list.splice(0));
      await onGpu(lazy);
      const uploads = calls.writes.filter(([, , data]) => data instanceof Float32Array).length;
      return { uploads, buffers: calls.buffers.length, shaders: calls.shaders.length };
    };
  }

  it('is operands, buffers and pipelines, until an operand is edited', async () => {
    const run = await spy();
    const C = random32(70, 39, 3);
    expect((await run(A.matmul(C).abs().matmul(C.T))).uploads).toBe(2);
    expect(await run(A.matmul(C).abs().matmul(C.T))).toEqual({
      uploads: 0,
      buffers: 0,
      shaders: 0,
    });
    C.set(0, 0, 100);
    const edited = A.matmul(C);
    expect((await run(edited)).uploads).toBe(1);
    expectWithin(edited, oracle.multiply(oracle.of(A), oracle.of(C)), 2000 * EPSILON);
  });

  it('is nothing beyond the budget', async () => {
    const run = await spy({ cacheBytes: 0 });
    await run(A.matmul(B));
    expect((await run(A.matmul(B))).uploads).toBe(2);
  });

  it('is safe to share among runs in flight, and with one that is aborted', async () => {
    await spy({ cacheBytes: 20_000 });
    const controller = new AbortController();
    const aborted = chain().evalAsync({
      ...FORCED,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    const others = Promise.all([1, 2, 3, 4].map(() => chain().evalAsync(FORCED)));
    await expect(aborted).rejects.toThrow(/aborted/);
    for (const result of await others) expectWithin(result, expectedChain(), 1e-3);
  });
});

describeOnGpu('a device that fails', () => {
  it('in mid-run leaves an automatic plan to finish on the CPU', async () => {
    const device = await connectWith(() => ({ adapterInfo: { ...HARDWARE, vendor: 'intel' } }));
    slowDownCpu();
    const M = random32(45, 45, 1);
    const lazy = M.add(1).abs().matmul(M.col(0));
    expect(backendsOf(lazy)).toEqual(['webgpu', 'webgpu']);
    await lazy.evalAsync({ onProgress: () => device.destroy() });
    const shifted = oracle.map(oracle.of(M), (value) => Math.abs(value + 1));
    expectWithin(lazy, oracle.multiply(shifted, oracle.of(M.col(0))), 500 * EPSILON);
    await device.lost;
    expect(backendsOf(A.matmul(B))).not.toContain('webgpu');
  });

  it.each([
    ['forced', () => chain(), FORCED],
    ['pinned', () => random32(45, 70, 1).on('webgpu').matmul(B).abs().matmul(B.T), {}],
  ])('in mid-run makes a %s run throw, and loses nothing', async (_, build, options) => {
    const device = await connectWith(() => ({}));
    const lazy = build();
    const failure = await lazy
      .evalAsync({ ...options, onProgress: () => device.destroy() })
      .catch((error) => error);
    expect(failure).toBeInstanceOf(BackendError);
    expect(failure.message).toMatch(/lost.*enableWebGPU/s);
    await device.lost;
    await expect(lazy.evalAsync(options)).rejects.toThrow(/the device was lost/);
    await connectWith(() => ({}));
    expectWithin(await lazy.evalAsync(options), expectedChain(), 1e-3);
  });

  it('for lack of memory is passed over for that run only', async () => {
    let isFull = false;
    const scopes = [];
    await connectWith((device) => ({
      adapterInfo: HARDWARE,
      pushErrorScope: (filter) => scopes.push(filter) && device.pushErrorScope(filter),
      async popErrorScope() {
        const isRefused = scopes.pop() === 'out-of-memory' && isFull;
        const error = await device.popErrorScope();
        return isRefused ? { message: 'no room' } : error;
      },
    }));
    slowDownCpu();
    isFull = true;
    await expect(A.add(A).evalAsync(FORCED)).rejects.toThrow(/out of memory/);
    const doubled = oracle.map(oracle.of(A), (value) => 2 * value);
    expect(backendsOf(A.add(A))).toEqual(['webgpu']);
    expectWithin(await A.add(A).evalAsync(), doubled, 0);
    isFull = false;
    expectWithin(await onGpu(A.add(A)), doubled, 0);
  });
});

describeOnGpu('a script that uses the package webgpu', () => {
  it('gets its answer and exits by itself', () => {
    const output = runScript(`
      import { offerSoftwareAdapter } from './test/support/chromium.js';
      import { enableWebGPU, matrix } from 'matplan';
      await offerSoftwareAdapter();
      const [first, second] = await Promise.all([enableWebGPU(), enableWebGPU()]);
      const A = matrix([[1, 2], [3, 4]], { dtype: 'float32' }).on('webgpu');
      console.log(first === second, JSON.stringify((await A.matmul(A).evalAsync()).toArray()));
    `);
    expect(output).toBe('true [[7,10],[15,22]]');
  });
});

describe('without an adapter', () => {
  it('an automatic run stays on the CPU, and a forced one says why', async () => {
    expect(await enableWebGPU({ gpu: { requestAdapter: async () => null } })).toBeUndefined();
    expectWithin(await A.matmul(B).evalAsync(), product(), 500 * EPSILON);
    await expect(A.matmul(B).evalAsync(FORCED)).rejects.toThrow(/no adapter was found/);
  });

  it.each([null, 'gpu', { gpu: {} }, { device: 1 }, { cacheBytes: -1 }, { requestAdapter() {} }])(
    'enableWebGPU refuses %j',
    (options) => expect(enableWebGPU(options)).rejects.toThrow(OptionError),
  );
});

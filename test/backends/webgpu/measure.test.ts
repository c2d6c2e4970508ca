// A device that computes nothing, and whose work moves a made-up clock.
import { configure, enableWebGPU, ones, randn } from 'matplan';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { currentMachine } from '../../../src/backends/machine.js';
import { RECORD_BYTES } from '../../../src/backends/webgpu/connection.js';

const nothing = () => {};
let clock;

/** A read-back ends `latency` seconds after the work before it, or at the next `tick` of a timer. */
function mockDevice({ flops, bus = 4e9, latency = 5e-4, tick = 0, info = {}, onRead = nothing }) {
  let busyUntil = 0;
  const work = (seconds) => (busyUntil = Math.max(busyUntil, clock) + seconds);
  const pass = { setPipeline: nothing, setBindGroup: nothing, dispatchWorkgroups: nothing };
  return {
    adapterInfo: { vendor: '', architecture: '', description: '', ...info },
    limits: {
      maxBufferSize: 2 ** 30,
      maxStorageBufferBindingSize: 2 ** 30,
      minStorageBufferOffsetAlignment: 256,
      maxComputeWorkgroupsPerDimension: 65535,
    },
    lost: new Promise(nothing),
    pushErrorScope: nothing,
    popErrorScope: async () => null,
    createShaderModule: nothing,
    createBindGroup: nothing,
    createComputePipelineAsync: async () => ({ getBindGroupLayout: nothing }),
    createCommandEncoder: () => ({
      beginComputePass: () => ({ ...pass, end: nothing }),
      copyBufferToBuffer: (_from, _start, _to, _offset, bytes) => work(bytes / bus),
      finish: nothing,
    }),
    createBuffer: (descriptor) => ({
      ...descriptor,
      mapState: 'mapped',
      async mapAsync() {
        await onRead();
        const done = work(0) + latency;
        clock = tick ? Math.ceil(done / tick) * tick : done;
      },
      getMappedRange: (_, bytes) => new ArrayBuffer(bytes),
      unmap: nothing,
      destroy: nothing,
    }),
    queue: {
      submit: nothing,
      writeBuffer(_buffer, _offset, data) {
        if (data instanceof Float32Array) return void (clock += data.byteLength / bus);
        // A dispatch's record starts with the size of its box.
        for (let at = 0; at < data.length; at += RECORD_BYTES / 4)
          work((2 * data[at] * data[at + 1] * data[at + 2]) / flops);
      },
    },
  };
}

async function speedsOf(traits) {
  clock = 0;
  await enableWebGPU({ device: mockDevice(traits) });
  const { engines, transfers } = currentMachine().profile;
  return { ...transfers.gpu, flops: engines.webgpu.flopsPerSecond.tiled };
}

const square = (order, dtype = 'float32') => randn(order, order, { dtype, seed: 1 }).eval();
const A = square(1500);
const stepsOf = (matrix) => matrix.plan({ async: true }).steps;
const usesGpu = (matrix) => stepsOf(matrix).some(({ backend }) => backend === 'webgpu');

describe('an adapter is timed when it is enabled', () => {
  const settings = configure();
  beforeEach(() => {
    configure({ threads: 4, native: false });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    vi.spyOn(performance, 'now').mockImplementation(() => 1000 * clock);
  });
  afterEach(() => {
    vi.restoreAllMocks();
    vi.useRealTimers();
    configure(settings);
  });

  it.each([1e10, 4e11, 3e12])('to within a factor of two at %d flops', async (flops) => {
    const speeds = await speedsOf({ flops, bus: 2e9, latency: 2e-3 });
    const ratios = [
      speeds.flops / flops,
      speeds.bytesPerSecond / 2e9,
      speeds.latencySeconds / 2e-3,
    ];
    for (const ratio of ratios) expect(Math.abs(Math.log2(ratio))).toBeLessThan(1);
    expect(clock).toBeLessThan(0.4);
  });

  it('coarsely, so that noise gives the same figures', async () => {
    const speeds = await speedsOf({ flops: 5.5e11, bus: 4.3e9, latency: 1e-3 });
    expect(await speedsOf({ flops: 6.3e11, bus: 3.8e9, latency: 1.15e-3 })).toEqual(speeds);
  });

  it('so its speed counts, not its vendor', async () => {
    await speedsOf({ flops: 3e10, info: { vendor: 'nvidia' } });
    expect(usesGpu(A.matmul(A))).toBe(false);
    await speedsOf({ flops: 3e12, info: { vendor: 'amd' } });
    expect(usesGpu(A.matmul(A))).toBe(true);
  });

  it('and one that answers on a 100 ms timer gets only long work', async () => {
    const { latencySeconds } = await speedsOf({ flops: 3e12, tick: 0.1 });
    expect(latencySeconds).toBe(0.125);
    expect(clock).toBeLessThan(0.65);
    expect(stepsOf(A.matmul(A))[0].reason).toContain('slower there, with transfers');
    expect(usesGpu(A.matmul(A).abs().matmul(A))).toBe(false);
    expect(usesGpu(A.solve(ones(1500, 1, { dtype: 'float32' })))).toBe(false);
    expect(usesGpu(square(1500, 'float64').solve(ones(1500, 1)))).toBe(false);
    const tall = randn(5000, 1, { dtype: 'float32', seed: 1 });
    const large = tall.add(tall.T).eval();
    expect(usesGpu(large.matmul(large))).toBe(true);
  });

  it('but not for ever', async () => {
    const onRead = () => new Promise(() => vi.advanceTimersByTime(999));
    await speedsOf({ flops: 3e12, onRead });
    expect(usesGpu(A.matmul(A))).toBe(false);
  });

  it('and gets no work unasked if it fails', async () => {
    await speedsOf({ flops: 3e12, onRead: () => Promise.reject(new Error('reset')) });
    expect(stepsOf(A.matmul(A))[0].reason).toContain('the adapter failed while it was timed');
  });

  it('unless it is software', async () => {
    await speedsOf({ flops: 3e12, info: { isFallbackAdapter: true } });
    expect(clock).toBe(0);
    expect(stepsOf(A.matmul(A))[0].reason).toContain('the adapter is software');
  });
});

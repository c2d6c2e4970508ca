import { enableWebGPU, full, matrix, zeros } from 'matplan';
import { beforeAll, expect, it } from 'vitest';
import { describeOnGpu, FORCED, newDevice, onGpu, random32, withMembers } from './support.js';

const [LAZY, FLOAT32] = [{ lazy: true }, { dtype: 'float32' }];
const LARGEST = (2 - 2 ** -23) * 2 ** 127;

describeOnGpu('minima and maxima on WebGPU', () => {
  const shaders = [];
  beforeAll(async () => {
    const device = await newDevice();
    // So small that long lines are folded in pieces.
    const limits = withMembers(device.limits, { maxStorageBufferBindingSize: 4096 });
    const createShaderModule = (descriptor) => {
      shaders.push(descriptor.code);
      return device.createShaderModule(descriptor);
    };
    await enableWebGPU({ device: withMembers(device, { limits, createShaderModule }) });
  });

  it.each([
    [[3, 2, 5]],
    [[-3, -2, -5]],
    [[LARGEST, LARGEST]],
    [[-LARGEST, -LARGEST]],
    [[Infinity, Infinity]],
    [[-Infinity, -Infinity]],
    [[1, NaN, -1]],
    [[0, -0]],
  ])('of %s are those of Math', async (row) => {
    for (const fn of ['min', 'max']) {
      const extreme = await onGpu(matrix([row], FLOAT32)[fn](LAZY));
      expect(extreme.get(0, 0)).toBe(Math[fn](...row));
    }
  });

  it('of long lines of one sign take in no zero', async () => {
    const positive = random32(3, 5000, 1).abs().add(1).eval();
    const negative = positive.neg().eval();
    for (const options of [LAZY, { axis: 0 }, { axis: 1 }]) {
      for (const build of [() => positive.min(options), () => negative.max(options)])
        expect((await onGpu(build())).toArray()).toEqual(build().eval().toArray());
    }
  });

  it('leave the norm of nothing at zero', async () => {
    const norms = await zeros(0, 2, FLOAT32).norm('fro', { axis: 0 }).evalAsync(FORCED);
    expect(norms.toArray()).toEqual([[0, 0]]);
  });

  it('come from shaders that spell no Infinity', async () => {
    await onGpu(full(2, 2, 1, FLOAT32).eval().add(1).min(LAZY));
    expect(shaders.length).toBeGreaterThan(0);
    expect(shaders.join()).not.toMatch(/\(0x[7f]f800000u\)/);
  });
});

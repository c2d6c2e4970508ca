import { enableWebGPU, randn } from 'matplan';
import { expect } from 'vitest';
import { offerSoftwareAdapter } from '../../support/chromium.js';
import { describeIf } from '../../support/needs.js';

await offerSoftwareAdapter();
const gpu = await import('webgpu').then(
  ({ create }) => create([]),
  () => undefined,
);
export const adapter = gpu && (await enableWebGPU({ gpu }));

export const FORCED = { backend: 'webgpu' } as const;
export const EPSILON = 2 ** -23;

export function describeOnGpu(name, suite) {
  describeIf(adapter, 'a WebGPU adapter', name, suite);
}

export const newDevice = async () => (await gpu.requestAdapter()).requestDevice();

/** The device with some members replaced. Native methods need the real one as `this`. */
export function withMembers(device, members) {
  return new Proxy(device, {
    get(_, name) {
      if (name in members) return members[name];
      return typeof device[name] === 'function' ? device[name].bind(device) : device[name];
    },
  });
}

export const random32 = (rows, cols, seed) => randn(rows, cols, { dtype: 'float32', seed });

export const backendsOf = (matrix, options?) =>
  matrix.plan({ async: true, ...options }).steps.map(({ backend }) => backend);

/** Evaluates on the GPU, having checked that no step stands in for it on the CPU. */
export function onGpu(matrix, options = {}) {
  expect(new Set(backendsOf(matrix, { ...FORCED, ...options }))).toEqual(new Set(['webgpu']));
  return matrix.evalAsync({ ...FORCED, ...options });
}

// Cautious figures for each class of adapter. They are assumptions: no plan depends on a timing.
import type { TransferRates } from '../../runtime/profile.js';
import type { GpuRates } from './placement.js';

export interface AdapterRates {
  readonly engines: { readonly webgpu: GpuRates };
  readonly transfers: { readonly gpu: TransferRates };
}

function adapterRates(flops: number, memoryBytes: number, busBytes: number): AdapterRates {
  const flopsPerSecond = {
    tiled: flops,
    blocked: flops / 4,
    vector: flops / 4,
    scalar: flops / 40,
  };
  return {
    engines: { webgpu: { stepSeconds: 5e-5, flopsPerSecond, bytesPerSecond: memoryBytes } },
    transfers: { gpu: { latencySeconds: 5e-4, bytesPerSecond: busBytes } },
  };
}

export const integrated = adapterRates(4e11, 4e10, 4e9);
export const discrete = adapterRates(3e12, 2.5e11, 3e9);

export function onlyOnRequest(whyOnlyOnRequest: string): AdapterRates {
  const { engines, transfers } = adapterRates(2e9, 1e9, 2e9);
  return { engines: { webgpu: { ...engines.webgpu, whyOnlyOnRequest } }, transfers };
}

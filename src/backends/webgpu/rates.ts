// The planner's figures for an adapter, from the few that are measured.
import type { EngineRates, TransferRates } from '../../runtime/profile.js';

/** About how many flops a GPU does while it reads a byte of its own memory. */
const FLOPS_PER_BYTE = 10;

export interface Speeds {
  /** The wait for the smallest read-back. */
  latencySeconds: number;
  /** Between the host and the device. */
  bytesPerSecond: number;
  /** In the tiled product. */
  flopsPerSecond: number;
}

/** In float32. */
export interface GpuRates extends EngineRates {
  /** Why only a pin or the `backend` option puts work on this adapter. */
  readonly whyOnlyOnRequest?: string;
}

export interface AdapterRates {
  readonly engines: { readonly webgpu: GpuRates };
  readonly transfers: { readonly gpu: TransferRates };
}

export function adapterRates({ flopsPerSecond: flops, ...gpu }: Speeds): AdapterRates {
  const flopsPerSecond = {
    tiled: flops,
    blocked: flops / 4,
    vector: flops / 4,
    scalar: flops / 40,
  };
  const webgpu = { stepSeconds: 5e-5, flopsPerSecond, bytesPerSecond: flops / FLOPS_PER_BYTE };
  return { engines: { webgpu }, transfers: { gpu } };
}

export function onlyOnRequest(whyOnlyOnRequest: string): AdapterRates {
  const emulated = { latencySeconds: 5e-4, bytesPerSecond: 2e9, flopsPerSecond: 2e9 };
  const { engines, transfers } = adapterRates(emulated);
  // Beside its flops, an emulator's memory is fast.
  const webgpu = { ...engines.webgpu, bytesPerSecond: 1e9, whyOnlyOnRequest };
  return { engines: { webgpu }, transfers };
}

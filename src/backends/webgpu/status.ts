// All that the planner knows of WebGPU. The rest of this folder is loaded on demand.
import type { EngineRates } from '../../runtime/profile.js';

/** In float32. */
export interface GpuRates extends EngineRates {
  /** Why only a pin or the `backend` option puts work on this adapter. */
  readonly whyOnlyOnRequest?: string;
}

/** The kind of a float32 LU of a float64 matrix, which serves only solves that refine. */
export const MIXED_LU = 'mixedLu';

export const gpuStatus = {
  /** Finishes the message for a forced run while there is no device. */
  whyOff: 'it is off. Call await enableWebGPU() first',
};

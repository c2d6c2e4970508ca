// What the planner needs while WebGPU is off. The rest of this folder is loaded on demand.
import { BackendError } from '../../errors.js';
import type { Accelerator, PlacementRules } from '../../runtime/accelerator.js';

/** The kind of a float32 LU of a float64 matrix, which serves only solves that refine. */
export const MIXED_LU = 'mixedLu';

export const gpuStatus = {
  /** Finishes the message for a forced run while there is no device. */
  whyOff: 'it is off. Call await enableWebGPU() first',
};

function refuse(): never {
  throw new BackendError(
    `Cannot run on 'webgpu': ${gpuStatus.whyOff}. ` +
      "To run on the CPU, leave out the backend option and any on('webgpu').",
  );
}

const rules: PlacementRules = {
  requireUsable: refuse,
  competes: () => false,
  time: refuse,
  // Such factors may outlive the device, but the kernel that refines goes with it.
  mayRecall: (_, kind) => kind !== MIXED_LU,
};

/** A connected device brings an accelerator of the same name, which takes this one's place. */
export const webgpuStandIn: Accelerator = { name: 'webgpu', rulesFor: () => rules };

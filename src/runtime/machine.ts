import type { Op } from '../graph/operators/index.js';
import type { Accelerator } from './accelerator.js';
import type { Kernel } from './kernel.js';
import type { Profile } from './profile.js';

/** All that the planner knows about where it runs. Tests make up their own. */
export interface Machine {
  readonly kernels: ReadonlyMap<Op, readonly Kernel[]>;
  readonly accelerators: readonly Accelerator[];
  readonly profile: Profile;
  readonly threads: number;
  /** Why there is only one thread, if that is not the user's choice. */
  readonly whySingleThread: string | undefined;
  readonly memoryLimit: number;
}

/** The most entries that a matrix may have in a formula that runs without a plan. */
export const MOST_EAGER_ENTRIES = 4096;
/** The same, for an operation that the host does in one vector loop. */
export const MOST_LOOPED_ENTRIES = 2 ** 16;

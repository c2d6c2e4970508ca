import type { Op } from '../graph/operators/index.js';
import type { Kernel } from '../runtime/kernel.js';
import type { Machine } from '../runtime/machine.js';
import { defaultProfile, type Profile } from '../runtime/profile.js';
import { settings, type Settings } from '../settings.js';
import { jsKernels } from './js/index.js';
import { wasmKernels } from './wasm/index.js';
import { hasWasm } from './wasm/runtime/module.js';
import { whyNoWorkers } from './wasm/runtime/threads.js';

/** Kernels that are added at run time: an opt-in back end's, or a user's. */
export interface Extension {
  readonly kernels: readonly Kernel[];
  readonly engines?: Profile['engines'];
  readonly transfers?: Profile['transfers'];
}

const extensions = new Set<Extension>();
let baseProfile = defaultProfile;
let cached: { settings: Settings; whyAlone: string | undefined; machine: Machine } | undefined;

/** Returns the function that takes the extension out again. */
export function extendMachine(extension: Extension): () => void {
  extensions.add(extension);
  cached = undefined;
  return () => {
    extensions.delete(extension);
    cached = undefined;
  };
}

/** Changes the profile of the built-in engines. */
export function updateProfile(change: (profile: Profile) => Profile): void {
  baseProfile = change(baseProfile);
  cached = undefined;
}

function byOperator(kernels: readonly Kernel[]): Map<Op, Kernel[]> {
  const table = new Map<Op, Kernel[]>();
  for (const kernel of kernels) table.set(kernel.op, [...(table.get(kernel.op) ?? []), kernel]);
  return table;
}

function describeMachine({ threads, memoryLimit, wasm }: Settings): Machine {
  const usesWasm = wasm && hasWasm();
  const kernels = [...jsKernels, ...(usesWasm ? wasmKernels : [])];
  let { engines, transfers } = baseProfile;
  for (const extension of extensions) {
    kernels.push(...extension.kernels);
    engines = { ...extension.engines, ...engines };
    transfers = { ...extension.transfers, ...transfers };
  }
  const whySingleThread = threads > 1 ? whyNoWorkers() : undefined;
  return {
    kernels: byOperator(kernels),
    profile: { ...baseProfile, engines, transfers },
    threads: usesWasm && !whySingleThread ? threads : 1,
    whySingleThread,
    memoryLimit,
  };
}

/** The same object until something about the machine changes, so it can key a cache. */
export function currentMachine(): Machine {
  const current = settings();
  // A page's policy is found to forbid workers only when the first one fails to start.
  const whyAlone = whyNoWorkers();
  if (cached?.settings !== current || cached.whyAlone !== whyAlone)
    cached = { settings: current, whyAlone, machine: describeMachine(current) };
  return cached.machine;
}

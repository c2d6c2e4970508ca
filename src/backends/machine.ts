import type { Op } from '../graph/operators/index.js';
import type { Kernel } from '../runtime/kernel.js';
import type { Machine } from '../runtime/machine.js';
import { currentRegistry, type Registry } from '../runtime/registry.js';
import { settings, type Settings } from '../settings.js';
import { jsKernels } from './js/index.js';
import { currentNative } from './native/addon.js';
import { MAY_HAVE_ADDON } from './native/presence.js';
import { withNativeRates } from './native/rates.js';
import { wasmKernels } from './wasm/index.js';
import { heapBytes, heapLimit } from './wasm/runtime/memory.js';
import { hasWasm } from './wasm/runtime/module.js';
import { whyNoWorkers } from './wasm/runtime/threads.js';
import { webgpuStandIn } from './webgpu/stand-in.js';

let cached: { readonly causes: readonly unknown[]; readonly machine: Machine } | undefined;

function byOperator(kernels: readonly Kernel[]): Map<Op, Kernel[]> {
  const table = new Map<Op, Kernel[]>();
  for (const kernel of kernels) table.set(kernel.op, [...(table.get(kernel.op) ?? []), kernel]);
  return table;
}

function describeMachine(
  { threads, wasm }: Settings,
  { extensions, profile: baseProfile }: Registry,
): Machine {
  const usesWasm = wasm && hasWasm();
  const native = usesWasm ? currentNative()?.instructions.name : undefined;
  const kernels = [...jsKernels, ...(usesWasm ? wasmKernels(native ?? 'wasm') : [])];
  let { engines, transfers } =
    MAY_HAVE_ADDON && native ? withNativeRates(baseProfile, native) : baseProfile;
  for (const extension of extensions) {
    kernels.push(...extension.kernels);
    engines = { ...extension.engines, ...engines };
    transfers = { ...extension.transfers, ...transfers };
  }
  const whySingleThread = threads > 1 ? whyNoWorkers() : undefined;
  return {
    kernels: byOperator(kernels),
    // Of two accelerators with one name, the later counts.
    accelerators: [webgpuStandIn, ...extensions.flatMap(({ accelerator }) => accelerator ?? [])],
    profile: { ...baseProfile, engines, transfers },
    threads: usesWasm && !whySingleThread ? threads : 1,
    whySingleThread,
    memoryLimit: heapLimit(),
  };
}

/** The same object until something about the machine changes, so it can key a cache. */
export function currentMachine(): Machine {
  // What a host refuses, workers or memory, may show only when it is first asked for.
  const causes = [settings(), currentRegistry(), whyNoWorkers(), heapBytes()] as const;
  if (!cached?.causes.every((cause, i) => cause === causes[i]))
    cached = { causes, machine: describeMachine(causes[0], causes[1]) };
  return cached.machine;
}

// Where a step may run, and what it costs there.
import { MIXED_LU } from '../../backends/webgpu/status.js';
import type { Node, Placement } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { PIN } from '../../graph/properties/pin.js';
import type { Device } from '../../runtime/device.js';
import type { Kernel, Offer, Request } from '../../runtime/kernel.js';
import type { Machine } from '../../runtime/machine.js';
import type { EngineRates } from '../../runtime/profile.js';
import type { Operand, PlanOptions, Step } from '../program.js';
import { GpuRules } from './gpu-rules.js';

/** A device keeps the operands that come back, so a leaf's upload is shared among runs. */
const LEAF_UPLOAD_SHARE = 0.25;
/** A step that is shorter than this is not worth a word on threads. */
const NOTABLE_SECONDS = 1e-5;
/** Nor is one shorter than this worth a word on the GPU. */
const NOTABLE_FOR_GPU_SECONDS = 1e-3;
const ROUND_TRIPS_OF_FACTORING = 7;
/** About how often a float64 matrix's bytes are read to narrow it and to refine one solve. */
const REFINING_PASSES = 12;

export type Timing = Pick<Step, 'backend' | 'threads' | 'seconds' | 'reasons'>;

interface Residence {
  readonly bytes: number;
  readonly isLeaf: boolean;
  /** Undefined stands for the host. */
  readonly devices: Set<Device | undefined>;
}

function workSeconds({ flops, pace, traffic }: Offer, rates: EngineRates, lanes: number): number {
  return Math.max(flops / (rates.flopsPerSecond[pace] * lanes), traffic / rates.bytesPerSecond);
}

function kindOf({ gives }: Offer): string | undefined {
  return typeof gives === 'string' ? undefined : gives.kind;
}

/** Follows where each slot's value is as the plan grows, and prices steps accordingly. */
export class Placer {
  private readonly slots: Residence[] = [];
  private readonly gpu: GpuRules;

  constructor(
    private readonly machine: Machine,
    private readonly options: PlanOptions,
    roots: readonly Node[] = [],
  ) {
    this.gpu = new GpuRules(machine, options, roots);
    if (options.backend === 'webgpu') this.gpu.requireUsable();
  }

  /** Returns the new slot. */
  addSlot(bytes: number, device: Device | undefined, isLeaf: boolean): number {
    return this.slots.push({ bytes, isLeaf, devices: new Set([device]) }) - 1;
  }

  noteRead({ slot }: Operand, device: Device | undefined): void {
    this.slots[slot].devices.add(device);
  }

  /** The run's `backend` option, or else a pin on an operand. */
  wanted({ node, facts }: Request): Placement {
    if (this.options.backend !== 'auto') return this.options.backend;
    const pin = node.inputs.map((input) => facts.of(PIN, input)).find((pin) => pin !== 'auto');
    if (pin !== 'webgpu') return pin ?? 'auto';
    // Reading a pinned matrix may take a copy, which is no work for a GPU.
    if (node.op === 'toFormat' && !this.options.isAsync) return 'auto';
    this.gpu.requireUsable();
    return pin;
  }

  /** 0 for a kernel that is where the step is wanted, 1 for a stand-in, undefined if it may not run. */
  rank(kernel: Kernel, offer: Offer, wanted: Placement): number | undefined {
    if (kernel.engine === 'webgpu') return wanted === 'auto' || wanted === 'webgpu' ? 0 : undefined;
    if (kernel.engine === 'blas' && (wanted === 'cpu' || wanted === 'workers')) return undefined;
    return wanted === 'webgpu' || (wanted === 'workers' && !offer.parallel) ? 1 : 0;
  }

  /** The last check on a choice, because it may have to read the data. */
  admits(request: Request, kernel: Kernel, offer: Offer): boolean {
    return (
      kernel.engine !== 'webgpu' || this.gpu.admits(request, kindOf(offer), this.wanted(request))
    );
  }

  /** Whether factors of this kind, kept from an earlier run, can stand for this factorisation. */
  mayRecall(factors: Node, kind: string): boolean {
    return kind !== MIXED_LU || this.gpu.mayRefine(factors);
  }

  time(request: Request, kernel: Kernel, offer: Offer, wanted: Placement): Timing {
    if (kernel.engine === 'webgpu') return this.timeOnGpu(request, offer, wanted);
    const timing = this.timeOnCpu(request, kernel, offer, wanted);
    const why = this.whyNotOnGpu(request, timing.seconds, wanted);
    return why ? { ...timing, reasons: [...timing.reasons, `not on WebGPU: ${why}`] } : timing;
  }

  private whyNotOnGpu(request: Request, seconds: number, wanted: Placement): string | undefined {
    if (wanted === 'webgpu') return 'it has no kernel for this step';
    const { profile, kernels } = this.machine;
    if (wanted !== 'auto' || !profile.engines.webgpu || seconds < NOTABLE_FOR_GPU_SECONDS)
      return undefined;
    const isOffered = kernels
      .get(request.node.op)
      ?.some((kernel) => kernel.device?.name === 'gpu' && kernel.offer(request));
    return isOffered ? (this.gpu.obstacle(request) ?? 'slower there, with transfers') : undefined;
  }

  private timeOnGpu({ node }: Request, offer: Offer, wanted: Placement): Timing {
    const { engines, transfers } = this.machine.profile;
    const rates = engines.webgpu as EngineRates;
    let seconds = rates.stepSeconds + workSeconds(offer, rates, 1);
    // A factorisation waits for the device at each solve of its condition estimate.
    if (kindOf(offer)) seconds += ROUND_TRIPS_OF_FACTORING * (transfers.gpu?.latencySeconds ?? 0);
    const reasons = [];
    if (wanted === 'auto') reasons.push('fastest, transfers included');
    else reasons.push(this.options.backend === 'auto' ? 'pinned' : 'forced');

    if (kindOf(offer) === MIXED_LU) {
      const bytes = sizeOf(node) * node.type.bytes;
      seconds += bytes / (transfers.gpu?.bytesPerSecond ?? Infinity);
      seconds += (REFINING_PASSES * bytes) / (engines.wasm?.bytesPerSecond ?? Infinity);
    } else if (node.inputs.some(({ type }) => type.bytes > 4)) {
      reasons.push('rounded to float32');
    }
    return { backend: 'webgpu', threads: 1, seconds, reasons };
  }

  private timeOnCpu({ node }: Request, kernel: Kernel, offer: Offer, wanted: Placement): Timing {
    const { profile, threads, whySingleThread } = this.machine;
    const rates = profile.engines[kernel.engine] as EngineRates;
    const lanes =
      kernel.engine !== 'generic' && offer.pace !== 'scalar' && node.type.bytes === 4 ? 2 : 1;
    const work = workSeconds(offer, rates, lanes);
    const alone = rates.stepSeconds + work;
    if (kernel.engine === 'blas') {
      // Its copies and scaling passes are still WebAssembly, on every thread.
      return { backend: kernel.engine, threads, seconds: alone, reasons: [] };
    }

    const shared =
      rates.stepSeconds + profile.wakeSeconds + work / (1 + (threads - 1) * profile.threadYield);
    const mayShare = offer.parallel === true && wanted !== 'cpu';
    if (mayShare && threads > 1 && (wanted === 'workers' || shared < alone)) {
      return { backend: 'workers', threads, seconds: shared, reasons: [] };
    }
    const reasons = [];
    if (mayShare && whySingleThread) reasons.push(`one thread: ${whySingleThread}`);
    else if (mayShare && threads > 1 && alone > NOTABLE_SECONDS)
      reasons.push('too small for workers');
    return { backend: 'cpu', threads: 1, seconds: alone, reasons };
  }

  /** Seconds to move bytes between the host and a device. */
  transferSeconds(bytes: number, device: Device | undefined): number {
    const rates = device && this.machine.profile.transfers[device.name];
    return rates ? rates.latencySeconds + bytes / rates.bytesPerSecond : 0;
  }

  /** Seconds to bring an operand to a device. Values move between devices by way of the host. */
  fetchSeconds({ slot }: Operand, device: Device | undefined): number {
    const { bytes, isLeaf, devices } = this.slots[slot];
    if (devices.has(device)) return 0;
    const [source] = devices.has(undefined) ? [undefined] : devices;
    return (
      this.transferSeconds(bytes, source) +
      this.transferSeconds(isLeaf ? bytes * LEAF_UPLOAD_SHARE : bytes, device)
    );
  }
}

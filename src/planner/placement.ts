// Where a step may run, and what it costs there.
import type { Device } from '../backends/device.js';
import type { Kernel, Offer, Request } from '../backends/kernel.js';
import type { Machine } from '../backends/machine.js';
import type { EngineRates } from '../backends/profile.js';
import { BackendError } from '../errors.js';
import type { Placement } from '../graph/node.js';
import { PIN } from '../graph/properties/pin.js';
import type { Operand, PlanOptions, Step } from './program.js';

/** A device keeps the operands that come back, so a leaf's upload is shared among runs. */
const LEAF_UPLOAD_SHARE = 0.25;
/** A step that is shorter than this is not worth a word on threads. */
const NOTABLE_SECONDS = 1e-5;

export type Timing = Pick<Step, 'backend' | 'threads' | 'seconds' | 'reasons'>;

interface Residence {
  readonly bytes: number;
  readonly isLeaf: boolean;
  /** Undefined stands for the host. */
  readonly devices: Set<Device | undefined>;
}

/** Follows where each slot's value is as the plan grows, and prices steps accordingly. */
export class Placer {
  private readonly slots: Residence[] = [];

  constructor(
    private readonly machine: Machine,
    private readonly options: PlanOptions,
  ) {
    if (options.backend === 'webgpu' && !machine.profile.engines.webgpu) {
      throw new BackendError("The 'webgpu' back end is off. Call await enableWebGPU() first.");
    }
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
    return node.inputs.map((input) => facts.of(PIN, input)).find((pin) => pin !== 'auto') ?? 'auto';
  }

  /** 0 for a kernel that is where the step is wanted, 1 for a stand-in, undefined if it may not run. */
  rank(_kernel: Kernel, offer: Offer, wanted: Placement): number | undefined {
    return wanted === 'workers' && !offer.parallel ? 1 : 0;
  }

  time({ node }: Request, kernel: Kernel, offer: Offer, wanted: Placement): Timing {
    const { profile, threads, whySingleThread } = this.machine;
    const rates = profile.engines[kernel.engine] as EngineRates;
    const lanes =
      kernel.engine !== 'generic' && offer.pace !== 'scalar' && node.type.bytes === 4 ? 2 : 1;
    const work = Math.max(
      offer.flops / (rates.flopsPerSecond[offer.pace] * lanes),
      offer.traffic / rates.bytesPerSecond,
    );
    const alone = rates.stepSeconds + work;
    if (kernel.engine === 'blas' || kernel.engine === 'webgpu') {
      return { backend: kernel.engine, threads: 1, seconds: alone, reasons: [] };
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

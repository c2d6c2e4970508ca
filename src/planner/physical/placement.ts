// Where a step may run, and what it costs there.
import { BackendError } from '../../errors.js';
import { is, type Node, type Placement } from '../../graph/node.js';
import { PIN } from '../../graph/properties/pin.js';
import { postOrder } from '../../graph/traverse.js';
import { isAccelerated, type PlacementRules, type Timing } from '../../runtime/accelerator.js';
import type { Device } from '../../runtime/device.js';
import type { Kernel, Offer, Request } from '../../runtime/kernel.js';
import type { Machine } from '../../runtime/machine.js';
import { lanesOf, workSeconds, type EngineRates } from '../../runtime/profile.js';
import type { Operand, PlanOptions, Program } from '../program.js';

/** A device keeps the operands that come back, so a leaf's upload is shared among runs. */
const LEAF_UPLOAD_SHARE = 0.25;
/** A step that is shorter than this is not worth a word on threads. */
const NOTABLE_SECONDS = 1e-5;

interface Residence {
  readonly bytes: number;
  readonly isLeaf: boolean;
  /** Undefined stands for the host. */
  readonly devices: Set<Device | undefined>;
}

/** Whether the option or a pin asks for an accelerator. It reads a user's graph or a snapshot of one. */
export function wantsAccelerator(roots: readonly Node[], backend: Placement = 'auto'): boolean {
  if (backend !== 'auto') return isAccelerated(backend);
  return postOrder(roots).some((node) =>
    isAccelerated((is(node, 'annotate') ? node.params : node.notes)?.pin ?? 'auto'),
  );
}

/** How to plan a run again after a device's fault; undefined if it was told where to run. */
export function optionsAfterFault(program: Program, options: PlanOptions): PlanOptions | undefined {
  if (wantsAccelerator(program.written, options.backend)) return undefined;
  const usedRemote = program.steps.some(({ kernel }) => kernel.device?.remote);
  // A plan for a synchronous run keeps the workers, but cannot wait for a remote device.
  return usedRemote ? { ...options, isAsync: false } : { ...options, backend: 'cpu' };
}

/** Follows where each slot's value is as the plan grows, and prices steps accordingly. */
export class Placer {
  private readonly slots: Residence[] = [];
  private readonly accelerators = new Map<string, PlacementRules>();

  constructor(
    private readonly machine: Machine,
    private readonly options: PlanOptions,
    roots: readonly Node[] = [],
  ) {
    for (const accelerator of machine.accelerators)
      this.accelerators.set(accelerator.name, accelerator.rulesFor(machine, options, roots));
    if (isAccelerated(options.backend)) this.requireUsable(options.backend);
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
    if (!pin || !isAccelerated(pin)) return pin ?? 'auto';
    // Reading a pinned matrix may take a copy, which is no work for an accelerator.
    if (node.op === 'toFormat' && !this.options.isAsync) return 'auto';
    this.requireUsable(pin);
    return pin;
  }

  /** 0 for a kernel that is where the step is wanted, 1 for a stand-in, undefined if it may not run. */
  rank(kernel: Kernel, offer: Offer, wanted: Placement): number | undefined {
    const rules = this.accelerators.get(kernel.engine);
    if (rules && !rules.competes(wanted)) return undefined;
    if (isAccelerated(wanted)) return kernel.engine === wanted ? 0 : 1;
    return wanted === 'workers' && !offer.parallel ? 1 : 0;
  }

  /** The last check on a choice, because it may have to read the data. */
  admits(request: Request, kernel: Kernel, offer: Offer): boolean {
    const rules = this.accelerators.get(kernel.engine);
    return rules?.admits?.(request, offer, this.wanted(request)) ?? true;
  }

  /** Whether factors of this kind, kept from an earlier run, can stand for this factorisation. */
  mayRecall(factors: Node, kind: string): boolean {
    return [...this.accelerators.values()].every(
      (rules) => rules.mayRecall?.(factors, kind) ?? true,
    );
  }

  time(request: Request, kernel: Kernel, offer: Offer, wanted: Placement): Timing {
    const own = this.accelerators.get(kernel.engine);
    let timing =
      own?.time(request, offer, wanted) ?? this.timeOnCpu(request, kernel, offer, wanted);
    for (const rules of this.accelerators.values()) {
      const why = rules === own ? undefined : rules.whyNot?.(request, timing.seconds, wanted);
      if (why) timing = { ...timing, reasons: [...timing.reasons, why] };
    }
    return timing;
  }

  private requireUsable(backend: Placement): void {
    const rules = this.accelerators.get(backend);
    if (!rules) throw new BackendError(`Cannot run on '${backend}': it is not registered.`);
    rules.requireUsable?.();
  }

  private timeOnCpu({ node }: Request, kernel: Kernel, offer: Offer, wanted: Placement): Timing {
    const { profile, threads, whySingleThread } = this.machine;
    const rates = profile.engines[kernel.engine] as EngineRates;
    const work = workSeconds(offer, rates, lanesOf(offer, rates, node.type.bytes));
    const alone = rates.stepSeconds + work;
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

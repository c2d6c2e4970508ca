import { BackendError, type MatplanError } from '../errors.js';
import type { Values } from '../storage/element-type.js';
import type { Factors, Storage, Stored } from '../storage/storage.js';
import type { Task } from '../task.js';

export type HostValue = Storage | Factors;

export type DeviceValue<Buffer> = Stored<Buffer, Buffer> | Factors<Buffer>;

export type Value = HostValue | DeviceValue<object>;

/** What stays the same throughout one run. */
export interface RunContext {
  readonly isAsync: boolean;
  readonly checkSingular: boolean;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: { fraction: number }) => void;
  /** Set by the scheduler when progress is wanted. Long work that cannot yield calls it often. */
  readonly tick?: () => void;
  /** Set by the scheduler: lets a host kernel use a device until its step ends. */
  readonly borrow?: <S extends Session>(device: Device<S>) => Task<S>;
}

/** What the planner decided for the step that is about to run. */
export interface StepBudget {
  readonly threads: number;
  readonly seconds: number;
}

/**
 * One run's use of a device. Kernels allocate through it and never free: after each step the
 * scheduler releases what the result does not hold, and the rest at its last use.
 */
export interface Session<Buffer extends object = object> {
  readonly run: RunContext;
  /** Bytes that the scheduler may still ask for before it moves idle values to the host. */
  readonly room?: number;
  /** A device may keep its copy of a `lasting` array for later runs. */
  upload(values: Values, lasting: boolean): Task<Buffer>;
  download(buffer: Buffer): Task<Values>;
  /** `givesResult` says that the step's value is one that the caller gets. */
  beginStep(budget: StepBudget, givesResult?: boolean): void;
  /** The buffers that were allocated since `beginStep`. */
  endStep(): readonly Buffer[];
  release(buffer: Buffer): void;
  /** Called however the run ends, maybe in the middle of a step. Releases all that is left. */
  close(): void;
}

/** A memory apart from the host's, with whatever computes on it. */
export interface Device<S extends Session = Session> {
  /** The profile has its transfer rates under this name. */
  readonly name: string;
  /** Whether the `memoryLimit` setting bounds it. */
  readonly isLimited?: boolean;
  /** Set if only an asynchronous run can wait for it. Plans show what crosses to and from it. */
  readonly remote?: { readonly elementBytes: number };
  open(run: RunContext): Task<S>;
}

/** A device broke. The run is planned again without it; if that is not possible, `final` is thrown. */
export class DeviceFault extends BackendError {
  constructor(readonly final: MatplanError) {
    super(final.message);
  }
}

import { BackendError } from '../errors.js';
import type { Facts } from '../graph/facts.js';
import type { Node } from '../graph/node.js';
import type { Op } from '../graph/operators/index.js';
import type { Geometry } from '../storage/geometry.js';
import type { Format } from '../storage/storage.js';
import type { Task } from '../task.js';
import type { Device, HostValue, RunContext, Session, Value } from './device.js';
import type { Pace } from './profile.js';

/**
 * How a kernel wants an operand; the planner adds, and prices, any conversion. `strided` is any
 * dense view, `dense` one row-major run (from its `offset`), and `any` whatever is there.
 */
export type Form = Format | 'strided' | 'any';

/** What a step's inner loops are written in. */
export type Instructions = 'avx512' | 'avx2' | 'neon' | 'wasm' | 'js';

/** A step that the planner needs a kernel for. */
export interface Request<K extends Op = Op> {
  readonly node: Node<K>;
  /** How each operand is held at this point of the plan. */
  readonly operands: readonly Geometry[];
  readonly facts: Facts;
  /** With `optimize: false`: a product may not skip work on account of the data. */
  readonly asWritten?: boolean;
}

/** A kernel's own account of how it would do a step. The planner takes the cheapest. */
export interface Offer<Choice = unknown> {
  readonly takes: readonly Form[];
  /** The result must have exactly this format. The `kind` of factors is only what is expected. */
  readonly gives: Format | { readonly kind: string; readonly bytes: number };
  readonly flops: number;
  /** Bytes read and written, where that may be what takes the time. */
  readonly traffic: number;
  readonly pace: Pace;
  /** Whether more threads make it faster. */
  readonly parallel?: boolean;
  /** Replaces the kernel's name in the plan. */
  readonly name?: string;
  readonly instructions?: Instructions;
  readonly reason?: string;
  /** The name under which the plan lists this choice among its rewrites. */
  readonly rule?: string;
  /** What the kernel decided, handed back to it when it runs. Set it in all its offers or in none. */
  readonly choice?: Choice;
}

/** A step to run, with the `choice` of the offer that the planner took. */
export interface Call<K extends Op = Op, Choice = unknown> {
  readonly node: Node<K>;
  readonly choice: Choice;
}

export interface KernelOf<K extends Op, Context, V, Choice = unknown> {
  readonly name: string;
  readonly op: K;
  /** Undefined if the kernel cannot do this step. */
  offer(request: Request<NoInfer<K>>): Offer<Choice> | undefined;
  /** Never writes to its inputs, which have the forms it asked for. The result may share buffers with them. */
  run(call: Call<NoInfer<K>, Choice>, inputs: readonly V[], context: Context): V | Task<V>;
}

export interface Kernel extends KernelOf<Op, RunContext | Session, Value> {
  /** What computes the step; the profile has its rates under this name. */
  readonly engine: string;
  /** Where its operands and result live; undefined for the host's typed arrays. */
  readonly device: Device | undefined;
  /** What it runs as on the CPU, unless an offer says otherwise. */
  readonly instructions?: Instructions;
  /** A user's kernel: it is taken wherever it makes an offer. */
  readonly overrides?: boolean;
}

/** Thrown by a kernel whose operand is not as the planner guessed. The run is planned again without guesses. */
export class WrongGuess extends BackendError {}

/** A kernel in JavaScript, over the host's arrays. */
export function hostKernel<K extends Op, Choice = unknown>(
  kernel: KernelOf<K, RunContext, HostValue, Choice>,
): Kernel {
  return { ...kernel, engine: 'generic', instructions: 'js', device: undefined };
}

/** Makes the function that declares a back end's kernels, typed by its session. */
export function kernelFactory<S extends Session>(engine: string, device: Device<S>) {
  return <K extends Op, Choice = unknown>(kernel: KernelOf<K, S, Value, Choice>): Kernel => ({
    ...kernel,
    engine,
    device,
  });
}

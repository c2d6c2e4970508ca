// When a step may run on the GPU, and what it costs there.
import { BackendError } from '../../errors.js';
import { scanned, type Property } from '../../graph/facts.js';
import { describe } from '../../graph/formula.js';
import type { Node, Placement } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { BOUND, FINITE } from '../../graph/properties/bound.js';
import { postOrder } from '../../graph/traverse.js';
import type {
  Accelerator,
  PlacementOptions,
  PlacementRules,
  Timing,
} from '../../runtime/accelerator.js';
import type { Offer, Request } from '../../runtime/kernel.js';
import type { Machine } from '../../runtime/machine.js';
import { workSeconds, type TransferRates } from '../../runtime/profile.js';
import { float64 } from '../../storage/builtin-types.js';
import { WORD_BYTES } from './buffers.js';
import type { GpuRates } from './rates.js';
import { MIXED_LU } from './stand-in.js';

/** A step that is shorter than this on the CPU is not worth a word on the GPU. */
const NOTABLE_SECONDS = 1e-3;
/** For each entry of the factors, the host's two solves that estimate their condition. */
const ESTIMATING_SECONDS = 2e-9;
/** About how often a float64 matrix's bytes are read to round it and to refine one solve. */
const REFINING_PASSES = 12;
/** Refining costs several products with the right-hand side, so that must be this much thinner. */
const THINNEST_SHARE = 1 / 16;

/** Finite in float32, short of overflow. A shader may assume that there is no NaN or Infinity. */
const FINITE_ON_GPU: Property<boolean> = {
  scan: (storage) => scanned(BOUND, storage) < 2 ** 127,
  infer(node, inputs, facts) {
    if (!inputs.every(Boolean)) return false;
    const operator = operatorOf(node);
    if (operator.finiteOnGpu) return operator.finiteOnGpu(node);
    const units = inputs.map(() => 1);
    const isBounded = (operator.bound?.(node, units) ?? Infinity) < Infinity;
    return isBounded || facts.of(FINITE, node);
  },
};

/** The engine itself makes float64 scalars, and widens integers for a sum; those just go to the CPU. */
function isUsersFloat64(operand: Node): boolean {
  let source = operand;
  while (operatorOf(source).view) source = source.inputs[0];
  const isWidened = source.op === 'cast' && source.inputs[0].type.kind === 'integer';
  return operand.type === float64 && sizeOf(operand) > 1 && !isWidened;
}

function kindOf({ gives }: Offer): string | undefined {
  return typeof gives === 'string' ? undefined : gives.kind;
}

class GpuRules implements PlacementRules {
  private readonly rates: GpuRates;
  private factorReaders: Node[] | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly options: PlacementOptions,
    private readonly roots: readonly Node[],
  ) {
    this.rates = machine.profile.engines.webgpu as GpuRates;
  }

  requireUsable(): void {
    if (!this.options.isAsync) {
      throw new BackendError(
        "Cannot run on 'webgpu' in eval() or a read, because a GPU answers asynchronously. " +
          "Use await evalAsync() first ({ lazy: true } makes a scalar a matrix), or on('cpu').",
      );
    }
  }

  competes(wanted: Placement): boolean {
    return wanted === 'auto' || wanted === 'webgpu';
  }

  time({ node }: Request, offer: Offer, wanted: Placement): Timing {
    const { engines, transfers } = this.machine.profile;
    const bus = transfers.gpu as TransferRates;
    let seconds = this.rates.stepSeconds + workSeconds(offer, this.rates, 1);
    const crossingSeconds = (sizeOf(node) * WORD_BYTES) / bus.bytesPerSecond;
    // A factorisation reads its factors back, once, and a check its verdict.
    if (kindOf(offer) || node.op === 'adjugate')
      seconds += bus.latencySeconds + crossingSeconds + sizeOf(node) * ESTIMATING_SECONDS;
    if (node.op === 'checkFinite') seconds += bus.latencySeconds;
    const reasons = [];
    if (wanted === 'auto') reasons.push('fastest, transfers included');
    else reasons.push(this.options.backend === 'auto' ? 'pinned' : 'forced');

    if (kindOf(offer) === MIXED_LU) {
      const bytes = sizeOf(node) * node.type.bytes;
      // Its operand is on the heap, so the planner has not counted the upload.
      seconds += crossingSeconds;
      seconds += (REFINING_PASSES * bytes) / (engines.wasm?.bytesPerSecond ?? Infinity);
    } else if (node.inputs.some(({ type }) => type.bytes > 4)) {
      reasons.push('rounded to float32');
    }
    return { backend: 'webgpu', threads: 1, seconds, reasons };
  }

  whyNot(request: Request, seconds: number, wanted: Placement): string | undefined {
    if (wanted === 'webgpu') return 'not on WebGPU: it has no kernel for this step';
    if (wanted !== 'auto' || seconds < NOTABLE_SECONDS) return undefined;
    const isOffered = this.machine.kernels
      .get(request.node.op)
      ?.some((kernel) => kernel.engine === 'webgpu' && kernel.offer(request));
    if (!isOffered) return undefined;
    return `not on WebGPU: ${this.obstacle(request) ?? 'slower there, with transfers'}`;
  }

  mayRecall(factors: Node, kind: string): boolean {
    return kind !== MIXED_LU || this.mayRefine(factors);
  }

  /** Why the planner, left to itself, may not put this step on the GPU. */
  private obstacle(request: Request, kind?: string): string | undefined {
    if (this.rates.whyOnlyOnRequest) return this.rates.whyOnlyOnRequest;
    if (!this.options.isAsync) return 'only evalAsync() can wait for it';
    if (kind !== MIXED_LU && this.wouldNarrow(request.node)) return 'it has no float64';
    const isFinite = request.facts.of(FINITE_ON_GPU, request.node);
    return isFinite ? undefined : 'a NaN or an Infinity may occur';
  }

  admits(request: Request, offer: Offer, wanted: Placement): boolean {
    const { node } = request;
    const kind = kindOf(offer);
    if (kind === MIXED_LU && !this.mayRefine(node)) return false;
    // A half solve is planned on the promise of a Cholesky factor.
    if (kind && this.readersOf(node).some(({ op }) => op === 'halfSolveFactored')) return false;
    if (wanted !== 'webgpu') return this.obstacle(request, kind) === undefined;
    if (kind === MIXED_LU || !this.wouldNarrow(node)) return true;
    const wide = node.inputs.find(isUsersFloat64);
    if (!wide || node.op === 'toFormat') return false;
    if (node.op === 'factor' && this.mayRefine(node)) return false;
    throw new BackendError(
      `Cannot compute with ${describe(wide)} on 'webgpu': it is float64, which GPUs lack. Convert it ` +
        "with astype('float32'), or allow the rounding with { precision: 'float32' }.",
    );
  }

  /** Whether float32 factors and refinement can serve all that reads this factorisation. */
  private mayRefine(factors: Node): boolean {
    const hasWasm = this.machine.kernels.get('factor')?.some(({ engine }) => engine === 'wasm');
    if (!hasWasm || this.options.precision === 'float32') return false;
    return this.readersOf(factors).every(
      ({ op, rows, cols }) => op === 'solveFactored' && cols <= Math.max(1, rows * THINNEST_SHARE),
    );
  }

  private readersOf(factors: Node): Node[] {
    this.factorReaders ??= postOrder(this.roots).filter(
      ({ inputs }) => inputs[0]?.layout === 'factors',
    );
    return this.factorReaders.filter(({ inputs }) => inputs[0] === factors);
  }

  private wouldNarrow({ inputs }: Node): boolean {
    return this.options.precision !== 'float32' && inputs.some(({ type }) => type === float64);
  }
}

export const webgpu: Accelerator = {
  name: 'webgpu',
  rulesFor: (machine, options, roots) => new GpuRules(machine, options, roots),
};

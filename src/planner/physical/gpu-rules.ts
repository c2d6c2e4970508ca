// When a step may run on the GPU, whatever it costs there.
import { gpuStatus, MIXED_LU, type GpuRates } from '../../backends/webgpu/status.js';
import { BackendError } from '../../errors.js';
import { scanned, type Property } from '../../graph/facts.js';
import { describe } from '../../graph/formula.js';
import { is, type Node, type Placement } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, type Op } from '../../graph/operators/index.js';
import { BOUND, FINITE } from '../../graph/properties/bound.js';
import { postOrder } from '../../graph/traverse.js';
import type { Request } from '../../runtime/kernel.js';
import type { Machine } from '../../runtime/machine.js';
import { float64 } from '../../storage/builtin-types.js';
import type { PlanOptions, Program } from '../program.js';

/** Refining costs several products with the right-hand side, so that must be this much thinner. */
const THINNEST_SHARE = 1 / 16;
const TOTAL_FUNCTIONS = ['add', 'sub', 'mul', 'neg', 'abs', 'floor', 'ceil', 'trunc', 'sign'];
/** These give a finite result or throw, though they declare no bound on it. */
const UNBOUNDED_BUT_FINITE: readonly Op[] = [
  'multiplyAdd',
  'factor',
  'solveFactored',
  'halfSolveFactored',
  'invertFactored',
  'adjugate',
  'checkFinite',
];

/** Finite in float32, short of overflow. A shader may assume that there is no NaN or Infinity. */
const FINITE_ON_GPU: Property<boolean> = {
  scan: (storage) => scanned(BOUND, storage) < 2 ** 127,
  infer(node, inputs, facts) {
    if (!inputs.every(Boolean)) return false;
    if (is(node, 'fused') || is(node, 'fusedReduce'))
      return node.params.program.every(({ fn }) => TOTAL_FUNCTIONS.includes(fn));
    const units = inputs.map(() => 1);
    const isBounded = (operatorOf(node).bound?.(node, units) ?? Infinity) < Infinity;
    return isBounded || UNBOUNDED_BUT_FINITE.includes(node.op) || facts.of(FINITE, node);
  },
};

/** The engine itself makes float64 scalars, and widens integers for a sum; those just go to the CPU. */
function isUsersFloat64(operand: Node): boolean {
  let source = operand;
  while (operatorOf(source).view) source = source.inputs[0];
  const isWidened = source.op === 'cast' && source.inputs[0].type.kind === 'integer';
  return operand.type === float64 && sizeOf(operand) > 1 && !isWidened;
}

/** Whether the option or a pin asks for the GPU. It reads a user's graph or a snapshot of one. */
export function wantsGpu(roots: readonly Node[], backend: Placement = 'auto'): boolean {
  if (backend !== 'auto') return backend === 'webgpu';
  return postOrder(roots).some(
    (node) => (is(node, 'annotate') ? node.params : node.notes)?.pin === 'webgpu',
  );
}

/** How to plan a run again after a device's fault; undefined if it was told where to run. */
export function optionsAfterFault(program: Program, options: PlanOptions): PlanOptions | undefined {
  if (wantsGpu(program.written, options.backend)) return undefined;
  const usedGpu = program.steps.some(({ backend }) => backend === 'webgpu');
  // A plan for a synchronous run keeps the workers but has no GPU steps.
  return usedGpu ? { ...options, isAsync: false } : { ...options, backend: 'cpu' };
}

export class GpuRules {
  private readonly rates: GpuRates | undefined;
  private factorReaders: Node[] | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly options: PlanOptions,
    private readonly roots: readonly Node[],
  ) {
    this.rates = machine.profile.engines.webgpu;
  }

  /** Throws unless this run can use the GPU at all. */
  requireUsable(): void {
    if (!this.rates) {
      throw new BackendError(
        `Cannot run on 'webgpu': ${gpuStatus.whyOff}. ` +
          "To run on the CPU, leave out the backend option and any on('webgpu').",
      );
    }
    if (!this.options.isAsync) {
      throw new BackendError(
        "Cannot run on 'webgpu' in eval() or a read, because a GPU answers asynchronously. " +
          "Use await evalAsync() first ({ lazy: true } makes a scalar a matrix), or on('cpu').",
      );
    }
  }

  /** Why the planner, left to itself, may not put this step on the GPU. */
  obstacle(request: Request, kind?: string): string | undefined {
    if (this.rates?.whyOnlyOnRequest) return this.rates.whyOnlyOnRequest;
    if (!this.options.isAsync) return 'only evalAsync() can wait for it';
    if (kind !== MIXED_LU && this.wouldNarrow(request.node)) return 'it has no float64';
    const isFinite = request.facts.of(FINITE_ON_GPU, request.node);
    return isFinite ? undefined : 'a NaN or an Infinity may occur';
  }

  /** Whether a GPU kernel that gives this kind of factors, or none, may do the step. */
  admits(request: Request, kind: string | undefined, wanted: Placement): boolean {
    const { node } = request;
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
  mayRefine(factors: Node): boolean {
    const hasWasm = this.machine.kernels.get('factor')?.some(({ engine }) => engine === 'wasm');
    if (!this.rates || !hasWasm || this.options.precision === 'float32') return false;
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

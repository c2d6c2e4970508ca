import type { Program } from '../planner/program.js';
import type { Format } from '../storage/storage.js';
import type { Labels } from './labels.js';

/** One kernel call in a plan. */
export interface PlanStep {
  /** "#1" for the first step. */
  id: string;
  /** What runs, such as "gemm" or "lu". */
  kernel: string;
  /** For each operand, a step's id or a matrix's name. */
  inputs: string[];
  /** Of the result. */
  shape: [number, number];
  /** The name of the result's element type. */
  dtype: string;
  /** Of the result; a factorisation counts as dense. */
  format: Format;
  /** Where the step runs. */
  backend: 'cpu' | 'workers' | 'webgpu' | 'blas';
  /** Counted the LAPACK way. */
  flops: number;
  /** The size of the result. */
  bytes: number;
  /** Why this kernel, format and back end. */
  reason: string;
}

/** What `eval()` would do, as plain JSON. */
export interface Plan {
  /** In the order they run. */
  steps: PlanStep[];
  /** The rewrites that were applied, by name. */
  rules: string[];
  /** The sum over the steps. */
  flops: number;
  /** What the formula would take with `optimize: false`. */
  flopsAsWritten: number;
  /** The most that the steps' results hold at one time. */
  peakBytes: number;
}

export function planData(program: Program, labels: Labels): Plan {
  const steps = program.steps.map(
    ({ node, kernel, offer, operands, slot, backend, bytes, reasons }): PlanStep => ({
      id: labels.ofSlot(slot),
      kernel: offer.name ?? kernel.name,
      inputs: operands.map((operand) => labels.ofSlot(operand.slot)),
      shape: [node.rows, node.cols],
      dtype: node.type.name,
      format: typeof offer.gives === 'string' ? offer.gives : 'dense',
      backend,
      flops: Math.round(offer.flops),
      bytes: Math.round(bytes),
      reason: reasons.join('; '),
    }),
  );
  return {
    steps,
    rules: [...program.rules],
    flops: steps.reduce((sum, { flops }) => sum + flops, 0),
    flopsAsWritten: Math.round(program.flopsAsWritten),
    peakBytes: Math.round(program.peakBytes),
  };
}

import { sizeOf } from '../graph/operator.js';
import type { Operand, Program, Step } from '../planner/program.js';
import type { Format } from '../storage/storage.js';
import { formatBytes } from '../units.js';
import type { Labels } from './labels.js';

/** For each step, what crosses to or from a remote device for it, such as "uploads A (4.19 MB)". */
export function transferNotes(program: Program, labels: Labels): string[][] {
  const makers = new Map(program.steps.map(({ slot, node }) => [slot, node]));
  const uploaded = new Set<number>();
  const onlyRemote = new Set<number>();
  const results = new Set([...program.results, ...program.remembered].map(({ slot }) => slot));

  const remotes = program.steps.flatMap(({ kernel }) => kernel.device?.remote ?? []);

  function shown({ slot, node, geometry }: Operand): string {
    const whole = program.inputs[slot] ?? makers.get(slot) ?? node;
    const isSized = geometry.format === 'dense' && sizeOf(whole) > 1;
    return (
      labels.ofSlot(slot) +
      (isSized ? ` (${formatBytes(remotes[0].elementBytes * sizeOf(whole))})` : '')
    );
  }

  return program.steps.map(({ kernel, operands, slot }) => {
    const remote = kernel.device?.remote;
    const moved = operands
      .filter((operand) =>
        remote
          ? !uploaded.has(operand.slot) && uploaded.add(operand.slot)
          : onlyRemote.delete(operand.slot),
      )
      .map(shown);
    const notes = moved.length > 0 ? [`${remote ? 'up' : 'down'}loads ${moved.join(', ')}`] : [];
    if (!remote) return notes;
    uploaded.add(slot);
    onlyRemote.add(slot);
    return results.has(slot) ? [...notes, 'downloads the result'] : notes;
  });
}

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
  /** What its inner loops run as on the CPU; left out on the GPU and in the system's BLAS. */
  instructions?: 'avx512' | 'avx2' | 'neon' | 'wasm' | 'js';
  /** Counted the LAPACK way. */
  flops: number;
  /** The size of the result. */
  bytes: number;
  /** Why this kernel, format and back end. */
  reason: string;
  /** The estimated time, without moving operands between memories. */
  seconds: number;
  /** The time that it took, with `analyze: true`. */
  measuredSeconds?: number;
}

/** One reading of scanned files. */
export interface PlanPass {
  /** How many files it reads from. */
  files: number;
  /** How much of them, as they lie on disk. */
  bytesRead: number;
  /** How many blocks the rows are cut into. */
  blocks: number;
  /** The time that it took, with `analyze: true`. */
  measuredSeconds?: number;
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
  /** With `analyze: true`, if a guess failed: what went wrong. The steps are those that ran instead. */
  failedGuesses?: string[];
  /** Of a formula on `scanMatrix()`. A step's `flops` and `seconds` are then those of all its blocks. */
  passes?: PlanPass[];
}

/** The planner notes what is unusual; this adds the ordinary grounds for a format and a back end. */
function reasonsFor({ node, kernel, offer, backend, reasons }: Step): string[] {
  const all = [...reasons];
  if (!offer.reason && node.op !== 'toFormat' && node.op !== 'compress') {
    if (offer.gives === 'dense' && node.layout !== 'dense') all.push('held dense: it fills in');
    else if (offer.gives !== 'dense' && node.layout !== 'factors') all.push(`stays ${node.layout}`);
  }
  if (backend === 'workers') all.push('worth sharing among threads');
  else if (backend === 'blas') all.push('fastest in the system BLAS');
  else if (backend === 'cpu' && !all.some((reason) => /thread|workers/.test(reason)))
    all.push(kernel.engine === 'generic' ? 'in JavaScript' : 'on one thread');
  return all;
}

/** `measured` has each step's time, if the program was run. */
export function planData(program: Program, labels: Labels, measured?: readonly number[]): Plan {
  const transfers = transferNotes(program, labels);
  const steps = program.steps.map((step, index): PlanStep => {
    const { node, kernel, offer, operands, slot, backend, bytes, seconds } = step;
    const instructions = offer.instructions ?? kernel.instructions;
    return {
      id: labels.ofSlot(slot),
      kernel: offer.name ?? kernel.name,
      inputs: operands.map((operand) => labels.ofSlot(operand.slot)),
      shape: [node.rows, node.cols],
      dtype: node.type.name,
      format: typeof offer.gives === 'string' ? offer.gives : 'dense',
      backend,
      ...(instructions && { instructions }),
      flops: Math.round(offer.flops),
      bytes: Math.round(bytes),
      reason: [...reasonsFor(step), ...transfers[index]].join('; '),
      seconds,
      ...(measured && { measuredSeconds: measured[index] }),
    };
  });
  return {
    steps,
    rules: [...program.rules],
    flops: steps.reduce((sum, { flops }) => sum + flops, 0),
    flopsAsWritten: Math.round(program.flopsAsWritten),
    peakBytes: Math.round(program.peakBytes),
    ...(program.failedGuesses && { failedGuesses: [...program.failedGuesses] }),
  };
}

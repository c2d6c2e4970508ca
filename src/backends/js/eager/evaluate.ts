// Computes a small formula straight from its graph, with no plan and no fresh intermediates.
// Whatever is out of the ordinary, an error included, makes it give up and leave the rest to a plan.
import { is, type Node } from '../../../graph/node.js';
import { operatorOf, type Op } from '../../../graph/operators/index.js';
import type { RunContext } from '../../../runtime/device.js';
import {
  eagerMethodOf,
  functionOf,
  invertedSide,
  isLargeForEager,
  type EagerMethod,
} from '../../../runtime/eager.js';
import type { Kernel } from '../../../runtime/kernel.js';
import { MOST_EAGER_ENTRIES } from '../../../runtime/machine.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { forEachStored } from '../../../storage/entries.js';
import { convert, toCompressed } from '../../../storage/convert.js';
import { transposedDense } from '../../../storage/runs.js';
import { intact, type Compressed, type Dense, type Storage } from '../../../storage/storage.js';
import { isTask, runSync } from '../../../task.js';
import { MAY_HAVE_ADDON } from '../../native/presence.js';
import { jsKernels } from '../index.js';
import { selectionOf, takeInto } from '../indexing/take.js';
import { foldFor, pairwise, safeScale } from '../reduce/reduce.js';
import { determinantOf, solveInto } from './elimination.js';
import { applyEntrywise, contiguous, copy, isFiniteMatrix, multiply } from './loops.js';
import { lastingDense, recycle, releaseScratch, scratchDense } from './memory.js';
import { computeNatively, hasNativeLoop, spentAfter } from './native.js';

const RUN: RunContext = { isAsync: false, checkSingular: true };
/** Thrown to give up. It is made once, as a stack trace would cost more than the formula. */
const NEEDS_PLAN = new Error();

const CROSSING_RATIO = 64;
const LONGEST_CLEARING_LOOP = 64;

const kernels: Partial<Record<Op, Kernel>> = {};

/** Runs the first JavaScript kernel of a node's operation. */
export function runKernel(node: Node, operands: readonly Storage[]): Storage {
  const kernel = (kernels[node.op] ??= jsKernels.find(({ op }) => op === node.op)) as Kernel;
  const outcome = kernel.run({ node, choice: undefined }, operands, RUN);
  return (isTask(outcome) ? runSync(outcome) : outcome) as Storage;
}

function heldBy(node: Node): Storage {
  return node.value ? intact(node.value) : (node.scratch as Storage);
}

/** Set when absent entries were written out as zeros, which a NaN or an Infinity would spoil. */
let hasFilledZeros = false;

/** Apart from its caller, which would otherwise set up the closure's variables on every call. */
function scatterInto({ values, offset, cols }: Dense, sparse: Storage): void {
  forEachStored(sparse, (row, col, entry) => (values[offset + row * cols + col] = entry));
}

function denseValueOf(node: Node): Dense {
  const value = heldBy(node);
  if (node.layout !== 'dense') hasFilledZeros = true;
  if (value.format === 'dense') return value;
  if (node.size > MOST_EAGER_ENTRIES) throw NEEDS_PLAN;
  const dense = scratchDense(node);
  const { values, offset, cols } = dense;
  if (node.size > LONGEST_CLEARING_LOOP) (values as FloatArray).fill(0, offset, offset + node.size);
  else for (let i = 0; i < node.size; i++) values[offset + i] = 0;
  if (value.format === 'diagonal') {
    for (let i = 0; i < Math.min(node.rows, cols); i++)
      values[offset + i * cols + i] = value.values[value.offset + i * value.stride];
  } else {
    scatterInto(dense, value);
  }
  return dense;
}

function isCompressed(value: Storage): value is Compressed {
  return value.format === 'csr' || value.format === 'csc';
}

interface Crossings {
  /** A reshaped matrix has the same values, but other starts. */
  readonly starts: Int32Array;
  lines: number;
  turned?: Compressed;
}

/** Set when a result has the format of its sparse operand, which then must not depend on a copy. */
let showsFormat = false;

const crossings = new WeakMap<object, Crossings>();

/** A loop over the columns of CSR would search every row for each, so at break-even it gets a CSC copy. */
function sparseSlice(node: Node, a: Compressed): Storage {
  const { starts, indices, values, rows, cols } = a;
  const [lines, across] = a.format === 'csr' ? [node.rows, node.cols] : [node.cols, node.rows];
  if (lines <= CROSSING_RATIO * across) return runKernel(node, [a]);
  const format = a.format === 'csr' ? 'csc' : 'csr';
  let known = crossings.get(values);
  if (known?.starts !== starts) crossings.set(values, (known = { starts, lines: 0 }));
  known.lines += lines;
  if (known.lines > indices.length + rows + cols) known.turned ??= toCompressed(a, format);
  // The copy drops stored zeros, which a NaN tells from absent ones.
  if (known.turned?.indices.length !== indices.length) return runKernel(node, [a]);
  const block = runKernel(node, [{ ...known.turned, format, rows, cols }]);
  return showsFormat ? toCompressed(block, a.format) : block;
}

function viewOf(node: Node, value: Storage): Storage {
  const geometry = operatorOf(node).view?.(node, value);
  if (geometry?.format === 'dense') {
    const { format, rows, cols, offset, rowStride, colStride } = geometry;
    const { type, values } = value;
    return { format, type, rows, cols, values, offset, rowStride, colStride };
  }
  if (geometry) return { ...value, ...geometry } as Storage;
  if (node.op === 'slice' && isCompressed(value)) return sparseSlice(node, value);
  const dense = contiguous(denseValueOf(node.inputs[0]));
  if (dense === value) throw NEEDS_PLAN;
  return viewOf(node, dense);
}

function solve(target: Dense, a: Dense, b?: Dense): void {
  if (!solveInto(target, a, b)) throw NEEDS_PLAN;
}

/** Tells whether it eliminated. */
function computeInto(target: Dense, node: Node, method: EagerMethod): boolean {
  const { inputs } = node;
  const side = invertedSide(node);
  const a = denseValueOf(side === 0 ? inputs[0].inputs[0] : inputs[0]);
  const b = inputs.length > 1 ? denseValueOf(side === 1 ? inputs[1].inputs[0] : inputs[1]) : a;
  const c = inputs.length > 2 ? denseValueOf(inputs[2]) : target;
  if (MAY_HAVE_ADDON && computeNatively(target, node, a, b, c)) return false;
  if (method === 'entrywise') {
    applyEntrywise(target, functionOf(node), a, b, c);
  } else if (side === 1) solve(transposedDense(target), transposedDense(b), transposedDense(a));
  else if (side < 0 && method === 'product') {
    // The loop takes four columns at a time, so a long column is computed as a row.
    if (node.cols === 1 && node.rows > 8)
      multiply(transposedDense(target), transposedDense(b), transposedDense(a));
    else multiply(target, a, b);
  } else if (is(node, 'det')) target.values[target.offset] = determinantOf(a, node.params.part);
  else solve(target, a, inputs.length > 1 ? b : undefined);
  return side >= 0 || method === 'elimination';
}

/** A value that owns its memory, in the format that the node's layout asks for. */
function lasting(node: Node, value: Storage): Storage {
  if (node.layout === 'diagonal') return convert(value, 'diagonal');
  if (node.layout === 'dense') return copy(lastingDense(node), value as Dense);
  if (value.format === 'dense' || value.format === 'diagonal') throw NEEDS_PLAN;
  return value;
}

/** The sum or the norm of a contiguous matrix of floats. Undefined for all else, and if it needs scaling. */
function quickTotal(node: Node, a: Dense): Dense | undefined {
  if (!is(node, 'reduce') || node.size !== 1 || a.type.kind !== 'float') return undefined;
  const { fn } = node.params;
  if (fn !== 'sum' && fn !== 'norm') return undefined;
  const count = a.rows * a.cols;
  const total = pairwise(foldFor(a.type, fn), a.values, a.offset, 1, count) as number;
  if (safeScale(Math.abs(total)) !== 1 || Number.isNaN(total)) return undefined;
  const result = scratchDense(node);
  result.values[result.offset] = fn === 'norm' ? Math.sqrt(total) : total;
  return result;
}

function kernelOperands(node: Node, isKept: boolean): Storage[] {
  return node.inputs.map((input, i) => {
    const held = heldBy(input);
    // Rows are gathered from where they are, so their matrix may be of any size.
    const isGathered = node.op === 'take' && i === 0 && (isKept || input.size > MOST_EAGER_ENTRIES);
    return isGathered && isCompressed(held) ? held : contiguous(denseValueOf(input));
  });
}

function compute(node: Node, isKept: boolean): Storage {
  const method = eagerMethodOf(node) as EagerMethod;
  let value;
  if (method === 'view') {
    value = viewOf(node, heldBy(node.inputs[0]));
  } else if (is(node, 'toFormat')) {
    const held = heldBy(node.inputs[0]);
    // Zeros that were written out cannot be told from stored ones.
    if (held.format === 'dense' && node.layout !== 'dense' && node.inputs[0].layout !== 'dense')
      throw NEEDS_PLAN;
    value =
      isCompressed(held) && held.format === node.params.format ? held : runKernel(node, [held]);
  } else if (is(node, 'take') && node.inputs[0].layout === 'dense') {
    const [a, ...lists] = node.inputs.map(denseValueOf);
    const target = isKept ? lastingDense(node) : scratchDense(node);
    return takeInto(target, a, selectionOf(node, lists.map(contiguous)));
  } else if (method === 'kernel' && !(MAY_HAVE_ADDON && hasNativeLoop(node))) {
    const operands = kernelOperands(node, isKept);
    value = quickTotal(node, operands[0] as Dense) ?? runKernel(node, operands);
  } else {
    const isFinal = isKept && node.layout === 'dense';
    value = isFinal ? lastingDense(node) : scratchDense(node);
    hasFilledZeros = false;
    const isChecked = computeInto(value, node, method) || hasFilledZeros;
    if (isChecked && !isFiniteMatrix(value)) throw NEEDS_PLAN;
    if (isFinal) return value;
    // An absent entry is +0, whatever it was multiplied by.
    if (node.layout !== 'dense') {
      const values = value.values as FloatArray;
      for (let i = value.offset; i < value.offset + node.size; i++) values[i] += 0;
    }
  }
  return isKept ? lasting(node, value) : value;
}

/**
 * Computes the nodes of an `eagerOrder`, whose input nodes have their values in `scratch`. Those
 * that `isKept` accepts get memory of their own, and are handed to `keep`. False if it gave up.
 */
export function evaluateEagerly(
  order: readonly Node[],
  isKept: (node: Node) => boolean,
  keep: (node: Node, value: Storage) => void,
): boolean {
  try {
    showsFormat = false;
    for (let i = 0; i < order.length; i++) {
      const node = order[i];
      showsFormat ||= node.layout === 'sparse' && node.op !== 'toFormat' && isKept(node);
    }
    const spent =
      MAY_HAVE_ADDON && order.some(isLargeForEager) ? spentAfter(order, isKept) : undefined;
    for (let i = 0; i < order.length; i++) {
      const node = order[i];
      if (!isKept(node)) node.scratch = node.value ?? compute(node, false);
      else keep(node, (node.scratch = node.value ?? compute(node, true)));
      if (MAY_HAVE_ADDON && spent)
        for (const source of spent.get(node) ?? []) recycle(source.scratch as Dense);
    }
    return true;
  } catch {
    return false;
  } finally {
    for (let i = 0; i < order.length; i++) order[i].scratch = undefined;
    releaseScratch();
  }
}

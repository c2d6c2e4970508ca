// Element-wise operations whose result is sparse. Those with a dense result are fused instead.
import type { Instruction } from '../../../graph/operators/elementwise.js';
import { sparseZipOffer } from '../../../linalg/elementwise/cost.js';
import {
  mergeOffer,
  patternSide,
  revalueOffer,
  sampledOffer,
} from '../../../linalg/sparse/cost.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import { toCompressed } from '../../../storage/convert.js';
import { holdsNumbers, type FloatArray } from '../../../storage/element-type.js';
import { entryAt } from '../../../storage/entries.js';
import { denseOf, zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { elementFunction, type FunctionName } from '../../../storage/entrywise-functions.js';
import { runProgram } from '../elementwise/fused.js';

/** A few milliseconds' worth. */
const ENTRIES_PER_TURN = 2 ** 16;

/** Calls `visit` for each line, and offers the event loop a turn now and then. */
export function* forEachLine(
  { starts }: Pick<Compressed, 'starts'>,
  visit: (line: number) => void,
  weight = 1,
): Task<void> {
  let work = 0;
  for (let line = 0; line < starts.length - 1; line++) {
    visit(line);
    work += (1 + starts[line + 1] - starts[line]) * weight;
    if (work < ENTRIES_PER_TURN) continue;
    work = 0;
    yield;
  }
}

/** The result shares the operand's pattern, unless some of its values have become zero. */
export function* mapEntries(
  a: Compressed,
  map: (value: unknown, row: number, col: number) => unknown,
  weight?: number,
): Task<Compressed> {
  const { format, type, starts, indices, values } = a;
  const result = { ...a, values: type.allocate(indices.length) };
  let hasZero = false;
  const mapLine = (line: number): void => {
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const index = indices[entry];
      const value = type.read(values, entry);
      const mapped = format === 'csr' ? map(value, line, index) : map(value, index, line);
      hasZero ||= type.isZero(mapped);
      type.write(result.values, entry, mapped);
    }
  };
  yield* forEachLine(a, mapLine, weight);
  return hasZero ? toCompressed(result, format) : result;
}

/** A sum takes the union of the two patterns, a product their intersection. `union` gives ones. */
function* merge(
  a: Compressed,
  b: Compressed,
  fn: 'add' | 'sub' | 'mul' | 'union',
): Task<Compressed> {
  const { type } = a;
  const builder = new CompressedBuilder(a.format, a, a.indices.length + b.indices.length);
  yield* forEachLine(a, (line) => {
    let i = a.starts[line];
    let j = b.starts[line];
    while (i < a.starts[line + 1] || j < b.starts[line + 1]) {
      const inA = i < a.starts[line + 1] ? a.indices[i] : Infinity;
      const inB = j < b.starts[line + 1] ? b.indices[j] : Infinity;
      const left = inA <= inB ? type.read(a.values, i++) : type.zero;
      const right = inB <= inA ? type.read(b.values, j++) : type.zero;
      if (fn === 'union') builder.push(Math.min(inA, inB), type.one);
      else if (fn !== 'mul' || inA === inB) builder.push(Math.min(inA, inB), type[fn](left, right));
    }
    builder.endLine();
  });
  return builder.finish();
}

function isSameList(a: Int32Array, b: Int32Array): boolean {
  let i = a === b ? a.length : 0;
  while (i < a.length && a[i] === b[i]) i++;
  return i === a.length;
}

function hasPattern(a: Compressed, { starts, indices }: Compressed): boolean {
  return isSameList(a.starts, starts) && isSameList(a.indices, indices);
}

/** An operand's values at the entries of a pattern, as one row. */
function* valuesAt(pattern: Compressed, operand: Compressed | Dense): Task<Dense> {
  const { format, type, starts, indices } = pattern;
  const shape = { type, rows: 1, cols: indices.length };
  if (operand.format === 'dense') {
    if (operand.rowStride === 0 && operand.colStride === 0) return { ...operand, ...shape };
  } else if (hasPattern(operand, pattern)) {
    return denseOf(shape, operand.values);
  }
  const row = zeroDense(shape);
  yield* forEachLine(pattern, (line) => {
    for (let entry = starts[line]; entry < starts[line + 1]; entry++) {
      const index = indices[entry];
      const value =
        format === 'csr' ? entryAt(operand, line, index) : entryAt(operand, index, line);
      type.write(row.values, entry, value);
    }
  });
  return row;
}

/** A program's values at the entries of a pattern. The sparse operands have its format. */
function* runAtEntries(
  pattern: Compressed,
  program: readonly Instruction[],
  inputs: readonly (Compressed | Dense)[],
): Task<Compressed> {
  const rows: Dense[] = [];
  for (const input of inputs) rows.push(yield* valuesAt(pattern, input));
  const { values } = yield* runProgram(rows[0], program, rows);
  const result = { ...pattern, values };
  const hasNoZero = holdsNumbers(pattern.type) && !(values as FloatArray).includes(0);
  return hasNoZero ? result : toCompressed(result, pattern.format);
}

/** A function of several operands, on the union of the patterns of the sparse ones. */
function* zip(fn: FunctionName, inputs: readonly (Compressed | Dense)[]): Task<Compressed> {
  const [first, ...others] = inputs.filter((input) => input.format !== 'dense');
  let pattern = first;
  for (const other of others) {
    if (!hasPattern(other, pattern)) pattern = yield* merge(pattern, other, 'union');
  }
  return yield* runAtEntries(pattern, [{ fn, operands: [...inputs.keys()] }], inputs);
}

function sumKernel(op: 'add' | 'sub', name: string): Kernel {
  return hostKernel({
    name,
    op,
    offer: mergeOffer,
    run: (_, [a, b]: readonly Compressed[]) => merge(a, b, op),
  });
}

function scalingKernel(op: 'scale' | 'divideBy', fn: 'mul' | 'div'): Kernel {
  return hostKernel({
    name: 'sparseScale',
    op,
    offer: (request) => revalueOffer(request, 0),
    run(_, [a, scalar]: readonly [Compressed, Dense]) {
      const factor = entryAt(scalar, 0, 0);
      return mapEntries(a, (value) => a.type[fn](value, factor));
    },
  });
}

export const sparseElementwiseKernels = [
  sumKernel('add', 'sparseAdd'),
  sumKernel('sub', 'sparseSub'),
  scalingKernel('scale', 'mul'),
  scalingKernel('divideBy', 'div'),
  hostKernel({
    name: 'sparseHadamard',
    op: 'hadamard',
    offer(request) {
      const side = patternSide(request.node);
      return side === undefined ? mergeOffer(request) : revalueOffer(request, side);
    },
    run({ node: { type } }, [a, b]: readonly (Compressed | Dense)[]) {
      if (a.format === 'dense') {
        return mapEntries(b as Compressed, (value, row, col) =>
          type.mul(entryAt(a, row, col), value),
        );
      }
      if (b.format === 'dense')
        return mapEntries(a, (value, row, col) => type.mul(value, entryAt(b, row, col)));
      return merge(a, b, 'mul');
    },
  }),
  hostKernel({
    name: 'sparseMap',
    op: 'zip',
    offer: sparseZipOffer,
    run: ({ node }, inputs: readonly (Compressed | Dense)[]) => zip(node.params.fn, inputs),
  }),
  hostKernel({
    name: 'sampledChain',
    op: 'sampledChain',
    offer(request) {
      const offer = sparseZipOffer(request);
      const { program } = request.node.params;
      const reason = `${program.map(({ fn }) => fn).join(', ')} at the sparse entries only`;
      return { ...offer, flops: offer.flops * program.length, reason };
    },
    run: ({ node }, inputs: readonly (Compressed | Dense)[]) =>
      runAtEntries(inputs[0] as Compressed, node.params.program, inputs),
  }),
  hostKernel({
    name: 'sddmm',
    op: 'sampledProduct',
    offer: sampledOffer,
    run({ node: { type } }, [pattern, u, v]: readonly [Compressed, Dense, Dense]) {
      const sample = (value: unknown, row: number, col: number): unknown => {
        let sum = type.zero;
        for (let step = 0; step < u.cols; step++) {
          sum = type.add(sum, type.mul(entryAt(u, row, step), entryAt(v, step, col)));
        }
        return type.mul(value, sum);
      };
      return mapEntries(pattern, sample, 1 + u.cols);
    },
  }),
  hostKernel({
    name: 'sparseMap',
    op: 'unary',
    offer: (request) => revalueOffer(request, 0),
    run({ node }, [a]: readonly Compressed[]) {
      const map = elementFunction(node.type, node.params.fn);
      return mapEntries(a, (value) => map(value, value));
    },
  }),
];

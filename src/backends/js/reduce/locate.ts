// The index of an extreme is found in a second pass, which stops at the first entry that has it.
import { sizeOf } from '../../../graph/operator.js';
import { isSigned, type Axis } from '../../../graph/operators/reductions.js';
import { storedEntries } from '../../../graph/properties/entries.js';
import { denseRuns, formAlong } from '../../../linalg/reduce/runs.js';
import { hostKernel } from '../../../runtime/kernel.js';
import { holdsNumbers, type FloatArray } from '../../../storage/element-type.js';
import { zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';

type Operand = Dense | Compressed;

/** The place of the first match in a run of the operand's values, or -1. */
type Search = (start: number, stride: number, count: number, target: unknown) => number;

function searchIn({ type, values }: Operand, isAbsolute: boolean): Search {
  if (holdsNumbers(type)) {
    const numbers = values as FloatArray;
    return (start, stride, count, target) => {
      const wanted = target as number;
      for (let i = 0, at = start; i < count; i++, at += stride) {
        const value = isAbsolute ? Math.abs(numbers[at]) : numbers[at];
        if (value === wanted || Number.isNaN(value)) return i;
      }
      return -1;
    };
  }
  return (start, stride, count, target) => {
    for (let i = 0; i < count; i++) {
      const element = type.read(values, start + i * stride);
      const isMatch = isAbsolute
        ? Object.is(type.magnitude(element), target)
        : element === target || type.compare(element, target) === 0;
      if (isMatch) return i;
    }
    return -1;
  };
}

function firstZero({ type, starts, indices, values }: Compressed, line: number): number {
  let index = 0;
  for (let entry = starts[line]; entry < starts[line + 1]; entry++, index++) {
    if (indices[entry] !== index || type.isZero(type.read(values, entry))) break;
  }
  return index;
}

function lineSearch(
  a: Operand,
  axis: Axis,
  isAbsolute: boolean,
): (line: number, target: unknown) => number {
  const search = searchIn(a, isAbsolute);
  if (a.format === 'dense') {
    const { offset, gap, stride, length } = denseRuns(a, axis);
    return (line, target) => search(offset + line * gap, stride, length, target);
  }
  return (line, target) => {
    if (isAbsolute ? target === 0 : a.type.isZero(target)) {
      const index = firstZero(a, line);
      return index < (axis === 0 ? a.rows : a.cols) ? index : -1;
    }
    const start = a.starts[line];
    const place = search(start, 1, a.starts[line + 1] - start, target);
    return place < 0 ? -1 : a.indices[start + place];
  };
}

export const locateKernel = hostKernel({
  name: 'locate',
  op: 'locate',
  offer({ node, operands, facts }) {
    const flops = storedEntries(node.inputs[0], facts);
    const takes = [formAlong(operands[0], node.params.axis ?? 1), 'dense'] as const;
    return { takes, gives: 'dense', flops, traffic: 0, pace: 'blocked' };
  },
  run({ node }, [a, extremes]: readonly [Operand, Dense]) {
    const { fn, axis } = node.params;
    const find = lineSearch(a, axis ?? 1, !isSigned(fn));
    const targetOf = (i: number): unknown =>
      extremes.type.read(extremes.values, extremes.offset + i);
    const result = zeroDense(node);
    if (axis !== undefined) {
      for (let line = 0; line < sizeOf(node); line++)
        result.values[line] = find(line, targetOf(line));
      return result;
    }
    const target = targetOf(0);
    for (let row = 0; row < a.rows; row++) {
      const col = find(row, target);
      if (col < 0) continue;
      result.values[0] = row * a.cols + col;
      break;
    }
    return result;
  },
});

// Element-wise operations whose result is sparse. Those with a dense result are fused instead.
import {
  mergeOffer,
  patternSide,
  revalueOffer,
  sampledOffer,
} from '../../../linalg/sparse/cost.js';
import { hostKernel, type Kernel } from '../../../runtime/kernel.js';
import { CompressedBuilder } from '../../../storage/compressed-builder.js';
import { toCompressed } from '../../../storage/convert.js';
import { entryAt } from '../../../storage/entries.js';
import type { Compressed, Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { elementFunction } from '../../../storage/entrywise-functions.js';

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

/** A sum takes the union of the two patterns, a product their intersection. */
function* merge(a: Compressed, b: Compressed, fn: 'add' | 'sub' | 'mul'): Task<Compressed> {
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
      if (fn !== 'mul' || inA === inB) builder.push(Math.min(inA, inB), type[fn](left, right));
    }
    builder.endLine();
  });
  return builder.finish();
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

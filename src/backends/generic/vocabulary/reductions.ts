import { sizeOf } from '../../../graph/operator.js';
import { reducedCount, type Axis, type Reduction } from '../../../graph/operators/reductions.js';
import { holdsNumbers } from '../../../storage/element-type.js';
import { scalarDense, zeroDense, type Compressed, type Dense } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { hostKernel } from '../../kernel.js';
import { axisOf, denseRuns, piecesOf, reductionOffer } from '../../runs.js';
import { combinePairwise, foldFor, pairwise, type Fold } from './folds.js';

/** A sum of squares below this may have lost terms to underflow. */
const SMALLEST_SAFE_SQUARES = 1e-270;
const ENTRIES_PER_PAUSE = 2 ** 16;

/** A power of two by which entries whose squares sum to this neither overflow nor vanish. */
function safeScale(squares: number): number {
  if (squares === Infinity) return 2 ** -600;
  return squares < SMALLEST_SAFE_SQUARES ? 2 ** 600 : 1;
}

function* foldAll(a: Dense | Compressed, fold: Fold): Task<unknown> {
  const { offset, count, gap, stride, length, lastLength } =
    a.format === 'dense' ? denseRuns(a, undefined) : piecesOf(0, 1, a.indices.length);
  const runsPerPause = Math.ceil(ENTRIES_PER_PAUSE / length);
  const partials: unknown[] = [];
  for (let run = 0; run < count; run++) {
    const entries = run === count - 1 ? lastLength : length;
    if (entries > 0) partials.push(pairwise(fold, a.values, offset + run * gap, stride, entries));
    if ((run + 1) % runsPerPause === 0) yield;
  }
  if (a.format !== 'dense' && a.indices.length < sizeOf(a)) partials.push(fold.zero);
  return combinePairwise(fold, partials);
}

export function* reduceAll(a: Dense | Compressed, fn: Reduction): Task<unknown> {
  const total = yield* foldAll(a, foldFor(a.type, fn));
  if (fn !== 'norm') return total;
  const scale = safeScale(total as number);
  const squares = scale === 1 ? total : yield* foldAll(a, foldFor(a.type, fn, scale));
  return Math.sqrt(squares as number) / scale;
}

function lineFolder(a: Dense | Compressed, axis: Axis): (line: number, fold: Fold) => unknown {
  if (a.format === 'dense') {
    const { offset, gap, stride, length } = denseRuns(a, axis);
    return (line, fold) => pairwise(fold, a.values, offset + line * gap, stride, length);
  }
  return (line, fold) => {
    const stored = a.starts[line + 1] - a.starts[line];
    const result = pairwise(fold, a.values, a.starts[line], 1, stored);
    return stored < reducedCount(a, axis) ? fold.combine(result, fold.zero) : result;
  };
}

export const reductionKernel = hostKernel({
  name: 'reduce',
  op: 'reduce',
  offer: (request) => ({
    ...reductionOffer(request),
    pace: holdsNumbers(request.node.inputs[0].type) ? 'blocked' : 'scalar',
  }),
  *run({ node }, [a]: readonly (Dense | Compressed)[]) {
    const { fn } = node.params;
    const axis = axisOf(node);
    if (axis === undefined) return scalarDense(node.type, yield* reduceAll(a, fn));
    const fold = foldFor(a.type, fn);
    const result = zeroDense(node);
    const foldLine = lineFolder(a, axis);
    const entries = a.format === 'dense' ? sizeOf(a) : a.indices.length;
    const linesPerPause = Math.ceil(ENTRIES_PER_PAUSE / (1 + entries / sizeOf(node)));
    for (let line = 0; line < sizeOf(node); line++) {
      let total = foldLine(line, fold);
      if (fn === 'norm') {
        const scale = safeScale(total as number);
        const squares = scale === 1 ? total : foldLine(line, foldFor(a.type, fn, scale));
        total = Math.sqrt(squares as number) / scale;
      }
      node.type.write(result.values, line, total);
      if ((line + 1) % linesPerPause === 0) yield;
    }
    return result;
  },
});

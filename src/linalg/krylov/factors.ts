// Sparse factors that stay in an iteration's space, so that a solve is one more step there and
// needs no plan.
import { apply, cast } from '../../graph/build.js';
import { Node } from '../../graph/node.js';
import type { Kernel } from '../../runtime/kernel.js';
import type { Compressed, Dense } from '../../storage/storage.js';
import { isTask, type Task } from '../../task.js';
import type { SparseFactors } from '../sparse/multifrontal/factorisation.js';
import type { Structure } from '../sparse/multifrontal/square.js';
import type { Inverse } from './space.js';

interface HeldFactors<Buffer> extends Pick<Inverse, 'isDefinite' | 'rcond'> {
  /** What `solve` reads. */
  readonly buffers: readonly Buffer[];
  readonly solve: (b: Dense<Buffer>) => Task<Dense<Buffer>>;
}

/**
 * Factors a square CSR matrix with a back end's multifrontal `kernels`, which run in `context`.
 * `name` stands for the matrix in errors.
 */
export function* factorWith<Buffer extends object>(
  kernels: readonly Kernel[],
  context: Parameters<Kernel['run']>[2],
  matrix: Compressed<Buffer, object>,
  name: Node,
  mayBeDefinite: boolean,
): Task<HeldFactors<Buffer>> {
  function* run<Result>(node: Node, inputs: readonly object[], choice?: Structure): Task<Result> {
    const kernel = kernels.find(({ op }) => op === node.op) as Kernel;
    const result = kernel.run({ node, choice }, inputs as Parameters<Kernel['run']>[1], context);
    return (isTask(result) ? yield* result : result) as Result;
  }

  const { type, rows } = matrix;
  const factoring = apply('factor', [cast(name, type)], {});
  const column = new Node('leaf', [], {}, { type, rows, cols: 1, layout: 'dense' });
  const solving = apply('solveFactored', [factoring, column], { transposed: false });
  const structure = mayBeDefinite ? 'definite' : 'general';
  const factors = yield* run<SparseFactors<Buffer>>(factoring, [matrix], structure);
  return {
    isDefinite: factors.kind === 'sparseCholesky',
    rcond: factors.info.rcond,
    buffers: Object.values(factors.parts),
    solve: (b) => run(solving, [factors, b]),
  };
}

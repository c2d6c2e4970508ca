// The kernels, for any back end that provides a workspace.
import type { Node } from '../../../graph/node.js';
import type { Op } from '../../../graph/operators/index.js';
import type { FloatArray, TypedArray } from '../../../storage/element-type.js';
import type { Compressed, Dense, Factors, Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { requireRegular } from '../../condition.js';
import type { RunContext } from '../../device.js';
import type { Call, Offer, Request } from '../../kernel.js';
import { factorSquare, type Structure } from './factor.js';
import { flatten, unflatten, type Factorisation } from './factorisation.js';
import { factorTall } from './least-squares.js';
import { qrOffer, readingOffer, squareFactorOffer, widthOf } from './offers.js';
import type { Operand } from './rows.js';
import { solveSystem } from './solve.js';
import type { Workspace } from './workspace.js';

/** A workspace whose arrays are views of a back end's buffers. */
export interface Backend<Buffer> extends Workspace {
  readonly run: RunContext;
  view(buffer: Buffer): TypedArray;
  /** For an array that this workspace made. */
  bufferOf(array: TypedArray): Buffer;
  allocateDense(typed: Typed): Dense<Buffer>;
}

/** A kernel that has yet to be given to a back end. */
export interface Step {
  readonly name: string;
  readonly op: Op;
  readonly offer: (request: Request) => Offer | undefined;
  run<Buffer>(
    call: Call,
    inputs: readonly object[],
    backend: Backend<Buffer>,
  ): Task<Factors<Buffer> | Dense<Buffer>>;
}

function mapValues<A, B>(record: Readonly<Record<string, A>>, map: (value: A) => B) {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}

/** The matrix if it is held by rows, and its transpose if by columns. */
function operandOf<Buffer>(backend: Backend<Buffer>, a: Compressed<Buffer, Buffer>): Operand {
  const [rows, cols] = a.format === 'csr' ? [a.rows, a.cols] : [a.cols, a.rows];
  const starts = backend.view(a.starts) as Int32Array;
  const indices = backend.view(a.indices) as Int32Array;
  const values = backend.view(a.values) as FloatArray;
  return { rows, cols, starts, indices, values, width: widthOf(a) };
}

function factorStep(
  name: string,
  op: Op,
  offer: Step['offer'],
  factor: (space: Workspace, a: Operand, node: Node, structure: Structure) => Task<Factorisation>,
): Step {
  return {
    name,
    op,
    offer,
    *run<Buffer>({ node, choice }: Call, [a]: readonly object[], backend: Backend<Buffer>) {
      const { type, rows, cols } = node.inputs[0];
      const operand = operandOf(backend, a as Compressed<Buffer, Buffer>);
      const factors = yield* factor(backend, operand, node.inputs[0], choice as Structure);
      const { parts, info } = flatten(factors);
      const buffers = mapValues(parts, (array) => backend.bufferOf(array));
      return { format: 'factors', kind: factors.kind, type, rows, cols, parts: buffers, info };
    },
  };
}

function solveStep(name: string, op: Op, isTransposed: (node: Node) => boolean): Step {
  return {
    name,
    op,
    offer: readingOffer,
    *run<Buffer>({ node }: Call, inputs: readonly object[], backend: Backend<Buffer>) {
      const [factors, b] = inputs as [Factors<Buffer>, Dense<Buffer>?];
      const [matrix] = node.inputs[0].inputs;
      requireRegular(factors, matrix, backend.run);
      const parts = mapValues(factors.parts, (buffer) => backend.view(buffer));
      const result = backend.allocateDense(node);
      const width = widthOf(node);
      yield* solveSystem(backend, {
        factors: unflatten(factors.kind, { parts, info: factors.info }),
        transposed: isTransposed(node),
        b: b && (backend.view(b.values) as FloatArray).subarray(b.offset * width),
        result: backend.view(result.values) as FloatArray,
        cols: node.cols,
        width,
        node: matrix,
      });
      return result;
    },
  };
}

export const steps: readonly Step[] = [
  factorStep('sparseFactor', 'factor', squareFactorOffer, factorSquare),
  factorStep('sparseQr', 'leastSquaresFactor', qrOffer, factorTall),
  solveStep(
    'sparseSolve',
    'solveFactored',
    (node) => (node as Node<'solveFactored'>).params.transposed,
  ),
  solveStep('sparseInverse', 'invertFactored', () => false),
  solveStep('sparseQrSolve', 'leastSquaresSolve', ({ rows, inputs }) => inputs[1].rows < rows),
];

// The kernels of the sparse direct solvers and their costs, for any back end that supplies a
// workspace. The true fill is known only after ordering, which is too slow for planning, so it is
// taken to grow as it does on a mesh.
import type { Facts } from '../../../graph/facts.js';
import type { Node } from '../../../graph/node.js';
import type { Op } from '../../../graph/operators/index.js';
import { ENTRIES } from '../../../graph/properties/entries.js';
import { BANDS, LIKELY_DEFINITE } from '../../../graph/properties/structure.js';
import type { RunContext } from '../../../runtime/device.js';
import type { Call, Form, Offer, Request } from '../../../runtime/kernel.js';
import type { FloatArray, TypedArray } from '../../../storage/element-type.js';
import type { Compressed, Dense, Typed } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { requireRegular } from '../../condition/estimate.js';
import type { Operand } from '../rows.js';
import type { Workspace } from '../workspace.js';
import { choleskyFactor } from './cholesky.js';
import {
  packFactors,
  unpackFactors,
  type Factorisation,
  type Kind,
  type SparseFactors,
} from './factorisation.js';
import { factorTall } from './least-squares.js';
import { solveSystem } from './solve.js';
import { factorSquare, type Structure } from './square.js';

/** Ordering and planning cost as much as moving this many bytes: once, for a row, for an entry. */
const ANALYSIS_TRAFFIC = { fixed: 1e6, row: 8000, entry: 1000 };
/** An offer declares at most this much fill, so that a poor guess cannot get the plan refused. */
const MOST_DECLARED_FILL = 4;

const METHOD_FOR: Record<Structure, { kind: Kind; reason: string }> = {
  lower: { kind: 'sparseTriangular', reason: 'lower triangular: only checked' },
  upper: { kind: 'sparseTriangular', reason: 'upper triangular: only checked' },
  definite: { kind: 'sparseCholesky', reason: 'likely positive definite; LU if it fails' },
  general: { kind: 'sparseLu', reason: 'minimum-degree order, threshold pivoting' },
};

export function widthOf({ type }: Pick<Node, 'type'>): number {
  return type.kind === 'complex' ? 2 : 1;
}

function isSupported({ type }: Node): boolean {
  return type.kind === 'float' || type.kind === 'complex';
}

function structureOf(a: Node, facts: Facts): Structure {
  const { lower, upper } = facts.of(BANDS, a);
  // The real form of a complex triangle is not triangular.
  if (widthOf(a) === 1 && Math.min(lower, upper) <= 0) return lower <= 0 ? 'upper' : 'lower';
  return facts.of(LIKELY_DEFINITE, a) ? 'definite' : 'general';
}

/** The expected entries in a row of a triangular factor. */
function rowLength(a: Node, facts: Facts): number {
  const order = Math.min(a.rows, a.cols);
  const { lower, upper } = facts.of(BANDS, a);
  const perRow = facts.of(ENTRIES, a) / Math.max(1, order);
  return Math.min(0.4 * perRow * order ** 0.25, lower + upper + 1, order / 2);
}

/** `weight` is the factorisation's work beside Cholesky's. */
function factoringOffer(
  a: Node,
  facts: Facts,
  kind: Kind,
  form: Form,
  weight: number,
): Offer<never> {
  const order = Math.min(a.rows, a.cols);
  const entries = facts.of(ENTRIES, a);
  const length = rowLength(a, facts);
  const { fixed, row, entry } = ANALYSIS_TRAFFIC;
  const perRealForm = widthOf(a) ** 2;
  const declared = Math.min(order * length, MOST_DECLARED_FILL * entries);
  const analysis = fixed + (weight === 0 ? 0.2 : 1) * perRealForm * (row * order + entry * entries);
  const flops = weight * widthOf(a) ** 3 * Math.min(order ** 3 / 3, 4 * order * length ** 2);
  return {
    name: kind,
    takes: [form],
    gives: { kind, bytes: 8 * perRealForm * Math.max(entries, weight && declared) },
    flops,
    // The analysis does not overlap the arithmetic, which takes about a byte's time for each flop.
    traffic: analysis + flops,
    pace: weight > 2 ? 'vector' : 'blocked',
    // Also for a triangle, or asking for workers would hand it to a dense kernel.
    parallel: true,
  };
}

function squareFactorOffer({ node, facts }: Request): Offer<Structure> | undefined {
  const [a] = node.inputs;
  if (!isSupported(a) || a.layout === 'diagonal') return undefined;
  const structure = structureOf(a, facts);
  const { kind, reason } = METHOD_FOR[structure];
  const weight = { lower: 0, upper: 0, definite: 1, general: 2 }[structure];
  return { ...factoringOffer(a, facts, kind, 'csr', weight), reason, choice: structure };
}

/** Only for a matrix that the caller made sparse: its rank is decided differently from a dense one's. */
function qrOffer({ node, facts }: Request): Offer | undefined {
  const [a] = node.inputs;
  if (!isSupported(a) || a.layout === 'dense') return undefined;
  return factoringOffer(a, facts, 'sparseQr', a.rows < a.cols ? 'csc' : 'csr', 4);
}

/** For any step that reads sparse factors. */
export function readingOffer({ node, operands: [factors], facts }: Request): Offer | undefined {
  if (factors.format !== 'factors' || !factors.kind.startsWith('sparse')) return undefined;
  const [a] = node.inputs[0].inputs;
  const isDeterminant = node.op === 'detFactored';
  const filled = factors.kind === 'sparseTriangular' ? 0 : 2 * factors.cols * rowLength(a, facts);
  const entries = isDeterminant ? a.rows : Math.max(filled, facts.of(ENTRIES, a));
  return {
    takes: ['any', 'dense'],
    gives: 'dense',
    flops: 2 * entries * node.cols * widthOf(a) ** 2,
    traffic: (entries + node.rows * node.cols) * node.type.bytes,
    pace: 'scalar',
    parallel: node.cols > 1,
  };
}

/** A workspace whose arrays are views of a back end's buffers. */
export interface DeviceWorkspace<Buffer> extends Workspace {
  readonly run: RunContext;
  view(buffer: Buffer): TypedArray;
  /** For an array that this workspace made. */
  bufferOf(array: TypedArray): Buffer;
  allocateDense(typed: Typed): Dense<Buffer>;
}

/** A whole algorithm with its cost. It becomes a kernel when a back end gives it a workspace. */
export interface Driver<Choice = unknown> {
  readonly name: string;
  readonly op: Op;
  readonly offer: (request: Request) => Offer<Choice> | undefined;
  run<Buffer>(
    call: Call<Op, Choice>,
    inputs: readonly object[],
    space: DeviceWorkspace<Buffer>,
  ): Task<SparseFactors<Buffer> | Dense<Buffer> | Compressed<Buffer, Buffer>>;
}

/** The matrix if it is held by rows, and its transpose if by columns. */
function operandOf<Buffer>(space: DeviceWorkspace<Buffer>, a: Compressed<Buffer, Buffer>): Operand {
  const [rows, cols] = a.format === 'csr' ? [a.rows, a.cols] : [a.cols, a.rows];
  const starts = space.view(a.starts) as Int32Array;
  const indices = space.view(a.indices) as Int32Array;
  const values = space.view(a.values) as FloatArray;
  return { rows, cols, starts, indices, values, width: widthOf(a) };
}

function factorDriver<Choice>(
  name: string,
  op: Op,
  offer: Driver<Choice>['offer'],
  factor: (space: Workspace, a: Operand, node: Node, choice: Choice) => Task<Factorisation>,
): Driver<Choice> {
  return {
    name,
    op,
    offer,
    *run<Buffer>(
      { node, choice }: Call<Op, Choice>,
      [a]: readonly object[],
      space: DeviceWorkspace<Buffer>,
    ) {
      const { type, rows, cols } = node.inputs[0];
      const operand = operandOf(space, a as Compressed<Buffer, Buffer>);
      const factors = yield* factor(space, operand, node.inputs[0], choice);
      const packed = packFactors(factors, (array) => space.bufferOf(array));
      return { format: 'factors', type, rows, cols, ...packed };
    },
  };
}

function solveDriver(name: string, op: Op, isTransposed: (node: Node) => boolean): Driver {
  return {
    name,
    op,
    offer: readingOffer,
    *run<Buffer>({ node }: Call, inputs: readonly object[], space: DeviceWorkspace<Buffer>) {
      const [factors, b] = inputs as [SparseFactors<Buffer>, Dense<Buffer>?];
      const [matrix] = node.inputs[0].inputs;
      requireRegular(factors, matrix, space.run);
      const result = space.allocateDense(node);
      const width = widthOf(node);
      yield* solveSystem(space, {
        factors: unpackFactors(factors, (buffer) => space.view(buffer)),
        transposed: isTransposed(node) !== Boolean(factors.info.isOfTranspose),
        b: b && (space.view(b.values) as FloatArray).subarray(b.offset * width),
        result: space.view(result.values) as FloatArray,
        cols: node.cols,
        width,
        node: matrix,
      });
      return result;
    },
  };
}

const choleskyDriver: Driver = {
  name: 'sparseCholesky',
  op: 'cholesky',
  offer({ node, facts }) {
    if (node.layout === 'dense') return undefined;
    return { ...factoringOffer(node.inputs[0], facts, 'sparseCholesky', 'csr', 1), gives: 'csc' };
  },
  run: <Buffer>({ node }: Call, [a]: readonly object[], space: DeviceWorkspace<Buffer>) =>
    choleskyFactor(space, operandOf(space, a as Compressed<Buffer, Buffer>), node.inputs[0]),
};

export const multifrontalDrivers: readonly Driver[] = [
  choleskyDriver,
  factorDriver('sparseFactor', 'factor', squareFactorOffer, factorSquare),
  factorDriver('sparseQr', 'leastSquaresFactor', qrOffer, factorTall),
  solveDriver(
    'sparseSolve',
    'solveFactored',
    (node) => (node as Node<'solveFactored'>).params.transposed,
  ),
  solveDriver('sparseInverse', 'invertFactored', () => false),
  solveDriver('sparseQrSolve', 'leastSquaresSolve', ({ rows, inputs }) => inputs[1].rows < rows),
];

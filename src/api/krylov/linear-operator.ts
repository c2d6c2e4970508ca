// A matrix that is known only by its products.
import { DTypeError, OptionError, ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import { leaf, Node } from '../../graph/node.js';
import { randomValues, type LinearMap, type Space } from '../../linalg/krylov/space.js';
import { inner, normOf } from '../../linalg/householder/columns.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { BuiltinDType } from '../../storage/dtype.js';
import { widthOf, type ElementType } from '../../storage/element-type.js';
import { denseOf } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { checkedShape, isList, requireFunction, requireOnly, shown } from '../arguments.js';
import { vector } from '../builders/from-values.js';
import { nodeOf } from '../matrix/core.js';
import { Matrix } from '../matrix/matrix.js';
import { requireOneOf } from '../options.js';
import { entriesOf } from './arrays.js';

/** Products that disagree by more than this share are not each other's transposes. */
const MISMATCH = 1e-4;

/** A matrix that is known only by its products. `linearOperator()` makes one. */
export interface LinearOperator<D extends BuiltinDType = 'float64'> {
  /** Rows and columns. */
  readonly shape: readonly [rows: number, cols: number];
  /** `'float64'`, which is the default, or `'complex128'`. The functions get columns of this dtype. */
  readonly dtype?: D;
  /** A·x for a column x: a column, which may be pending, or an array of real numbers. */
  apply(x: Matrix<D>): Matrix<BuiltinDType> | ArrayLike<number>;
  /** Aᵀ·x, without conjugation. Only `lsqr` and `svds` need it. */
  applyTransposed?(x: Matrix<D>): Matrix<BuiltinDType> | ArrayLike<number>;
}

/** What the iterative functions multiply by: a matrix, a lazy expression or a `linearOperator()`. */
export type Operator<D extends BuiltinDType = BuiltinDType> = Matrix<D> | LinearOperator<D>;

interface Callbacks {
  /** Has the operator's shape and dtype, and stands for it in checks and errors. */
  readonly node: Node;
  readonly definition: LinearOperator<BuiltinDType>;
}

const byOperator = /* @__PURE__ */ new WeakMap<object, Callbacks>();
const byNode = /* @__PURE__ */ new WeakMap<Node, Callbacks>();

/**
 * Stands for A, or for a preconditioner, in `cg`, `minres`, `gmres`, `bicgstab`, `lsqr`, `eigsh`,
 * `eigs` and `svds`. Its functions run on the calling thread, and cannot be asynchronous.
 *
 * @example
 * const A = linearOperator({ shape: [3, 3], apply: (x) => x.scale(2).add(x.sum()) });
 * cg(A, ones(3, 1)).x; // 0.2 throughout
 */
export function linearOperator<D extends 'float64' | 'complex128' = 'float64'>(
  definition: LinearOperator<D>,
): LinearOperator<D> {
  requireOnly('linearOperator', definition, ['shape', 'apply', 'applyTransposed', 'dtype']);
  const operator = Object.freeze({ dtype: 'float64' as D, ...definition });
  const { shape, dtype = 'float64', apply: forward, applyTransposed: backward } = operator;
  if (!isList(shape) || shape.length !== 2) {
    throw new ShapeError(`linearOperator: shape must be [rows, cols], not ${shown(shape)}.`);
  }
  requireFunction('linearOperator: apply', forward);
  if (backward !== undefined) requireFunction('linearOperator: applyTransposed', backward);
  requireOneOf('linearOperator: dtype', dtype, ['float64', 'complex128']);
  const type = dtype === 'float64' ? float64 : complex128;
  const size = checkedShape('linearOperator', shape[0], shape[1]);
  const node = new Node('leaf', [], {}, { type, ...size, layout: 'dense' });
  const callbacks = { node, definition: operator as LinearOperator<BuiltinDType> };
  byOperator.set(operator, callbacks);
  byNode.set(node, callbacks);
  return operator;
}

/** The node of a matrix, or the one that stands for a `linearOperator()`. */
export function operatorNode(operation: string, operand: unknown): Node {
  return byOperator.get(operand as object)?.node ?? nodeOf(operation, operand);
}

export function callbacksOf(node: Node): Callbacks | undefined {
  return byNode.get(node);
}

/** Throws if `node` stands for a `linearOperator()`, whose entries `purpose` would need. */
export function requireEntries(purpose: string, node: Node, wayOut: string): void {
  if (!byNode.has(node)) return;
  throw new OptionError(
    `${purpose} needs entries, which a linearOperator() does not give. ${wayOut}`,
  );
}

/** Calls one of the functions, on and for arrays of the operator's own dtype. */
function product(
  { node, definition }: Callbacks,
  isTransposed: boolean,
  x: Float64Array,
): Float64Array {
  const { type } = node;
  const name = isTransposed ? 'applyTransposed' : 'apply';
  const [rows, cols] = isTransposed ? [node.cols, node.rows] : [node.rows, node.cols];
  const given = definition[name]?.(new Matrix(leaf(denseOf({ type, rows: cols, cols: 1 }, x))));
  const column = isList(given) ? vector(given) : given;
  const result = nodeOf(`linearOperator: the result of ${name}`, column);
  if (result.rows !== rows || result.cols !== 1) {
    throw new ShapeError(
      `linearOperator: ${name} must give a ${rows}×1 column, but gave ${describe(result)}.`,
    );
  }
  if (result.type.kind === 'complex' && type.kind !== 'complex') {
    throw new DTypeError(`linearOperator: ${name} gave complex entries. Pass dtype: 'complex128'.`);
  }
  return entriesOf(result, type);
}

function conjugated(x: Float64Array): Float64Array {
  return x.map((part, i) => (i % 2 ? -part : part));
}

function adjointProduct(callbacks: Callbacks, x: Float64Array): Float64Array {
  if (callbacks.node.type.kind !== 'complex') return product(callbacks, true, x);
  return conjugated(product(callbacks, true, conjugated(x)));
}

/** A wrong transpose would give a wrong answer that passes every test made with it. */
function requireTranspose(callbacks: Callbacks): void {
  const { node, definition } = callbacks;
  if (!definition.applyTransposed) {
    throw new OptionError(
      'lsqr and svds multiply by Aᵀ too. Give linearOperator() an applyTransposed.',
    );
  }
  const width = widthOf(node.type);
  const [x, y] = [randomValues(node.cols * width, 0), randomValues(node.rows * width, 1)];
  const [image, back] = [product(callbacks, false, x), adjointProduct(callbacks, y)];
  const mismatch = Math.abs(inner(y, image, 1).re - inner(back, x, 1).re);
  if (mismatch > MISMATCH * (normOf(image) + normOf(back))) {
    throw new OptionError(
      'linearOperator: applyTransposed is not the transpose of apply. It must give Aᵀ·x, without conjugation.',
    );
  }
}

/** The operator or its adjoint on vectors of `type`. A real one takes complex ones part by part. */
export function* callbackMap(
  space: Space,
  callbacks: Callbacks,
  type: ElementType,
  isAdjoint: boolean,
): Task<LinearMap> {
  if (isAdjoint) requireTranspose(callbacks);
  yield;
  const times = (x: Float64Array): Float64Array =>
    isAdjoint ? adjointProduct(callbacks, x) : product(callbacks, false, x);
  return function* (y, x) {
    const entries = yield* space.read(x);
    if (type === callbacks.node.type) return space.write(y, times(entries));
    const parts = [0, 1].map((part) => times(entries.filter((_, i) => i % 2 === part)));
    space.write(
      y,
      Float64Array.from({ length: y.length }, (_, i) => parts[i % 2][i >> 1]),
    );
  };
}

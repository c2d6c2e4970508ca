// A lazy expression as something to multiply vectors by. Sums, products, powers and inverses are
// applied one after another and never formed; whatever else is in it is evaluated once.
import { apply, cast, conj, matmul, solve, transpose } from '../../graph/build.js';
import { is, leaf, type Node } from '../../graph/node.js';
import { composed, type LinearMap, type Space } from '../../linalg/krylov/space.js';
import { hasLines } from '../../linalg/sparse/cost.js';
import { isBuiltinField, type ElementType } from '../../storage/element-type.js';
import { transposedGeometry } from '../../storage/geometry.js';
import { denseOf, scalarDense, type Compressed, type Dense } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { identity } from '../operands.js';
import { valueOf } from '../run.js';
import { callbackMap, callbacksOf } from './linear-operator.js';

/** Past this many, what is left of a graph is formed: applying it piece by piece may never end. */
const MOST_PIECES = 256;

/** Sets up an expression's vectors and matrices in a space. */
export type Binder = (space: Space) => Task<LinearMap>;

interface Reading {
  readonly isTransposed: boolean;
  readonly isConjugated: boolean;
}

/** The floats in a vector of `count` elements. */
export function lengthOf(type: ElementType, count: number): number {
  return type.kind === 'complex' ? 2 * count : count;
}

function ones(type: ElementType, rows: number, cols: number): Node {
  return apply('broadcast', [leaf(scalarDense(type, type.one))], { rows, cols });
}

/** The same matrix as a product, where that needs less than the matrix itself. */
function asProduct(node: Node): Node | undefined {
  const { type, rows, cols } = node;
  const [a, b] = node.inputs;
  const unit = (): Node => identity(type, { rows, cols: rows });
  if (node.op === 'scale' || node.op === 'divideBy')
    return matmul(apply(node.op, [unit(), b], {}), a);
  if (is(node, 'unary') && node.params.fn === 'neg')
    return matmul(apply('unary', [unit()], node.params), a);
  if (node.op === 'solve' && a.rows === a.cols) return matmul(apply('inverse', [a], {}), b);
  if (is(node, 'power')) {
    const { exponent } = node.params;
    if (exponent > MOST_PIECES / 2) return undefined;
    return Array.from({ length: exponent }, () => a).reduce(matmul);
  }
  if (node.op === 'broadcast' && rows > 1 && cols > 1) {
    if (a.cols > 1) return matmul(ones(type, rows, 1), a);
    return matmul(apply('broadcast', [a], { rows, cols: 1 }), ones(type, 1, cols));
  }
  return undefined;
}

function keepsValues({ op, type, inputs }: Node): boolean {
  return op === 'cast' && inputs[0].type.kind === 'float' && type.bytes >= inputs[0].type.bytes;
}

export class Operators {
  /** What has to be evaluated before a binder is called. */
  readonly needed = new Set<Node>();
  private pieces = 0;

  /** `type` is float64 or complex128. */
  constructor(private readonly type: ElementType) {}

  of(node: Node, isAdjoint = false): Binder {
    const callbacks = callbacksOf(node);
    if (callbacks) return (space) => callbackMap(space, callbacks, this.type, isAdjoint);
    this.pieces = 0;
    return this.read(node, { isTransposed: isAdjoint, isConjugated: isAdjoint });
  }

  private read(node: Node, reading: Reading): Binder {
    const isInexact = isBuiltinField(node.type);
    if (node.value || !isInexact || node.layout === 'diagonal' || ++this.pieces > MOST_PIECES) {
      return this.stored(node, reading);
    }
    const [a, b] = node.inputs;
    if (node.op === 'transpose')
      return this.read(a, { ...reading, isTransposed: !reading.isTransposed });
    if (is(node, 'unary') && node.params.fn === 'conj')
      return this.read(a, { ...reading, isConjugated: !reading.isConjugated });
    if (keepsValues(node)) return this.read(a, reading);
    if (node.op === 'add' || node.op === 'sub') return this.sum(node, reading);
    if (node.op === 'matmul')
      return reading.isTransposed
        ? this.chain(a, b, a.cols, reading)
        : this.chain(b, a, a.cols, reading);
    if (node.op === 'inverse') return this.inverse(a, reading);
    const product = asProduct(node);
    return product ? this.read(product, reading) : this.stored(node, reading);
  }

  private converted(node: Node, { isConjugated }: Reading): Node {
    return cast(isConjugated && node.type.kind === 'complex' ? conj(node) : node, this.type);
  }

  private stored(given: Node, reading: Reading): Binder {
    let node = this.converted(given, reading);
    const isReady = node.layout === 'dense' || (node.value && hasLines(node.value));
    if (!isReady) node = apply('toFormat', [node], { format: 'csr' });
    this.needed.add(node);
    // It is computed on the way, and the caller is likely to use it again.
    if (given.layout === 'sparse' && !given.value) this.needed.add(given);
    return (space) => {
      const value = valueOf(node) as Compressed | Dense;
      const view = reading.isTransposed ? { ...value, ...transposedGeometry(value) } : value;
      return space.productWith(view as Compressed | Dense);
    };
  }

  private sum(node: Node, reading: Reading): Binder {
    const [left, right] = node.inputs.map((input) => this.read(input, reading));
    const length = lengthOf(this.type, reading.isTransposed ? node.cols : node.rows);
    const sign = node.op === 'add' ? 1 : -1;
    return function* (space) {
      const [first, second, term] = [yield* left(space), yield* right(space), space.create(length)];
      return function* (y, x) {
        yield* first(y, x);
        yield* second(term, x);
        yield* space.combine(y, 1, y, sign, term);
      };
    };
  }

  private chain(inner: Node, outer: Node, depth: number, reading: Reading): Binder {
    const [before, after] = [inner, outer].map((factor) => this.read(factor, reading));
    const length = lengthOf(this.type, depth);
    return function* (space) {
      return composed(space, length, yield* after(space), yield* before(space));
    };
  }

  /** Each use is a direct solve, with factors that are made once and remembered. */
  private inverse(given: Node, reading: Reading): Binder {
    const { type } = this;
    const converted = this.converted(given, reading);
    const matrix = reading.isTransposed ? transpose(converted) : converted;
    this.needed.add(matrix).add(solve(matrix, ones(type, matrix.rows, 1)));
    return function* (space) {
      yield;
      return function* (y, x) {
        const b = leaf(denseOf({ type, rows: matrix.rows, cols: 1 }, yield* space.read(x)));
        space.write(y, valueOf(solve(matrix, b)).values as Float64Array);
      };
    };
  }
}

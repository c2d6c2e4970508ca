// Matrices made of other matrices. All are lazy, and take the dtype that holds all their parts.
import { DTypeError, ShapeError } from '../../errors.js';
import { apply, cast } from '../../graph/build.js';
import { requireSameShape } from '../../graph/checks.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Corner } from '../../graph/operators/assembly.js';
import { blockRules } from '../../planner/search/structure/blocks.js';
import { float64 } from '../../storage/builtin-types.js';
import type { Lines } from '../../storage/drafts/draft.js';
import type { DType, InputOf } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import { promote } from '../../storage/promotion.js';
import { formats, type Shape } from '../../storage/storage.js';
import { checkedList, shown } from '../arguments.js';
import { lineNode, type ScalarInput } from '../blocks.js';
import { MatrixCore, nodeOf } from '../matrix/core.js';
import { Matrix } from '../matrix/matrix.js';
import { scalarPair } from '../operands.js';
import { requireOneOf } from '../options.js';
import { typeFrom, zeros, type BuildOptions } from './basic.js';

/** A result of which dense blocks fill less than this is sparse. */
const EMPTIEST_DENSE = 1 / 4;

function itemsOf(operation: string, given: unknown): unknown[] {
  if (Array.isArray(given)) return Array.from(given as unknown[]);
  throw new DTypeError(`${operation} takes an array, not ${shown(given)}.`);
}

function nodesOf(operation: string, given: unknown): Node[] {
  return itemsOf(operation, given).map((item) => nodeOf(operation, item));
}

function commonType(nodes: readonly Node[], options: BuildOptions<DType> = {}): ElementType {
  if (options.dtype !== undefined) return typeFrom(options);
  return nodes.reduce((type, node) => promote(type, node.type), nodes[0]?.type ?? float64);
}

function isMostlyDense(shape: Shape, nodes: readonly Node[]): boolean {
  const layouts = new Set(nodes.map(({ layout }) => layout));
  if (layouts.has('sparse') || !layouts.has('dense')) return false;
  const filled = nodes.reduce((sum, node) => sum + (node.layout === 'dense' ? sizeOf(node) : 0), 0);
  return filled >= EMPTIEST_DENSE * sizeOf(shape);
}

/** Plain stacks of data gain nothing from the planner's rules for blocks. */
function blockRulesFor(rows: number, cols: number, blocks: readonly Node[]): { rules?: object } {
  const isStack =
    blocks.every((node) => node.rows === rows) || blocks.every((node) => node.cols === cols);
  const isSquare = rows === cols || blocks.some((node) => node.rows === node.cols && node.rows > 1);
  return isStack && !isSquare ? {} : { rules: blockRules };
}

function assembled<D extends DType>(
  { rows, cols }: Shape,
  nodes: readonly Node[],
  corners: readonly Corner[],
  options: BuildOptions<D>,
): Matrix<D> {
  const type = commonType(nodes, options);
  if (nodes.length === 0) return zeros(rows, cols, options);
  const { format } = options;
  if (format !== undefined) requireOneOf('format', format, formats);
  const isDense = format === undefined ? isMostlyDense({ rows, cols }, nodes) : format === 'dense';
  const layout = isDense ? 'dense' : 'sparse';
  const blocks = nodes.map((node) => cast(node, type));
  const whole = apply('assemble', blocks, {
    rows,
    cols,
    corners,
    layout,
    ...blockRulesFor(rows, cols, blocks),
  });
  return new Matrix(isDense || !format ? whole : apply('toFormat', [whole], { format }));
}

function stacked<D extends DType>(
  operation: string,
  lines: Lines,
  nodes: readonly Node[],
  options: BuildOptions<D>,
): Matrix<D> {
  const across = lines === 'rows' ? 'cols' : 'rows';
  const isBlank = ({ rows, cols }: Shape): boolean => rows === 0 && cols === 0;
  const first = nodes.find((node) => !isBlank(node));
  const shape = { rows: 0, cols: 0, [across]: first?.[across] ?? 0 };
  const corners = nodes.map((node): Corner => {
    if (first && !isBlank(node) && node[across] !== first[across]) {
      throw new ShapeError(
        `${operation} needs equal numbers of ${across === 'rows' ? 'rows' : 'columns'}, ` +
          `but got ${describe(first)} and ${describe(node)}. Transpose or resize one of them.`,
      );
    }
    const start = shape[lines];
    shape[lines] += node[lines];
    return lines === 'rows' ? [start, 0] : [0, start];
  });
  return assembled(shape, nodes, corners, options);
}

/**
 * Matrices side by side. The result is sparse if one of them is.
 *
 * @example
 * hstack([randn(3, 3), eye(3)]); // 3×6
 */
export function hstack<D extends DType = 'float64'>(
  matrices: readonly Matrix<D>[],
  options: Omit<BuildOptions<D>, 'dtype'> = {},
): Matrix<D> {
  return stacked('hstack', 'cols', nodesOf('hstack', matrices), options);
}

/** Matrices one below the other. The result is sparse if one of them is. */
export function vstack<D extends DType = 'float64'>(
  matrices: readonly Matrix<D>[],
  options: Omit<BuildOptions<D>, 'dtype'> = {},
): Matrix<D> {
  return stacked('vstack', 'rows', nodesOf('vstack', matrices), options);
}

function fromLines<D extends DType>(
  operation: string,
  lines: Lines,
  vectors: unknown,
  options: BuildOptions<D>,
): Matrix<D> {
  const items = itemsOf(operation, vectors);
  const given = items.flatMap((item) => (item instanceof MatrixCore ? item.share() : []));
  const type = commonType(given, options);
  const nodes = items.map((item) => lineNode(operation, type, item, lines));
  return stacked(operation, lines, nodes, options);
}

/** A matrix from its rows: lists, or matrices with one row or one column. */
export function fromRows<D extends DType = 'float64'>(
  rows: readonly (Matrix<D> | ArrayLike<InputOf<NoInfer<D>>>)[],
  options: BuildOptions<D> = {},
): Matrix<D> {
  return fromLines('fromRows', 'rows', rows, options);
}

/**
 * A matrix from its columns: lists, or matrices with one row or one column.
 *
 * @example
 * const x = linspace(0, 1, 3);
 * fromCols([[1, 1, 1], x, x.hadamard(x)]);
 */
export function fromCols<D extends DType = 'float64'>(
  cols: readonly (Matrix<D> | ArrayLike<InputOf<NoInfer<D>>>)[],
  options: BuildOptions<D> = {},
): Matrix<D> {
  return fromLines('fromCols', 'cols', cols, options);
}

/**
 * A matrix from rows of blocks. `null` is a block of zeros, as high as its row of blocks and as wide
 * as its column.
 *
 * @example
 * const [H, A] = [eye(3), randn(2, 3)];
 * block([[H, A.T], [A, null]]); // a saddle-point matrix
 */
export function block<D extends DType = 'float64'>(
  blocks: readonly (readonly (Matrix<D> | null)[])[],
  options: Omit<BuildOptions<D>, 'dtype'> = {},
): Matrix<D> {
  const grid = itemsOf('block', blocks).map((row) =>
    itemsOf('block', row).map((item) => (item === null ? undefined : nodeOf('block', item))),
  );
  const refuse = (problem: string): never => {
    throw new ShapeError(`block: ${problem}.`);
  };
  const widths: number[] = [];
  for (const row of grid) row.forEach((node, j) => node && (widths[j] ??= node.cols));
  const nodes: Node[] = [];
  const corners: Corner[] = [];
  const shape = { rows: 0, cols: 0 };
  grid.forEach((row, i) => {
    const height = row.find(Boolean)?.rows ?? refuse(`row ${i} has no matrix to give its height`);
    let left = 0;
    row.forEach((node, j) => {
      if (node) {
        if (node.rows !== height) refuse(`row ${i} is ${height} high, but has ${describe(node)}`);
        nodes.push(node);
        corners.push([shape.rows, left]);
      }
      left += node?.cols ?? widths[j] ?? refuse(`column ${j} has no matrix to give its width`);
    });
    if (i > 0 && left !== shape.cols)
      refuse(`row ${i} is ${left} wide, but row 0 is ${shape.cols}`);
    shape.rows += height;
    shape.cols = left;
  });
  return assembled(shape, nodes, corners, options);
}

/** Matrices along the diagonal. The result is sparse if one of them is, or if it is mostly zeros. */
export function blockDiagonal<D extends DType = 'float64'>(
  matrices: readonly Matrix<D>[],
  options: Omit<BuildOptions<D>, 'dtype'> = {},
): Matrix<D> {
  const nodes = nodesOf('blockDiagonal', matrices);
  const shape = { rows: 0, cols: 0 };
  const corners = nodes.map(({ rows, cols }): Corner => {
    shape.rows += rows;
    shape.cols += cols;
    return [shape.rows - rows, shape.cols - cols];
  });
  return assembled(shape, nodes, corners, options);
}

/** A balanced tree of additions keeps both the rounding error and the temporaries few. */
function summed(operation: string, given: readonly Node[]): Node {
  if (given.length === 0)
    throw new ShapeError(`${operation} needs at least one matrix, for its shape.`);
  const type = commonType(given);
  for (const node of given) requireSameShape(operation, given[0], node);
  const sumOfRange = (start: number, end: number): Node => {
    if (end - start === 1) return cast(given[start], type);
    const middle = Math.ceil((start + end) / 2);
    return apply('add', [sumOfRange(start, middle), sumOfRange(middle, end)], {});
  };
  return sumOfRange(0, given.length);
}

/** The sum of a list of matrices of one shape. */
export function sumOf<D extends DType>(matrices: readonly Matrix<D>[]): Matrix<D> {
  return new Matrix(summed('sumOf', nodesOf('sumOf', matrices)));
}

/**
 * The sum of each matrix times its coefficient.
 *
 * @example
 * linearCombination([2, -1], [eye(2), ones(2, 2)]); // 2I − 1
 */
export function linearCombination<D extends DType>(
  coefficients: ArrayLike<ScalarInput<NoInfer<D>>>,
  matrices: readonly Matrix<D>[],
): Matrix<D> {
  const operation = 'linearCombination';
  const nodes = nodesOf(operation, matrices);
  const { length } = checkedList(operation, coefficients, 'the coefficients');
  if (length !== nodes.length) {
    throw new ShapeError(
      `${operation}: ${nodes.length} matrices need as many coefficients, not ${length}.`,
    );
  }
  const type = commonType(nodes);
  const terms = nodes.map((node, i) =>
    apply('scale', scalarPair(operation, cast(node, type), coefficients[i]), {}),
  );
  return new Matrix(summed(operation, terms));
}

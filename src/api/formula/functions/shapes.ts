// Builders, sizes, and functions that only move entries.
import { ShapeError } from '../../../errors.js';
import { float64 } from '../../../storage/builtin-types.js';
import type { DType } from '../../../storage/dtype.js';
import { promote } from '../../../storage/promotion.js';
import { checkedShape } from '../../arguments.js';
import { eye, linspace, ones, zeros } from '../../builders/basic.js';
import { diag } from '../../builders/from-values.js';
import { blockDiagonal } from '../../builders/joins.js';
import { rand, randn } from '../../builders/random.js';
import { toeplitz } from '../../builders/toeplitz.js';
import { concatenated } from '../brackets.js';
import type { Call, Definition } from '../call.js';
import {
  flattened,
  isVector,
  listOf,
  reshaped,
  typeOf,
  type AnyMatrix,
  type Value,
} from '../values.js';

type Builder = (rows: number, cols: number, options: { dtype: DType }) => AnyMatrix;

/** For entries that are fractions. */
function floatsOf({ type }: Call): DType {
  return (type.kind === 'float' ? type : float64).dtype;
}

function builder(name: string, build: Builder, isRandom = false): Definition {
  return [
    `${name}(n), ${name}(m, n) or ${name}(size(A))`,
    1,
    2,
    (call) => build(...call.sizes(0), { dtype: isRandom ? floatsOf(call) : call.type.dtype }),
  ];
}

function evenlySpaced(call: Call): AnyMatrix {
  const count = Math.max(0, call.whole(2, 100));
  const last = call.number(1);
  // Of one point, MATLAB gives the end.
  return linspace(count === 1 ? last : call.number(0), last, count, { dtype: floatsOf(call) }).T;
}

function diagonal(call: Call): AnyMatrix {
  const matrix = call.matrix(0);
  const offset = call.whole(1, 0);
  if (!isVector(matrix)) return call.gives(0) ? matrix.diagonal(offset) : matrix;
  if (offset === 0) return diag(matrix);
  const { dtype } = matrix;
  const width = Math.abs(offset);
  const margins = [zeros(0, width, { dtype }), zeros(width, 0, { dtype })];
  if (offset < 0) margins.reverse();
  return blockDiagonal([margins[0], diag(matrix), margins[1]]);
}

function size(call: Call): Value {
  const matrix = call.matrix(0);
  if (call.values.length === 1) return listOf(matrix.shape);
  const dim = call.whole(1);
  if (dim < 1) call.refuse(`dim must be positive, not ${dim}.`);
  return dim > 2 ? 1 : matrix.shape[dim - 1];
}

function reshape(call: Call): AnyMatrix {
  const matrix = call.matrix(0);
  if (call.values.length === 3 && call.gives(1) !== call.gives(2)) {
    const [known, rest] = call.gives(1) ? [1, 2] : [2, 1];
    call.values[rest] = Math.floor(matrix.size / Math.max(1, call.whole(known)));
  }
  const [rows, cols] = call.sizes(1);
  if (call.values.length < 3) call.refuse('reshape needs two sizes.');
  if (rows * cols === matrix.size) return reshaped(matrix, rows, cols);
  throw new ShapeError(`reshape cannot make ${rows}×${cols} from ${matrix.size} entries.`);
}

function repeated(call: Call): AnyMatrix {
  const matrix = call.matrix(0);
  const [down, across] = call.sizes(1);
  checkedShape('repmat', down * matrix.rows, across * matrix.cols);
  const cycle = (length: number, times: number): AnyMatrix =>
    ones(times, 1).kron(linspace(0, length - 1, length));
  return matrix.take({ rows: cycle(matrix.rows, down), cols: cycle(matrix.cols, across) });
}

function flip(call: Call): AnyMatrix {
  const matrix = call.matrix(0);
  return matrix.flip({ axis: call.axis(1, matrix) });
}

/** One argument is the first row, where `toeplitz()` takes it for the first column. */
function toeplitzOf(call: Call): AnyMatrix {
  if (call.values.length === 1) return toeplitz(call.numbers(0)).T;
  const [column, row] = [call.numbers(0), call.numbers(1)];
  return toeplitz(column, row, { dtype: promote(typeOf(column), typeOf(row)).dtype });
}

function find(call: Call): AnyMatrix {
  const matrix = call.matrix(0);
  const places = flattened(matrix).find().add(1);
  if (places.rows === 0 && (matrix.size === 1 || !call.gives(0))) return places.reshape(0, 0);
  return matrix.rows === 1 ? places.T : places;
}

export function shapeFunctions(): Definition[] {
  const blocksOf = (call: Call): AnyMatrix[] => call.values.map((_, i) => call.matrix(i));
  const columnOf = (values: Value[]): Value[][] => values.map((value) => [value]);
  return [
    builder('eye', eye),
    builder('speye', eye),
    builder('ones', ones),
    builder('zeros', zeros),
    builder('rand', rand, true),
    builder('randn', randn, true),
    ['linspace(a, b, n)', 2, 3, evenlySpaced],
    ['toeplitz(r) or toeplitz(c, r)', 1, 2, toeplitzOf],
    ['diag(v), diag(A) or diag(A, k)', 1, 2, diagonal],
    ['blkdiag(A, B, …)', 1, Infinity, (call) => blockDiagonal(blocksOf(call))],
    ['horzcat(A, B, …)', 1, Infinity, ({ values, type }) => concatenated([values], type)],
    ['vertcat(A, B, …)', 1, Infinity, ({ values, type }) => concatenated(columnOf(values), type)],
    ['tril(A) or tril(A, k)', 1, 2, (call) => call.matrix(0).lower(call.whole(1, 0))],
    ['triu(A) or triu(A, k)', 1, 2, (call) => call.matrix(0).upper(call.whole(1, 0))],
    ['transpose(A)', 1, 1, (call) => call.matrix(0).T],
    ['ctranspose(A)', 1, 1, (call) => call.matrix(0).H],
    ['reshape(A, m, n), where one size may be []', 2, 3, reshape],
    ['repmat(A, m, n)', 2, 3, repeated],
    ['flip(A) or flip(A, dim)', 1, 2, flip],
    ['flipud(A)', 1, 1, (call) => call.matrix(0).flip({ axis: 0 })],
    ['fliplr(A)', 1, 1, (call) => call.matrix(0).flip({ axis: 1 })],
    ['find(A)', 1, 1, find],
    ['size(A) or size(A, dim)', 1, 2, size],
    ['numel(A)', 1, 1, (call) => call.matrix(0).size],
    ['length(A)', 1, 1, (call) => call.matrix(0).size && call.matrix(0).maxDimension],
  ];
}

// Matrices in square brackets: [1 2; 3 4] and [A B; C D].
import { ShapeError } from '../../errors.js';
import type { ElementType } from '../../storage/element-type.js';
import { zeros } from '../builders/basic.js';
import { block, hstack, vstack } from '../builders/joins.js';
import {
  filled,
  Identity,
  isMatrix,
  listOf,
  sized,
  toMatrix,
  unsizedIdentity,
  type AnyMatrix,
  type Value,
} from './values.js';

type Grid<T> = readonly (readonly T[])[];

function isOfNumbers(grid: Grid<Value>): grid is Grid<number> {
  return grid.every(
    (row) => row.length === grid[0].length && row.every((item) => typeof item === 'number'),
  );
}

/** `I` is as high as the other blocks of its row, or else as wide as those of its column. */
function withSizes(grid: Grid<AnyMatrix | Identity>, type: ElementType): AnyMatrix[][] {
  return grid.map((row) =>
    row.map((item, j) => {
      if (isMatrix(item)) return item;
      const neighbour = row.find(isMatrix);
      if (neighbour) return sized(item, neighbour.rows, neighbour, type);
      const column = grid.filter(({ length }) => length === row.length).map((other) => other[j]);
      const model = column.find(isMatrix);
      if (!model) throw unsizedIdentity();
      return sized(item, model.cols, model, type);
    }),
  );
}

function requireFit(grid: Grid<AnyMatrix>): void {
  const widths = grid.map((row) => row.reduce((sum, { cols }) => sum + cols, 0));
  const hasScalar = grid.some((row) => row.some(({ size }) => size === 1));
  const wayOut = hasScalar ? ' A number is 1×1: write zeros(m, n) for a block of zeros.' : '';
  grid.forEach((row, i) => {
    if (row.some(({ rows }) => rows !== row[0].rows))
      throw new ShapeError(`the blocks of row ${i + 1} differ in height.${wayOut}`);
    if (widths[i] !== widths[0])
      throw new ShapeError(
        `row ${i + 1} is ${widths[i]} wide, and row 1 is ${widths[0]}.${wayOut}`,
      );
  });
}

export function concatenated(grid: Grid<Value>, type: ElementType): Value {
  if (grid.length === 0) return zeros(0, 0, { dtype: type.dtype });
  if (grid.length === 1 && grid[0].length === 1) return grid[0][0];
  if (isOfNumbers(grid)) {
    if (grid.length === 1) return listOf(grid[0]);
    return filled(grid.length, grid[0].length, (i, j) => grid[i][j], type);
  }
  const items = grid.map((row) =>
    row.map((item) => (item instanceof Identity ? item : toMatrix(item, type))),
  );
  // An empty block fits anywhere.
  const occupied = items
    .map((row) => row.filter((item) => !isMatrix(item) || item.size > 0))
    .filter((row) => row.length > 0);
  if (occupied.length === 0) return vstack(withSizes(items, type).map((row) => hstack(row)));
  const blocks = withSizes(occupied, type);
  requireFit(blocks);
  return block(blocks);
}

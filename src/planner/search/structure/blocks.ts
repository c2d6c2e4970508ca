// Block matrices: block by block where they are block triangular, and else by the Schur complement
// of a cheap block. The functions that join matrices bring this with them, so other pages leave it out.
import { apply, matmul, slice, solve } from '../../../graph/build.js';
import type { Node } from '../../../graph/node.js';
import type { OpParams } from '../../../graph/operators/index.js';
import { ZERO } from '../../../graph/properties/special.js';
import { transposeOf, type Expression } from '../normal-form.js';
import { checkedSolver, complementOf } from './complement.js';
import {
  identityOf,
  joined,
  probeOf,
  type Builder,
  type Factored,
  type LinearMap,
  type Structure,
} from './factored.js';
import type { BlockRules, Setting } from './structures.js';

const BLOCK_BY_BLOCK = 'block-by-block';
/** More blocks than this are better left to the sparse kernels. */
const MOST_TILES = 64;

interface Tile {
  readonly row: number;
  readonly col: number;
  readonly value: Expression;
}

/** The tiles in a rectangle, placed from its own corner. */
interface Region {
  readonly rows: number;
  readonly cols: number;
  readonly tiles: readonly Tile[];
}

/** The blocks that are not zero, with those of nested block matrices among them. */
function tilesOf(value: Expression, setting: Setting): Tile[] {
  const { structure, representative } = value.canonical;
  if (representative && setting.facts.of(ZERO, representative)) return [];
  if (structure.kind !== 'call' || structure.op !== 'assemble') return [{ row: 0, col: 0, value }];
  const { corners } = structure.params as OpParams['assemble'];
  const tiles = structure.parts.flatMap((part, i) =>
    tilesOf(part, setting).map((tile) => ({
      row: tile.row + corners[i][0],
      col: tile.col + corners[i][1],
      value: tile.value,
    })),
  );
  if (value.canonical === value) return tiles;
  return tiles.map((tile) => ({ row: tile.col, col: tile.row, value: transposeOf(tile.value) }));
}

function regionOf(value: Expression, setting: Setting): Region | undefined {
  const tiles = tilesOf(value, setting).filter(({ value: { rows, cols } }) => rows * cols > 0);
  return tiles.length > MOST_TILES ? undefined : { rows: value.rows, cols: value.cols, tiles };
}

function within({ tiles }: Region, top: number, left: number, rows: number, cols: number): Region {
  const moved = tiles.map(({ row, col, value }) => ({ row: row - top, col: col - left, value }));
  const inside = moved.filter(({ row, col }) => row >= 0 && row < rows && col >= 0 && col < cols);
  return { rows, cols, tiles: inside };
}

function onlyTile({ rows, cols, tiles }: Region): Expression | undefined {
  const value = tiles[0]?.value;
  return value?.rows === rows && value.cols === cols ? value : undefined;
}

function crosses(cut: number, start: number, length: number): boolean {
  return start < cut && cut < start + length;
}

function nodeOf(builder: Builder, region: Region): Node {
  const { rows, cols, tiles } = region;
  const ordered = tiles.toSorted((a, b) => a.col - b.col);
  const nodes = ordered.map(({ value }) => builder.nodeOf(value));
  if (onlyTile(region)) return nodes[0];
  const corners = ordered.map(({ row, col }) => [row, col] as const);
  const layout = nodes.some((node) => node.layout === 'dense') ? 'dense' : 'sparse';
  return apply('assemble', nodes, { rows, cols, corners, layout });
}

function rowsOf(x: Node, first: number, count: number): Node {
  return count === x.rows ? x : slice(x, first, 0, count, x.cols);
}

/** Each row of blocks is the sum of its blocks' products. The region must have a tile. */
function regionTimes(region: Region, x: Node, times: (value: Expression, x: Node) => Node): Node {
  const sums = new Map<string, [row: number, sum: Node]>();
  for (const { row, col, value } of region.tiles) {
    const term = times(value, rowsOf(x, col, value.cols));
    const key = `${row} ${value.rows}`;
    const earlier = sums.get(key)?.[1];
    sums.set(key, [row, earlier ? apply('add', [earlier, term], {}) : term]);
  }
  // Rows of blocks that overlap go into different layers, which are then added.
  const layers: [row: number, sum: Node][][] = [];
  for (const entry of [...sums.values()].sort((a, b) => a[0] - b[0])) {
    const isFree = (layer: (typeof layers)[number]): boolean =>
      layer.every(([row, { rows }]) => row + rows <= entry[0]);
    (layers.find(isFree) ?? layers[layers.push([]) - 1]).push(entry);
  }
  const assembled = layers.map((layer) => {
    const nodes = layer.map(([, sum]) => sum);
    if (nodes[0].rows === region.rows) return nodes[0];
    const corners = layer.map(([row]) => [row, 0] as const);
    return apply('assemble', nodes, { rows: region.rows, cols: x.cols, corners, layout: 'dense' });
  });
  return assembled.reduce((sum, layer) => apply('add', [sum, layer], {}));
}

function plainTimes(builder: Builder, region: Region, x: Node): Node {
  return regionTimes(region, x, (value, part) => matmul(builder.nodeOf(value), part));
}

/** [P F; G E] as its four regions. With `isReversed` the pivot P is the last block, and E the first. */
interface Split {
  readonly regions: readonly Region[];
  readonly isReversed: boolean;
}

function splitAt(region: Region, cut: number, isReversed: boolean): Split {
  const rest = region.rows - cut;
  const regions = [
    within(region, 0, 0, cut, cut),
    within(region, 0, cut, cut, rest),
    within(region, cut, 0, rest, cut),
    within(region, cut, cut, rest, rest),
  ];
  return { regions: isReversed ? regions.reverse() : regions, isReversed };
}

/** The rows that go with P, and those that go with E. */
function partsOf({ regions: [p, , , e], isReversed }: Split, x: Node): Node[] {
  return [rowsOf(x, isReversed ? e.rows : 0, p.rows), rowsOf(x, isReversed ? 0 : p.rows, e.rows)];
}

function rejoined({ isReversed }: Split, parts: Node[]): Node {
  return joined(isReversed ? parts.toReversed() : parts);
}

/** F is zero: substitution by blocks. As for a triangle, only the diagonal blocks can be singular. */
function triangular(split: Split, structures: readonly Structure[]): Structure {
  return (builder) => {
    builder.rules.add(BLOCK_BY_BLOCK);
    const [first, last] = structures.map((structure) => structure(builder));
    const g = split.regions[2];
    const withCoupling = (op: 'add' | 'sub', sum: Node, x: Node): Node =>
      g.tiles.length > 0 ? apply(op, [sum, plainTimes(builder, g, x)], {}) : sum;
    return {
      factors: [],
      times(x) {
        const [upper, lower] = partsOf(split, x);
        return rejoined(split, [first.times(upper), withCoupling('add', last.times(lower), upper)]);
      },
      solve(b) {
        const [upper, lower] = partsOf(split, b);
        const x = first.solve(upper);
        return rejoined(split, [x, last.solve(withCoupling('sub', lower, x))]);
      },
      determinants: () => [...first.determinants(), ...last.determinants()],
    };
  };
}

function isMirrored([p, f, g]: readonly Region[]): boolean {
  const mirror = onlyTile(f)?.transposed;
  return onlyTile(p)?.isSymmetric === true && mirror !== undefined && mirror === onlyTile(g);
}

function bySchurComplement(split: Split, structure: Structure): Structure {
  return (builder): Factored => {
    builder.rules.add('schur-complement');
    const pivot = structure(builder);
    const [f, g, e] = split.regions
      .slice(1)
      .map((region) => (region.tiles.length > 0 ? nodeOf(builder, region) : undefined)) as [
      Node,
      Node,
      Node?,
    ];
    const y = pivot.solve(f);
    const complement = complementOf(builder, pivot, [g, y], isMirrored(split.regions), (product) =>
      e ? apply('sub', [product, e], {}) : product,
    );
    function rowsTimes(x: Node): Node[] {
      const [upper, lower] = partsOf(split, x);
      const last = matmul(g, upper);
      return [
        apply('add', [pivot.times(upper), matmul(f, lower)], {}),
        e ? apply('add', [last, matmul(e, lower)], {}) : last,
      ];
    }
    const rough: LinearMap = (b) => {
      const [upper, lower] = partsOf(split, b);
      const w = pivot.solve(upper);
      const z = solve(complement, apply('sub', [matmul(g, w), lower], {}));
      return rejoined(split, [apply('sub', [w, matmul(y, z)], {}), z]);
    };
    function residuals(x: Node, b: Node): Node[] {
      const wanted = partsOf(split, b);
      const blocks = rowsTimes(x).map((rows, i) => apply('sub', [rows, wanted[i]], {}));
      return split.isReversed ? blocks.reverse() : blocks;
    }
    const checked = checkedSolver(builder, rough, residuals, e ? [f, g, e] : [f, g]);
    return {
      factors: pivot.factors,
      times: (x) => rejoined(split, rowsTimes(x)),
      solve: checked,
      determinants() {
        checked(probeOf({ ...f, rows: f.rows + g.rows }), false);
        const one = apply('diagonal', [identityOf({ ...f, rows: 1 })], {});
        const sign = apply('unary', [one], { fn: 'neg' });
        return [...pivot.determinants(), [complement, 1], [sign, g.rows]];
      },
    };
  };
}

/** Cuts near the middle come first, so that many blocks make a shallow tree. */
function splitsOf(region: Region): Split[] {
  const { rows: order, tiles } = region;
  const isClear = (cut: number): boolean =>
    tiles.every(
      ({ row, col, value }) => !crosses(cut, row, value.rows) && !crosses(cut, col, value.cols),
    );
  return [...new Set(tiles.flatMap(({ row, col }) => [row, col]))]
    .filter((cut) => cut > 0 && isClear(cut))
    .sort((a, b) => Math.abs(2 * a - order) - Math.abs(2 * b - order))
    .flatMap((cut) => [splitAt(region, cut, false), splitAt(region, cut, true)]);
}

function structureOf(region: Region, setting: Setting): Structure | undefined {
  const whole = onlyTile(region);
  if (whole) return (builder) => builder.factored(whole);
  const splits = splitsOf(region);
  const lower = splits.find(({ regions }) => regions[1].tiles.length === 0);
  if (lower) {
    const [first, last] = [0, 3].map((i) => structureOf(lower.regions[i], setting));
    return first && last && triangular(lower, [first, last]);
  }
  // The largest pivot leaves the smallest complement.
  for (const split of splits.sort((a, b) => b.regions[0].rows - a.regions[0].rows)) {
    const [p] = split.regions;
    const isCheap = p.tiles.every(({ row, col, value }) => row === col && setting.isCheap(value));
    const pivot = isCheap && setting.mayEliminate ? structureOf(p, setting) : undefined;
    if (pivot) return bySchurComplement(split, pivot);
  }
  return region.tiles.length > 0 ? (builder) => builder.plain(nodeOf(builder, region)) : undefined;
}

export const blockRules: BlockRules = {
  structureOf(value, setting) {
    const region = regionOf(value, setting);
    return region && !onlyTile(region) ? structureOf(region, setting) : undefined;
  },
  productWith(value, setting) {
    const region = regionOf(value, setting);
    if (!region?.tiles.length) return undefined;
    return (builder, x) => {
      builder.rules.add(BLOCK_BY_BLOCK);
      return regionTimes(region, x, (tile, part) => setting.times(builder, tile, part));
    };
  },
};

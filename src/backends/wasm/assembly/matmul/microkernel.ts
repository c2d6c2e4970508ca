// What an instruction set adds to the product's frame, as in BLIS: a register tile, its packing and
// its block sizes. The frame, the triangular solves and LU read them from the control block.
import { MICROKERNELS } from '../runtime/control';
import { Address } from '../runtime/native';
import { divideUp } from '../runtime/simd';

/**
 * Copies `lines` rows of A, or columns of B, into slivers of `width` lines, interleaved along the
 * depth. The last sliver is padded with zeros.
 */
export type Pack = (
  target: usize,
  source: Address,
  lineStride: i32,
  depthStride: i32,
  lines: i32,
  depth: i32,
  width: i32,
) => void;

/**
 * C = alpha·A·B, added to C if it `accumulates`, over any number of tiles. Strides count elements: A
 * and B are slivers, which are packed unless the microkernel `readsInPlace`.
 */
@unmanaged
export class Tiles {
  c: Address;
  a: Address;
  b: Address;
  alpha: f64;
  cStride: i32;
  aRowStride: i32;
  aStepStride: i32;
  aSliverStride: i32;
  bStepStride: i32;
  bSliverStride: i32;
  rows: i32;
  cols: i32;
  depth: i32;
  /** Room for one tile. */
  scratch: usize;
  accumulates: bool;
}

export type MultiplyTiles = (tiles: Tiles) => void;

/**
 * Forward substitution for the rows from `first` to `end`, which are one sliver of a lower triangle
 * (BLIS gemmtrsm). `x` holds the right-hand sides, packed to a depth of `order` and solved above
 * `first`. The solution overwrites those rows of both `x` and the row-major `b`.
 */
export type SolveStrip = (
  sliver: usize,
  x: usize,
  b: usize,
  bStride: i32,
  first: i32,
  end: i32,
  order: i32,
  cols: i32,
  isUnit: bool,
) => void;

@unmanaged
export class Microkernel {
  /** The register tile. A sliver is this many rows of A, or columns of B, packed along the depth. */
  tileRows: i32;
  tileCols: i32;
  /** Depth of one packed slab: a sliver of A stays in L1 while a task's part of B streams from L2. */
  slabDepth: i32;
  /** The width of a task's panel of B, which is whole tiles. */
  taskCols: i32;
  pack: Pack;
  multiplyTiles: MultiplyTiles;
  solveStrip: SolveStrip;
  /** Whether its tile follows any strides in A, and any row stride in B. */
  readsInPlace: bool;

  /** The fewest whole tiles that hold this many rows. */
  paddedRows(rows: i32): i32 {
    return divideUp(rows, this.tileRows) * this.tileRows;
  }

  paddedCols(cols: i32): i32 {
    return divideUp(cols, this.tileCols) * this.tileCols;
  }
}

/** The one in use for an element type: f64, f32, i64 or i32. */
export function microkernelOf<T>(): Microkernel {
  const slot = (isInteger<T>() ? 2 : 0) + (sizeof<T>() == 4 ? 1 : 0);
  return changetype<Microkernel>(MICROKERNELS + slot * 64);
}

// The Schur form of a real or complex Hessenberg matrix (LAPACK hseqr). A small matrix takes one
// double-shift step at a time (Francis, 1961). A large one takes chains of small bulges and
// aggressive early deflation (Braman, Byers and Mathias, 2002): both work in a window that fits
// the cache, and three products carry the window's transformation to the rest.
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { applyHessenbergQ } from '../householder/back-transform.js';
import {
  block,
  column,
  diagonalBlock,
  entry,
  largestOf,
  put,
  setEntry,
  sizeAt,
  strideFor,
  type Columns,
} from '../householder/columns.js';
import {
  adjointOf,
  copyOf,
  numbers,
  setIdentity,
  type Similarity,
  type Workspace,
} from '../householder/workspace.js';
import {
  blockOrder,
  eigenvaluesOfPair,
  minus,
  plus,
  scaled,
  sizeOf,
  standardizePair,
  swapBlocks,
  times,
} from './blocks.js';

const MOST_STEPS_PER_VALUE = 300;
/** After this many steps without a deflation, an exceptional shift breaks any cycle. */
const EXCEPTIONAL_SHIFT_PERIOD = 10;
/**
 * A subdiagonal entry below this share of the largest entry is dropped, or a bulge would underflow.
 */
const NEGLIGIBLE_SHARE = 1e-150;
/** The order of the largest window. No larger block takes single steps. */
const WINDOW = 96;
/** Bulges in a chain. Three rows apart, they fill half a window and cross the other half. */
const CHAIN = WINDOW / 6;
/** Early deflation is tried again without a sweep if it took this share of its window. */
const REPEAT_SHARE = 0.2;
/** It stops looking after this many blocks in a row that have not converged. */
const MOST_MISSES = 8;

type Window = Required<Similarity>;

/** The eigenvalues of a bulge: a conjugate pair or two real ones, unless the matrix is complex. */
type Shifts = readonly Complex[];

/** Writes the first column of (H − λ)(H − μ), for the block that starts in row k, to `bulge`. */
function startBulge({ h, bulge }: Similarity, k: number, shifts: Shifts): void {
  const corner = entry(h, k, k);
  const [first, second] = [minus(corner, shifts[0]), minus(corner, shifts[1])];
  const unit = 1 / (sizeOf(second) + sizeAt(h, k + 1, k) + Number.MIN_VALUE * 2 ** 52);
  const below = scaled(entry(h, k + 1, k), unit);
  const top = plus(times(first, scaled(second, unit)), times(below, entry(h, k, k + 1)));
  const trace = plus(first, minus(entry(h, k + 1, k + 1), shifts[1]));
  setEntry(bulge, 0, h.width, top);
  setEntry(bulge, 1, h.width, times(below, trace));
  setEntry(bulge, 2, h.width, times(below, entry(h, k + 2, k + 1)));
}

function shiftsFor(h: Columns, last: number, isExceptional: boolean): Shifts {
  const size = sizeAt(h, last, last - 1) + sizeAt(h, last - 1, last - 2);
  if (isExceptional) {
    return [0.66, -0.66].map((im) => plus(entry(h, last, last), scaled({ re: 0.75, im }, size)));
  }
  const pair = eigenvaluesOfPair(h, last - 1);
  return h.width === 1 && pair[0].im === 0 ? [pair[1], pair[1]] : pair;
}

class QrIteration {
  private readonly floor: number;
  /** A window, its transformation, a spare of that size, and a strip as long as the matrix. */
  private readonly buffers: Float64Array[];

  constructor(
    private readonly space: Workspace,
    private readonly whole: Similarity,
  ) {
    const { values, rows, width } = whole.h;
    this.floor = NEGLIGIBLE_SHARE * largestOf(values);
    const sides = space.isBlocked && rows > WINDOW ? [WINDOW, WINDOW, WINDOW, rows] : [];
    this.buffers = sides.map((side) => numbers(space, (side + 8) * (WINDOW + 8) * width));
  }

  /** Returns whether it converged. Without Z, only the diagonal blocks come out right. */
  *run(target: Similarity): Task<boolean> {
    const { h, z, bulge } = target;
    for (let end = h.rows, steps = 0, lastEnd = end; end > 0;) {
      const first = this.splitAbove(h, end);
      if (end - first < 3) {
        if (end - first === 2) standardizePair(this.space, target, first);
        end = first;
        continue;
      }
      steps = end < lastEnd ? 1 : steps + 1;
      lastEnd = end;
      if (steps > MOST_STEPS_PER_VALUE) return false;
      const isExceptional = steps % EXCEPTIONAL_SHIFT_PERIOD === 0;
      const active = z ? target : { h: diagonalBlock(h, first, end), bulge };
      const [from, to] = z ? [first, end] : [0, end - first];
      if (isExceptional || target !== this.whole || this.buffers.length === 0) {
        startBulge(active, from, shiftsFor(h, end - 1, isExceptional));
        this.space.chaseBulge(active, { from, to: to - 1, end: to, isNew: true, ahead: h.rows });
        if (target === this.whole) yield;
      } else if (to - from > WINDOW) {
        yield* this.multishiftStep(active, from, to);
      } else {
        const window = yield* this.open(active, from, to);
        if (!(yield* this.run(z ? window : { h: window.h, bulge }))) return false;
        yield* this.close(active, from, window);
      }
    }
    return true;
  }

  /** The first row of the unreduced block that ends at `end`. Clears the entry beside it. */
  private splitAbove(h: Columns, end: number): number {
    for (let k = end - 1; k > 0; k--) {
      const neighbours =
        sizeAt(h, k - 1, k - 1) + sizeAt(h, k, k) ||
        (k > 1 ? sizeAt(h, k - 1, k - 2) : 0) + (k + 1 < end ? sizeAt(h, k + 1, k) : 0);
      if (sizeAt(h, k, k - 1) > this.floor + Number.EPSILON * neighbours) continue;
      put(h, k, k - 1, complex128.zero);
      return k;
    }
    return 0;
  }

  private scratch(buffer: number, rows: number, cols = rows): Columns {
    const { width } = this.whole.h;
    return { rows, cols, width, stride: strideFor(rows, width), values: this.buffers[buffer] };
  }

  /** A copy of a diagonal block, with the identity for its Z. */
  private *open({ h, bulge }: Similarity, first: number, end: number): Task<Window> {
    const copy = yield* copyOf(
      this.space,
      diagonalBlock(h, first, end),
      this.scratch(0, end - first),
    );
    return { h: copy, z: setIdentity(this.scratch(1, end - first)), bulge };
  }

  /** Copies a window back, and applies its transformation to the rest of H and to Z. */
  private *close({ h, z }: Similarity, first: number, window: Window): Task<void> {
    const order = window.h.rows;
    const end = first + order;
    yield* copyOf(this.space, window.h, diagonalBlock(h, first, end));
    const adjoint = yield* adjointOf(this.space, window.z, this.scratch(2, order));
    yield* this.transform(block(h, first, end, order, h.cols - end), adjoint, true);
    yield* this.transform(block(h, 0, first, first, order), window.z);
    if (z) yield* this.transform(block(z, 0, first, z.rows, order), window.z);
    yield;
  }

  /** Overwrites A with A·U, or with U·A. */
  private *transform(a: Columns, u: Columns, isFromLeft = false): Task<void> {
    const copy = yield* copyOf(this.space, a, this.scratch(3, a.rows, a.cols));
    yield* isFromLeft ? this.space.multiply(a, u, copy) : this.space.multiply(a, copy, u);
  }

  /** Early deflation, and then a sweep with the eigenvalues that it left as shifts (LAPACK laqr0). */
  private *multishiftStep(target: Similarity, first: number, end: number): Task<void> {
    const order = Math.min(WINDOW, 16 + (target.h.rows >> 4), end - first);
    const window = yield* this.open(target, end - order, end);
    const bulges: Shifts[] = [];
    const deflated = order - (yield* this.deflateEarly(window, bulges));
    if (deflated > 0) yield* this.close(target, end - order, window);
    if (deflated > REPEAT_SHARE * order) return;
    const length = Math.ceil(bulges.length / Math.ceil(bulges.length / CHAIN));
    while (bulges.length > 0)
      yield* this.sweep(target, first, end - deflated, bulges.splice(0, length));
  }

  /**
   * Aggressive early deflation (LAPACK laqr3). All of the window but its first row and column goes
   * to Schur form, which spreads the one entry of that column into a spike. Each block whose part
   * of the spike is negligible is an eigenvalue of the whole. Returns how many rows are left, in
   * Hessenberg form again, and lists their eigenvalues in `bulges`.
   */
  private *deflateEarly(window: Window, bulges: Shifts[]): Task<number> {
    const { space } = this;
    const { h, z } = window;
    const order = h.rows;
    const link = entry(h, 1, 0);
    put(h, 1, 0, complex128.zero);
    if (!(yield* this.run(window))) return order;

    const blocks: number[] = [];
    for (let k = 1; k < order; k += blockOrder(h, k)) blocks.push(blockOrder(h, k));
    // Each block in turn, from the last up, is swapped down past those that have not converged.
    const missed: number[] = [];
    let [end, top, misses] = [order, order, 0];
    let single: Complex | undefined;
    for (const rows of blocks.reverse()) {
      let k = (top -= rows);
      const values = rows === 2 ? eigenvaluesOfPair(h, k) : [entry(h, k, k)];
      for (let i = 0; i < missed.length && misses < MOST_MISSES; k += missed[i++]) {
        if (!swapBlocks(space, window, k, rows, missed[i])) misses = MOST_MISSES;
      }
      const spike = sizeOf(link) * (sizeAt(z, 1, k) + sizeAt(z, 1, k + rows - 1));
      if (
        misses < MOST_MISSES &&
        spike <= this.floor + Number.EPSILON * (sizeOf(values[0]) || sizeOf(link))
      ) {
        end = k;
        misses = 0;
        continue;
      }
      missed.push(rows);
      misses++;
      if (single && rows === 1) values.push(single);
      if (rows === 1) single = single ? undefined : values[0];
      if (values.length === 2) bulges.push(values);
    }
    if (end === order) return order;

    for (let k = 1; k < end; k++) put(h, k, 0, times(link, complex128.conj(entry(z, 1, k))));
    const reduced = { ...h, heads: this.buffers[3].subarray(0, (order - 1) * h.width) };
    yield* space.toHessenberg(reduced, false);
    const q = setIdentity(this.scratch(2, order));
    yield* applyHessenbergQ(space, reduced, q, true);
    for (let col = 0; col + 2 < order; col++) column(h, col, col + 2).fill(0);
    yield* this.transform(z, q);
    return end;
  }

  /** Chases a chain of bulges from `first` to `end`, one window at a time (LAPACK laqr5). */
  private *sweep(target: Similarity, first: number, end: number, bulges: Shifts[]): Task<void> {
    for (let head = first; head < end;) {
      const top = Math.max(first, head - 3 * bulges.length + 2);
      const bottom = Math.min(end, top + WINDOW);
      const next = bottom < end ? bottom - 3 : Infinity;
      const window = yield* this.open(target, top, bottom);
      const isNew = head === first;
      bulges.forEach((shifts, ahead) => {
        if (isNew) startBulge(window, 0, shifts);
        const from = Math.max(first, head - 3 * ahead) - top;
        const to = Math.min(end - 1, next - 3 * ahead) - top;
        this.space.chaseBulge(window, { from, to, end: end - top, isNew, ahead });
      });
      yield* this.close(target, top, window);
      head = next;
    }
  }
}

export function similarity(space: Workspace, h: Columns, z?: Columns): Similarity {
  return { h, z, bulge: numbers(space, 8) };
}

/**
 * Overwrites H with its Schur form, whose 2×2 blocks are standardised, and multiplies Z by the
 * transformation. Without Z, only the diagonal blocks are right. Returns whether it converged.
 */
export function toSchur(space: Workspace, h: Columns, z?: Columns): Task<boolean> {
  const whole = similarity(space, h, z);
  return new QrIteration(space, whole).run(whole);
}

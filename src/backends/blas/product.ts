// The wasm `product` export, in BLAS. A row-major C = A·B is the column-major Cᵀ = Bᵀ·Aᵀ.
import type { Task } from '../../task.js';
import {
  A_LOWER,
  A_UPPER,
  ACCUMULATE,
  B_LOWER,
  B_UPPER,
  C_LOWER,
  C_UPPER,
} from '../wasm/assembly/matmul/flags.js';
import { layoutOf, type Caller, type View } from './caller.js';

/** Rows of a half-computed result that go into one call. */
const BAND_ROWS = 192;

interface Product {
  readonly c: View;
  readonly a: View;
  readonly b: View;
  readonly alpha: number;
  readonly flags: number;
}

function operand(caller: Caller, view: View) {
  const { letter, lead } = layoutOf(view) as NonNullable<ReturnType<typeof layoutOf>>;
  return { letter, place: [caller.array(view), lead] as const };
}

function* gemm(caller: Caller, { c, a, b, alpha, flags }: Product): Task<void> {
  if (c.cols === 0) return;
  const [left, right] = [operand(caller, b), operand(caller, a)];
  const [factor, beta] = [alpha, flags & ACCUMULATE].map((value) => caller.scalar(value));
  yield* caller.call(
    'gemm',
    left.letter,
    right.letter,
    c.cols,
    c.rows,
    a.cols,
    factor,
    ...left.place,
    ...right.place,
    beta,
    caller.array(c),
    c.rowStride,
  );
}

function syrk(caller: Caller, { c, a, alpha, flags }: Product): Task<void> {
  const { letter, place } = operand(caller, a);
  const [factor, beta] = [alpha, flags & ACCUMULATE].map((value) => caller.scalar(value));
  return caller.call(
    'syrk',
    flags & C_LOWER ? 'U' : 'L',
    letter === 'N' ? 'T' : 'N',
    c.rows,
    a.cols,
    factor,
    ...place,
    beta,
    caller.array(c),
    c.rowStride,
  );
}

/** One triangle of a square product: rectangles straight into C, diagonal blocks by way of scratch. */
function* halfProduct(caller: Caller, { c, a, b, alpha, flags }: Product): Task<void> {
  const isLower = (flags & C_LOWER) !== 0;
  const scratch = caller.scratch(BAND_ROWS, BAND_ROWS);
  for (let first = 0; first < c.rows; first += BAND_ROWS) {
    const order = Math.min(BAND_ROWS, c.rows - first);
    const band = caller.part(a, first, 0, order, a.cols);
    const columns = (col: number, cols: number): View => caller.part(b, 0, col, b.rows, cols);
    const [col, cols] = isLower ? [0, first] : [first + order, c.cols - first - order];
    yield* gemm(caller, {
      c: caller.part(c, first, col, order, cols),
      a: band,
      b: columns(col, cols),
      alpha,
      flags,
    });

    const block = caller.part(scratch, 0, 0, order, order);
    yield* gemm(caller, { c: block, a: band, b: columns(first, order), alpha, flags: 0 });
    const [terms, target] = [
      caller.array(block),
      caller.array(caller.part(c, first, first, order, order)),
    ];
    for (let i = 0; i < order; i++) {
      for (let j = isLower ? 0 : i; j < (isLower ? i + 1 : order); j++) {
        const at = i * c.rowStride + j;
        target[at] = terms[i * BAND_ROWS + j] + (flags & ACCUMULATE ? target[at] : 0);
      }
    }
  }
}

function* trmm(caller: Caller, { c, a, b, alpha, flags }: Product, left: boolean): Task<void> {
  yield* caller.copy(c, left ? b : a);
  const upper = (flags & (left ? A_UPPER : B_UPPER)) !== 0;
  yield* caller.triangular('trmm', left ? a : b, c, { left, upper, unit: false, alpha });
}

/** Undefined for operands that BLAS cannot read where they lie. */
export function product(caller: Caller, given: Product): Task<void> | undefined {
  const { c, a, b, flags } = given;
  if (Math.min(c.rows, c.cols, a.cols) < 2 || !layoutOf(a) || !layoutOf(b)) return undefined;
  if (flags & (C_LOWER | C_UPPER)) {
    if (c.rows !== c.cols) return undefined;
    const isGram =
      a.address === b.address && a.rowStride === b.colStride && a.colStride === b.rowStride;
    return isGram ? syrk(caller, given) : halfProduct(caller, given);
  }
  if (flags & ACCUMULATE) return gemm(caller, given);
  if (flags & (A_LOWER | A_UPPER) && a.rows === a.cols) return trmm(caller, given, true);
  return flags & (B_LOWER | B_UPPER) && b.rows === b.cols
    ? trmm(caller, given, false)
    : gemm(caller, given);
}

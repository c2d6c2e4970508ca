// A few eigenpairs of A·v = λ·M·v for any square A and M: sets Arnoldi to work on A, M⁻¹·A or
// (A − σM)⁻¹·M, and judges what it finds on A and M themselves.
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { addMultiple, column, normOf, scale, type Columns } from '../householder/columns.js';
import { Arnoldi, type LockedSchur } from './arnoldi.js';
import { Basis } from './basis.js';
import type { Iteration } from './iteration.js';
import { zeroColumns } from './projection.js';
import type { SmallSchur } from './schur.js';
import { DRIFT, meritOf, roundingIn, type Which } from './search.js';
import { composed, randomValues, type LinearMap, type Space, type Vector } from './space.js';

/** Rounding in eigenvalues up to this many times a typical row's size is allowed to show. */
const ORDINARY = 1e3;

export interface GeneralPencil extends SmallSchur {
  readonly space: Space;
  readonly iteration: Iteration;
  /** The numbers in a vector, and in one of its entries. */
  readonly length: number;
  readonly width: number;
  readonly multiply: LinearMap;
  readonly mass?: LinearMap;
  /** The complex eigenvalues and eigenvectors of a small matrix. */
  readonly eig: (h: Columns) => { values: Complex[]; vectors: Columns };
  readonly wayOut: string;
}

/** The pairs nearest a shift, with (A − shift·M)⁻¹, or at one end, with M⁻¹ if there is an M. */
export type GeneralWanted =
  | { readonly shift: Complex; readonly solve: LinearMap; readonly scale: number }
  | { readonly which: Which; readonly solveMass?: LinearMap };

export interface GeneralPair {
  readonly value: Complex;
  /** Complex, and of unit length. */
  readonly vector: Float64Array;
  readonly residual: number;
}

const modulus = ({ re, im }: Complex): number => Math.hypot(re, im);

/** A complex array as the space holds it: whole, or in a real space, as its two parts. */
function split(values: Float64Array, width: number): Float64Array[] {
  if (width === 2) return [values];
  const parts = [new Float64Array(values.length / 2), new Float64Array(values.length / 2)];
  for (let i = 0; i < values.length; i++) parts[i & 1][i >> 1] = values[i];
  return parts;
}

/** The reverse of `split`, for the results of `fill` on each part. */
function* gathered<Part>(
  { space, length }: GeneralPencil,
  parts: readonly Part[],
  fill: (target: Vector, part: Part) => Task<unknown>,
): Task<Float64Array> {
  const values = new Float64Array(length * parts.length);
  for (const [offset, part] of parts.entries()) {
    const target = space.create(length);
    yield* fill(target, part);
    const entries = yield* space.read(target);
    for (let i = 0; i < length; i++) values[i * parts.length + offset] = entries[i];
    space.release(target);
  }
  return values;
}

/** The size of a typical row of the operator, which a few huge ones do not move. */
function* typicalRow({ space, length }: GeneralPencil, multiply: LinearMap): Task<number> {
  const [x, image] = [space.create(length), space.create(length)];
  space.write(x, randomValues(length, 0));
  yield* multiply(image, x);
  const sizes = (yield* space.read(image)).map(Math.abs).filter(Boolean).sort();
  space.release(x);
  space.release(image);
  return sizes[sizes.length >> 1] ?? 0;
}

/** A pair's residual beside its own size, or else beside rounding, of which `slack` is known. */
function* residualOf(
  pencil: GeneralPencil,
  value: Complex,
  vector: Float64Array,
  slack: () => Task<number>,
): Task<number> {
  const { space, multiply, mass, length, width } = pencil;
  const { tolerance } = pencil.iteration;
  const parts = split(vector, width).map((values) => {
    const part = space.create(length);
    space.write(part, values);
    return part;
  });
  const weighted = mass ? yield* gathered(pencil, parts, mass) : vector;
  const image = yield* gathered(pencil, parts, multiply);
  addMultiple(image, weighted, -value.re, -value.im);
  const [weight, size] = [normOf(weighted), modulus(value)];
  const error = normOf(image) / weight;
  let floor = 0;
  if (error > tolerance * size) {
    floor = DRIFT * size + (yield* slack());
    for (const part of parts) floor += (yield* roundingIn(space, multiply, part)) / weight;
  }
  parts.forEach((part) => space.release(part));
  const residual = error === 0 ? 0 : error / Math.max(size, floor / tolerance);
  return Number.isNaN(residual) ? Infinity : residual;
}

/** Zᴴ·A·Z for the locked vectors. Below a dominant one there is only its own rounding error. */
function* projected(
  { space, length, width }: GeneralPencil,
  multiply: LinearMap,
  basis: Basis,
  locked: readonly LockedSchur[],
): Task<Columns> {
  const h = zeroColumns(locked.length, locked.length, width);
  const image = space.create(length);
  for (const [col, { isDominant, scale: own }] of locked.entries()) {
    yield* multiply(image, basis.at(col));
    for (let pass = 0; pass < 2; pass++)
      addMultiple(column(h, col), yield* basis.subtract(image, 0, locked.length), 1);
    const later = locked.findIndex((other, row) => row > col && other.scale !== own);
    if (isDominant && later > 0) column(h, col, later).fill(0);
  }
  space.release(image);
  return h;
}

function transformed(
  { space, multiply, mass, length }: GeneralPencil,
  wanted: GeneralWanted,
  tolerance: number,
) {
  if (!('shift' in wanted)) {
    const { which, solveMass } = wanted;
    return { which, multiply: solveMass ? composed(space, length, solveMass, multiply) : multiply };
  }
  return {
    which: 'magnitude' as const,
    multiply: mass ? composed(space, length, wanted.solve, mass) : wanted.solve,
    // For θ = 1 / (λ − σ), λ·θ = 1 + σ·θ.
    allowed: (value: Complex) =>
      tolerance *
      modulus(value) *
      modulus(complex128.add(complex128.one, complex128.mul(wanted.shift, value))),
  };
}

/**
 * The best `count` pairs, with their residuals: ‖A·v − λ·M·v‖ over |λ|·‖M·v‖, or over the rounding
 * error divided by the tolerance. `tolerance` is the one that Arnoldi works to.
 */
export function* generalPairs(
  pencil: GeneralPencil,
  wanted: GeneralWanted,
  count: number,
  tolerance: number,
): Task<GeneralPair[]> {
  const { space, length, width } = pencil;
  const basis = new Basis(space, length, width);
  const isInverse = 'shift' in wanted;
  const problem = {
    ...pencil,
    ...transformed(pencil, wanted, tolerance),
    basis,
    tolerance,
    isInverse,
  };
  const locked = yield* new Arnoldi(problem, count).subspace();
  const { values, vectors } = pencil.eig(yield* projected(pencil, problem.multiply, basis, locked));
  const merits = values.map(({ re, im }) => meritOf(problem.which, re, im));
  // Of a conjugate pair, the λ with the positive imaginary part comes first.
  const places = [...values.keys()].sort(
    (i, j) => merits[j] - merits[i] || (isInverse ? -1 : 1) * (values[j].im - values[i].im),
  );
  function* slack(): Task<number> {
    if ('shift' in wanted) return DRIFT * (modulus(wanted.shift) + wanted.scale);
    const ordinary = ORDINARY * (yield* typicalRow(pencil, problem.multiply));
    return DRIFT * Math.min(locked[0].scale, ordinary);
  }

  const pairs: GeneralPair[] = [];
  for (const place of places.slice(0, count)) {
    const vector = yield* gathered(
      pencil,
      split(column(vectors, place), width),
      (target, weights) =>
        space.accumulate(target, basis.at(0, locked.length), weights, length, width),
    );
    scale(vector, 1 / normOf(vector));
    const value = isInverse
      ? complex128.add(wanted.shift, complex128.div(complex128.one, values[place]))
      : values[place];
    pairs.push({ value, vector, residual: yield* residualOf(pencil, value, vector, slack) });
  }
  return pairs;
}

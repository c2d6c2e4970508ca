// Sylvester and Lyapunov equations, by way of Schur forms (Bartels and Stewart, 1972).
import { SingularMatrixError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { complex128 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { Task } from '../../task.js';
import { isScaled, unbalanced, type Balancing } from '../eigen/balance.js';
import { eigenvaluesOf, minus, plus, sizeOf, times } from '../eigen/blocks.js';
import { symmetrize } from '../eigen/hermitian.js';
import { toSchur } from '../eigen/schur.js';
import { LEAF_ORDER, setShift, solveSylvester, stripOf, substitute } from '../eigen/sylvester.js';
import {
  addMultiple,
  block,
  column,
  diagonalBlock,
  eachColumn,
  entry,
  normOf,
  scale,
  type Columns,
} from '../householder/columns.js';
import type { DenseRoutine } from '../householder/driver.js';
import {
  adjointOf,
  copyOf,
  productOf,
  zeros,
  zerosLike,
  type Workspace,
} from '../householder/workspace.js';
import { fromSchurBases, schurFormOf, shownValue, type SchurForm } from './schur-form.js';

/** Below this, an eigenvalue's product with any matrix in range is lost beside the identity. */
const NEGLIGIBLE_EIGENVALUE = 1e-150;
/** A residual counts as small up to this many times ε, beside the equation's terms. */
const RESIDUAL_ALLOWANCE = 16;
const MOST_REFINEMENTS = 4;

/** A real matrix as a complex one, or the real part of a complex one. */
function* withWidth(space: Workspace, a: Columns, width: number): Task<Columns> {
  if (a.width === width) return a;
  const result = zeros(space, a.rows, a.cols, width);
  yield* eachColumn(result, (target, col) => {
    const source = column(a, col);
    for (let i = 0; i < a.rows; i++) target[i * width] = source[i * a.width];
  });
  return result;
}

/** The complex Schur form, which is triangular. */
function* triangularForm(space: Workspace, form: SchurForm): Task<SchurForm> {
  const [t, z] = [yield* withWidth(space, form.t, 2), yield* withWidth(space, form.z, 2)];
  yield* toSchur(space, t, z);
  return { ...form, t, z };
}

function* reversedColumns(space: Workspace, a: Columns): Task<Columns> {
  const result = zerosLike(space, a);
  yield* eachColumn(result, (target, col) => target.set(column(a, a.cols - 1 - col)));
  return result;
}

function reciprocal(balancing: Balancing): Balancing {
  return { ...balancing, scales: balancing.scales.map((factor) => 1 / factor) };
}

/** The form of Aᴴ from that of A. With its rows and columns reversed, Tᴴ is upper triangular again. */
function* adjointForm(space: Workspace, form: SchurForm): Task<SchurForm> {
  const adjoint = yield* adjointOf(space, yield* reversedColumns(space, form.t));
  const [t, z] = [yield* reversedColumns(space, adjoint), yield* reversedColumns(space, form.z)];
  return { ...form, t, z, balancing: reciprocal(form.balancing) };
}

/** The balancing that undoes this one. */
function inverse(balancing: Balancing): Balancing {
  const order = [...balancing.order];
  balancing.order.forEach((line, i) => (order[line] = i));
  return { ...balancing, order, scales: Float64Array.from(order, (i) => 1 / balancing.scales[i]) };
}

function solveSteinLeaf(a: Columns, b: Columns, c: Columns): void {
  const shift = new Float64Array(4);
  const known = new Float64Array(2 * a.rows);
  for (let col = 0; col < b.cols; col++) {
    const x = column(c, col);
    known.fill(0);
    for (let k = 0; k < col; k++) {
      const { re, im } = entry(b, k, col);
      addMultiple(known, column(c, k), re, im);
    }
    for (let k = 0; k < a.cols && col > 0; k++) {
      addMultiple(x, column(a, k, 0, k + 1), -known[2 * k], -known[2 * k + 1]);
    }
    // μ·A·x − x = c is (A − I/μ)·x = c/μ.
    const value = entry(b, col, col);
    if (sizeOf(value) < NEGLIGIBLE_EIGENVALUE) {
      scale(x, -1);
      continue;
    }
    const { re, im } = complex128.div(complex128.one, value);
    scale(x, re, im);
    setShift(shift, -re, -im);
    substitute(a, 0, a.rows, stripOf(c, col, 1), shift, 0);
  }
}

/**
 * Overwrites C with the X for which A·X·B − X = C, for complex triangular A and B, by halving the
 * longer side (Jonsson and Kågström, 2002). `spare` has at least C's shape.
 */
function* solveStein(
  space: Workspace,
  a: Columns,
  b: Columns,
  c: Columns,
  spare: Columns,
): Task<void> {
  const { rows, cols } = c;
  if (Math.max(rows, cols) <= LEAF_ORDER) return solveSteinLeaf(a, b, c);
  const half = Math.max(rows, cols) >> 1;
  if (rows > cols) {
    const [upper, lower] = [block(c, 0, 0, half, cols), block(c, half, 0, rows - half, cols)];
    const image = block(spare, 0, 0, rows - half, cols);
    yield* solveStein(space, diagonalBlock(a, half, rows), b, lower, spare);
    yield* space.multiply(image, lower, b);
    yield* space.multiply(upper, block(a, 0, half, half, rows - half), image, true);
    yield* solveStein(space, diagonalBlock(a, 0, half), b, upper, spare);
  } else {
    const [left, right] = [block(c, 0, 0, rows, half), block(c, 0, half, rows, cols - half)];
    const image = block(spare, 0, 0, rows, half);
    yield* solveStein(space, a, diagonalBlock(b, 0, half), left, spare);
    yield* space.multiply(image, a, left);
    yield* space.multiply(right, image, block(b, 0, half, half, cols - half), true);
    yield* solveStein(space, a, diagonalBlock(b, half, cols), right, spare);
  }
  if (rows > 4 * LEAF_ORDER) yield;
}

/** A·X + X·B = C, or A·X·B − X = C if it is discrete, with A and B in Schur form. */
export interface Equation {
  readonly a: SchurForm;
  readonly b: SchurForm;
  readonly isDiscrete: boolean;
}

/** Lyapunov's equation, in which B is Aᴴ. */
export function* lyapunovEquation(
  space: Workspace,
  form: SchurForm,
  isDiscrete: boolean,
): Task<Equation> {
  const a = isDiscrete ? yield* triangularForm(space, form) : form;
  return { a, b: yield* adjointForm(space, a), isDiscrete };
}

/** Undefined if X is so large that rounding errors in A and B would account for all of C. */
export function* solveEquation(
  space: Workspace,
  { a, b, isDiscrete }: Equation,
  c: Columns,
): Task<Columns | undefined> {
  const balanced = yield* unbalanced(space, c, inverse(a.balancing), inverse(b.balancing));
  const widened = yield* withWidth(space, balanced, a.t.width);
  const y = yield* productOf(
    space,
    yield* productOf(space, yield* adjointOf(space, a.z), widened),
    b.z,
  );
  const size = normOf(y.values);
  if (isDiscrete) yield* solveStein(space, a.t, b.t, y, zerosLike(space, y));
  else yield* solveSylvester(space, a.t, b.t, y);
  if (!(normOf(y.values) * Math.max(a.noise, b.noise) <= size)) return undefined;
  const x = yield* withWidth(space, yield* fromSchurBases(space, a.z, y, b.z), c.width);
  return yield* unbalanced(space, x, a.balancing, b.balancing);
}

/** An eigenvalue of A and one of B that make the equation singular, to working precision. */
function clashOf({ a, b, isDiscrete }: Equation): Complex[] | undefined {
  const others = eigenvaluesOf(b.t);
  for (const value of eigenvaluesOf(a.t)) {
    const size = sizeOf(value);
    const other = others.find((other) =>
      isDiscrete
        ? sizeOf(minus(times(value, other), complex128.one)) <=
          a.noise * (size + sizeOf(other)) + 2 * Number.EPSILON
        : sizeOf(plus(value, other)) <= a.noise + b.noise + Number.EPSILON * size,
    );
    if (other) return [value, other];
  }
  return undefined;
}

/** The same equation as it was given. B is Aᴴ unless it is `sylvester`'s. */
interface Problem {
  readonly name: 'sylvester' | 'lyapunov';
  readonly a: Columns;
  readonly b: Columns;
  readonly c: Columns;
  readonly isDiscrete: boolean;
}

function* equationOf(
  space: Workspace,
  problem: Problem,
  step: Node,
  mayScale: boolean,
): Task<Equation> {
  const a = yield* schurFormOf(space, yield* copyOf(space, problem.a), step, mayScale);
  if (problem.name === 'lyapunov') return yield* lyapunovEquation(space, a, problem.isDiscrete);
  const b = yield* schurFormOf(space, yield* copyOf(space, problem.b), step, mayScale);
  return { a, b, isDiscrete: false };
}

/** What X leaves of C, unless rounding explains it. */
function* largeResidual(
  space: Workspace,
  { a, b, c, isDiscrete }: Problem,
  x: Columns,
): Task<Columns | undefined> {
  const residual = yield* copyOf(space, c);
  yield* space.multiply(residual, isDiscrete ? yield* productOf(space, a, x) : x, b, true);
  if (isDiscrete) addMultiple(residual.values, x.values, 1);
  else yield* space.multiply(residual, a, x, true);
  const [ofA, ofB, ofX, ofResidual] = [a, b, x, residual].map(({ values }) => normOf(values));
  const size = ofX * (isDiscrete ? 1 + ofA * ofB : ofA + ofB);
  return ofResidual > RESIDUAL_ALLOWANCE * Number.EPSILON * size ? residual : undefined;
}

function notUnique({ name, isDiscrete }: Problem, { inputs }: Node, clash?: Complex[]): Error {
  const second = name === 'sylvester' ? describe(inputs[1]) : 'its conjugate transpose';
  const [value, other] = clash?.map((each) => `the eigenvalue ${shownValue(each)}`) ?? [
    'an eigenvalue',
    'one',
  ];
  const [fault, wayOut] = isDiscrete
    ? ['multiply to 1', 'Damping A by a factor below 1']
    : ['add up to 0', 'Subtracting a multiple of the identity from A'];
  return new SingularMatrixError(
    `${name}: the equation has no unique solution, because ${value} of ${describe(inputs[0])} and ` +
      `${other} of ${second} ${fault}, to working precision. ${wayOut} separates them.`,
  );
}

/**
 * Balancing suits A and B, but it can magnify the errors in X if C is in other units. So X is then
 * refined and, should its residual stay large, found again without scaling.
 */
function* uniqueSolution(space: Workspace, problem: Problem, step: Node): Task<Columns> {
  const equation = yield* equationOf(space, problem, step, true);
  const clash = clashOf(equation);
  const x = clash ? undefined : yield* solveEquation(space, equation, problem.c);
  if (!x) throw notUnique(problem, step, clash);
  if (!isScaled(equation.a.balancing) && !isScaled(equation.b.balancing)) return x;
  for (let count = 0; count < MOST_REFINEMENTS; count++) {
    const residual = yield* largeResidual(space, problem, x);
    if (!residual) return x;
    const change = yield* solveEquation(space, equation, residual);
    if (change) addMultiple(x.values, change.values, 1);
  }
  const unscaled = yield* equationOf(space, problem, step, false);
  return (clashOf(unscaled) ? x : yield* solveEquation(space, unscaled, problem.c)) ?? x;
}

export const sylvesterRoutine: DenseRoutine = {
  name: 'sylvester',
  cubes: 60,
  shapedLike: 2,
  compute: (space, [a, b, c], step) =>
    uniqueSolution(space, { name: 'sylvester', a, b, c, isDiscrete: false }, step),
};

function lyapunovRoutine(isDiscrete: boolean): DenseRoutine {
  return {
    name: 'lyapunov',
    cubes: 35,
    *compute(space, [a, c], step) {
      const isHermitian = !(yield* symmetrize(c, 0));
      scale(c.values, -1);
      const b = yield* adjointOf(space, a);
      const x = yield* uniqueSolution(space, { name: 'lyapunov', a, b, c, isDiscrete }, step);
      if (isHermitian) yield* symmetrize(x, Infinity);
      return x;
    },
  };
}

export const continuousLyapunov = /* @__PURE__ */ lyapunovRoutine(false);
export const discreteLyapunov = /* @__PURE__ */ lyapunovRoutine(true);

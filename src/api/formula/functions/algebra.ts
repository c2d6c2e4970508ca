// Inverses, factorisations, norms and matrix equations.
import { ShapeError } from '../../../errors.js';
import { postOrder } from '../../../graph/traverse.js';
import { lyapunov, riccati, sylvester } from '../../equations.js';
import type { Call, Definition } from '../call.js';
import { inverse } from '../operators.js';
import { Identity, isVector, sized, type AnyMatrix } from '../values.js';

const LAZY = { lazy: true } as const;

function ofMatrix(usage: string, build: (matrix: AnyMatrix) => AnyMatrix): Definition {
  return [usage, 1, 1, (call) => build(call.numbers(0))];
}

function trace(matrix: AnyMatrix): AnyMatrix {
  if (matrix.rows === matrix.cols) return matrix.trace(LAZY);
  throw new ShapeError('trace needs a square matrix. Write sum(diag(A)) for any other.');
}

function cholesky(call: Call): AnyMatrix {
  const triangle = call.takeOption('lower', 'upper');
  call.requireAtMost(1);
  const lower = call.numbers(0).cholesky();
  return triangle === 'lower' ? lower : lower.H;
}

/** As in MATLAB, the entries decide whether the result is real. Those of `compile()` are unknown. */
function eigenvalues(call: Call): AnyMatrix {
  const matrix = call.numbers(0);
  if (call.gives(1)) return matrix.eigvalsh({ M: call.numbers(1) });
  const isKnown = postOrder([matrix.share()]).every(({ op }) => op !== 'input');
  if (!isKnown || !matrix.isSquare()) return matrix.eigvals();
  return matrix.eval().equals(matrix.H) ? matrix.eigvalsh() : matrix.eigvals();
}

/** The p-norm of each column or row. */
function lineNorms(call: Call, matrix: AnyMatrix, p: number, axis: 0 | 1): AnyMatrix {
  if (p === 1 || p === 2 || p === Infinity) return matrix.norm(p, { axis });
  if (p === -Infinity) return matrix.min({ axis, abs: true });
  if (!(p > 0)) call.refuse(`p must be positive, not ${p}.`);
  // Divided by the largest entry, the powers neither overflow nor vanish.
  const largest = matrix.norm(Infinity, { axis });
  const unit = largest.add(largest.eq(0));
  const powers = matrix.abs().div(unit).pow(p);
  return largest.hadamard(powers.sum({ axis }).pow(1 / p));
}

function norm(call: Call): AnyMatrix {
  const matrix = call.numbers(0);
  const word = call.takeOption('fro', 'inf', 'Inf');
  if (word === 'fro') return matrix.norm(LAZY);
  const p = word ? Infinity : call.gives(1) ? call.number(1) : 2;
  if (p !== 2 && isVector(matrix)) return lineNorms(call, matrix, p, matrix.rows === 1 ? 1 : 0);
  if (p !== 1 && p !== 2 && p !== Infinity) call.refuse(`a matrix has no ${p}-norm.`);
  return matrix.norm(p, LAZY);
}

function vectorNorms(call: Call): AnyMatrix {
  const matrix = call.numbers(0);
  return lineNorms(call, matrix, call.gives(1) ? call.number(1) : 2, call.axis(2, matrix));
}

function dot(call: Call): AnyMatrix {
  const [a, b] = [call.numbers(0), call.numbers(1)];
  if (isVector(a) && isVector(b) && !call.gives(2)) return a.dot(b, LAZY);
  if (a.rows === b.rows && a.cols === b.cols) return a.dot(b, { axis: call.axis(2, a) });
  throw new ShapeError('dot needs two vectors of one length, or two matrices of one shape.');
}

/** MATLAB takes the columns where it can, and `Matrix.cross` the rows. */
function cross(call: Call): AnyMatrix {
  const [a, b] = [call.numbers(0), call.numbers(1)];
  const isByColumns = a.rows === 3 && (a.cols > 1 || b.rows === 1);
  if (!isByColumns) return a.cross(b);
  return a.cols === 1 ? a.T.cross(b) : a.T.cross(b.T).T;
}

/** An argument that may be `I`, of this order. */
function weight(call: Call, index: number, order: number): AnyMatrix {
  const value = call.values[index];
  if (value instanceof Identity) return sized(value, order, call.numbers(0), call.type);
  return call.numbers(index);
}

function sylvesterOf(call: Call, isNegated: boolean): AnyMatrix {
  const a = call.numbers(0);
  const c = weight(call, 2, a.rows);
  return sylvester(a, weight(call, 1, c.cols), isNegated ? c.neg() : c);
}

function lyapunovOf(call: Call, discrete: boolean): AnyMatrix {
  if (call.values.length === 3) return sylvesterOf(call, true);
  const a = call.numbers(0);
  return lyapunov(a, weight(call, 1, a.rows), { discrete });
}

function riccatiOf(call: Call, discrete: boolean): AnyMatrix {
  const a = call.numbers(0);
  const b = weight(call, 1, a.rows);
  if (!call.gives(3)) call.values[3] = new Identity(1);
  return riccati(a, b, weight(call, 2, a.rows), weight(call, 3, b.cols), { discrete });
}

export function algebraFunctions(): Definition[] {
  return [
    ['inv(A)', 1, 1, ({ values, type }) => inverse(values[0], type)],
    ofMatrix('pinv(A)', (a) => a.pinv()),
    ofMatrix('det(A)', (a) => a.det(LAZY)),
    ofMatrix('trace(A)', trace),
    ofMatrix('rank(A)', (a) => a.rank(LAZY)),
    ofMatrix('cond(A)', (a) => a.cond(LAZY)),
    ofMatrix('null(A)', (a) => a.nullSpace()),
    ofMatrix('rref(A)', (a) => a.rref()),
    ofMatrix('svd(A)', (a) => a.svdvals()),
    ofMatrix('expm(A)', (a) => a.expm()),
    ofMatrix('sqrtm(A)', (a) => a.sqrtm()),
    ofMatrix('logm(A)', (a) => a.logm()),
    ["chol(A) or chol(A, 'lower')", 1, 2, cholesky],
    ['eig(A) or eig(A, M)', 1, 2, eigenvalues],
    ["norm(A), norm(A, 1), norm(A, Inf), norm(A, 'fro') or norm(v, p)", 1, 2, norm],
    ['vecnorm(A, p, dim)', 1, 3, vectorNorms],
    ['dot(A, B) or dot(A, B, dim)', 2, 3, dot],
    ['cross(a, b)', 2, 2, cross],
    ['kron(A, B)', 2, 2, (call) => call.numbers(0).kron(call.numbers(1))],
    ['sylvester(A, B, C)', 3, 3, (call) => sylvesterOf(call, false)],
    ['lyap(A, Q) or lyap(A, B, C)', 2, 3, (call) => lyapunovOf(call, false)],
    ['dlyap(A, Q)', 2, 2, (call) => lyapunovOf(call, true)],
    ['care(A, B, Q, R)', 3, 4, (call) => riccatiOf(call, false)],
    ['icare(A, B, Q, R)', 3, 4, (call) => riccatiOf(call, false)],
    ['dare(A, B, Q, R)', 3, 4, (call) => riccatiOf(call, true)],
    ['idare(A, B, Q, R)', 3, 4, (call) => riccatiOf(call, true)],
  ];
}

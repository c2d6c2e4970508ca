// Least squares, QR and the SVD of a tall matrix, from the R that a tree of QRs gives.
import { adjoint, apply, cast, matmul, slice, transpose } from '../graph/build.js';
import { is, type Node } from '../graph/node.js';
import type { SpectralPart } from '../graph/operators/factorisation.js';
import { rankTolerance } from '../graph/operators/svd.js';
import {
  assembled,
  minus,
  numberLike,
  plus,
  reduced,
  sideBySide,
  stretched,
  textOf,
  widened,
} from './nodes.js';
import type { Form, Splitter } from './split.js';

const SMALLEST_NORMAL = 2 ** -1022;

/**
 * The R of each factorisation that has had its pass. Its factors may be evaluated one at a time, and
 * agree in their signs only if they all come from the same R.
 */
const keptTriangles = new WeakMap<Node, Node>();

export function hasKeptTriangle(node: Node): boolean {
  return node.layout === 'factors' && keptTriangles.has(node);
}

export function keepTriangles({ triangles }: Splitter): void {
  for (const [factors, r] of triangles)
    if (r.value && !keptTriangles.has(factors)) keptTriangles.set(factors, r);
}

/** The R of `a`, which `owner` factors. Undefined unless `a` is split along its longer side. */
function triangleOf(owner: Node, a: Node, splitter: Splitter): Node | undefined {
  const known = keptTriangles.get(owner) ?? splitter.triangles.get(owner);
  if (known || splitter.lengthOf(a, 'rows') < Math.max(1, a.cols)) return known;
  const operands = [splitter.cut(a, owner)];
  const [r] = splitter.sum({ kind: 'triangle', operands }, `R(${textOf(a)})`);
  splitter.triangles.set(owner, r);
  return r;
}

function thinSvd(a: Node): (part: SpectralPart) => Node {
  const factors = apply('svd', [a], { vectors: 'thin' });
  return (part) => apply('spectralPart', [factors], { part });
}

function orthonormal(a: Node, full = false): Node {
  return apply('qrQ', [apply('qr', [a], { pivoting: false })], { full });
}

/**
 * The left singular vectors that go with these right ones. The columns of A·V are orthogonal and
 * of falling length, so its R is Σ to working precision, whatever the rank.
 */
function leftVectors(a: Node, v: Node): Node {
  return orthonormal(matmul(widened(a), v));
}

/** The Q that goes with this R. Factoring A afresh would give another one where its rank is in doubt. */
function matchingQ(a: Node, r: Node): Node {
  const norms = reduced(r, 'norm', 0);
  const floor = stretched(numberLike(norms, SMALLEST_NORMAL), norms);
  const units = cast(apply('zip', [norms, floor], { fn: 'maximum', isSparse: false }), r.type);
  const scaled = (matrix: Node): Node => apply('div', [matrix, stretched(units, matrix)], {});
  const part = thinSvd(scaled(r));
  return matmul(leftVectors(scaled(widened(a)), part('V')), adjoint(part('U')));
}

function qrPart(node: Node, splitter: Splitter): Node | undefined {
  const factors = node.inputs[0] as Node<'qr'>;
  const [a] = factors.inputs;
  const r = triangleOf(factors, a, splitter);
  if (!r) return undefined;
  const { pivoting } = factors.params;
  const small = apply('qr', [r], factors.params);
  if (node.op === 'qrP') return apply('qrP', [small], {});
  if (node.op === 'qrR')
    return assembled([pivoting ? apply('qrR', [small], { full: false }) : r], [[0, 0]], node);

  const plain = matchingQ(splitter.whole(a, node), r);
  const q = pivoting ? matmul(plain, apply('qrQ', [small], { full: false })) : plain;
  if (node.cols === q.cols) return q;
  return sideBySide(q, slice(orthonormal(q, true), 0, q.cols, q.rows, node.cols - q.cols));
}

function svdPart(node: Node<'spectralPart'>, splitter: Splitter): Node | undefined {
  const [factors] = node.inputs;
  if (!is(factors, 'svd') || factors.params.vectors === 'full') return undefined;
  const isWide = factors.rows < factors.cols;
  const a = isWide ? adjoint(factors.inputs[0]) : factors.inputs[0];
  const r = triangleOf(factors, a, splitter);
  if (!r) return undefined;
  const small = apply('svd', [r], factors.params);
  const { part } = node.params;
  if (part !== 'U' && part !== 'V') return apply('spectralPart', [small], { part });
  const v = apply('spectralPart', [small], { part: 'V' });
  return part === (isWide ? 'U' : 'V') ? v : leftVectors(splitter.whole(a, node), v);
}

/**
 * A small problem with the same least-squares solutions: the R of [A B] holds that of A, and Qᴴ·B.
 * A NaN in B must spoil only its own column, so it is left out, and comes back as `spoiled`.
 */
function compressed(node: Node, a: Node, b: Node, splitter: Splitter) {
  const isSplit = Math.max(splitter.lengthOf(a, 'rows'), splitter.lengthOf(b, 'rows')) > 0;
  if (!isSplit || a.rows <= a.cols || b.layout !== 'dense') return undefined;
  const side = splitter.cut(b, node);
  const zero = stretched(numberLike(side, 0), side);
  const zeroOrNaN = minus(side, side);
  const finite = apply('zip', [zeroOrNaN, zero, side], { fn: 'where', isSparse: false });
  const operands = [sideBySide(splitter.cut(a, node), finite)];
  const [both] = splitter.sum({ kind: 'triangle', operands }, `R(${textOf(a)}, ${textOf(b)})`);
  const check = { kind: 'reduce', operands: [zeroOrNaN], fn: 'sum', axis: 0 } as const;
  const [spoiled] = splitter.sum(check, `NaNs(${textOf(b)})`);
  return {
    r: slice(both, 0, 0, a.cols, a.cols),
    side: slice(both, 0, a.cols, a.cols, b.cols),
    spoiled,
  };
}

function leastSquares(node: Node, splitter: Splitter): Node | undefined {
  const [a, b] = node.inputs;
  const small = compressed(node, a, b, splitter);
  if (!small) return undefined;
  const solution = apply('leastSquares', [small.r, small.side], { tolerance: rankTolerance(a) });
  return plus(solution, small.spoiled);
}

/** pinv(A)·B, which `pinv()` writes as V·Σ⁺·Uᴴ·B. */
function pseudoInverseProduct(node: Node, splitter: Splitter): Node | undefined {
  const [pinv, b] = node.inputs;
  if (pinv.op !== 'matmul' || pinv.inputs[0].op !== 'matmul') return undefined;
  const [v, inverted] = pinv.inputs[0].inputs;
  const [u] = pinv.inputs[1].inputs;
  if (!is(inverted, 'invertSpectrum') || u?.op !== 'spectralPart' || u.inputs[0] !== v.inputs[0])
    return undefined;
  const small = compressed(node, u.inputs[0].inputs[0], b, splitter);
  if (!small) return undefined;
  const part = thinSvd(small.r);
  const scaled = matmul(part('V'), apply('invertSpectrum', [part('values')], inverted.params));
  return plus(matmul(scaled, matmul(transpose(part('U')), small.side)), small.spoiled);
}

function spectralNorm(node: Node, splitter: Splitter): Node | undefined {
  const [a] = node.inputs;
  const r = triangleOf(node, a.rows < a.cols ? transpose(a) : a, splitter);
  return r && apply('spectralNorm', [r], {});
}

function smallFormula(node: Node, splitter: Splitter): Node | undefined {
  if (is(node, 'spectralPart')) return svdPart(node, splitter);
  switch (node.op) {
    case 'qrQ':
    case 'qrR':
    case 'qrP':
      return qrPart(node, splitter);
    case 'leastSquares':
      return leastSquares(node, splitter);
    case 'matmul':
      return pseudoInverseProduct(node, splitter);
    case 'spectralNorm':
      return spectralNorm(node, splitter);
    default:
      return undefined;
  }
}

export function factorisationForm(node: Node, splitter: Splitter): Form | undefined {
  const small = smallFormula(node, splitter);
  return small && { node: cast(small, node.type) };
}

// Rewrites that never add cost, and so need no search. None is a guess: all are exact, but for the
// inverse of an orthogonal matrix, which is its transpose to working precision.
import { apply, matmul, transpose } from '../../graph/build.js';
import type { Facts } from '../../graph/facts.js';
import type { Node } from '../../graph/node.js';
import type { Op } from '../../graph/operators/index.js';
import { FINITE } from '../../graph/properties/bound.js';
import { INFALLIBLE, ORTHOGONAL, ZERO } from '../../graph/properties/special.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { broadcastProducts } from './broadcast-products.js';
import { rule, type Rule } from './rewriter.js';

function isZero(node: Node, facts: Facts): boolean {
  return node.type.laws.semiring && facts.of(ZERO, node);
}

function zeroProduct([a, b]: readonly Node[], node: Node, facts: Facts): Node | undefined {
  const other = isZero(a, facts) ? b : isZero(b, facts) ? a : undefined;
  if (!other || !facts.of(INFALLIBLE, other) || !facts.of(FINITE, other)) return undefined;
  const { type, rows, cols } = node;
  return apply('constantDiagonal', [], { type, rows, cols, value: 'zero' });
}

/** A rule for an operation that passes to both factors of a Kronecker product. */
function onFactors<K extends Op>(
  op: K,
  holds: (node: Node<K>, operand: Node, facts: Facts) => boolean,
): Rule {
  // f(A⊗B) → f(A)⊗f(B)
  return rule('kronecker-factors', op, ([a], node, facts) => {
    const isField = isBuiltinField(a.type);
    if (a.op !== 'kron' || !isField || !holds(node, a, facts)) return undefined;
    const factors = a.inputs.map((factor) => apply(op, [factor], node.params));
    return apply('kron', factors, {});
  });
}

const MULTIPLICATIVE: ReadonlySet<string> = new Set(['sum', 'absSum', 'absMax', 'norm']);

const MAKES_PRODUCTS: ReadonlySet<string> = new Set(['matmul', 'power', 'add', 'sub', 'scale']);

export const simplifications: readonly Rule[] = [
  // (Aᵀ)ᵀ → A
  rule('double-transpose', 'transpose', ([a]) => (a.op === 'transpose' ? a.inputs[0] : undefined)),

  // A·0 → 0
  rule('zero-product', 'matmul', zeroProduct),

  // A∘0 → 0
  rule('zero-product', 'hadamard', zeroProduct),

  broadcastProducts,

  // A + 0 → A
  rule('zero-sum', 'add', ([a, b], _, facts) =>
    isZero(b, facts) ? a : isZero(a, facts) ? b : undefined,
  ),

  // A − 0 → A
  rule('zero-sum', 'sub', ([a, b], _, facts) => (isZero(b, facts) ? a : undefined)),

  // inv(Q) → Qᵀ
  rule('orthogonal-inverse', 'inverse', ([q], _, facts) =>
    facts.of(ORTHOGONAL, q) ? transpose(q) : undefined,
  ),

  // solve(Q, B) → Qᵀ·B
  rule('orthogonal-inverse', 'solve', ([q, b], _, facts) =>
    facts.of(ORTHOGONAL, q) ? matmul(transpose(q), b) : undefined,
  ),

  onFactors('unary', ({ params }) => params.fn === 'conj'),

  onFactors('cast', ({ type }, a) => type.kind !== 'integer' && type.bytes > a.type.bytes),

  onFactors(
    'reduce',
    ({ params }, a, facts) => MULTIPLICATIVE.has(params.fn) && facts.of(FINITE, a),
  ),

  // diagonalView(A) → diag(diagonal(A))
  rule('diagonal-only', 'diagonalView', ([a]) =>
    a.rows === a.cols && MAKES_PRODUCTS.has(a.op)
      ? apply('diag', [apply('diagonal', [a], {})], {})
      : undefined,
  ),
];

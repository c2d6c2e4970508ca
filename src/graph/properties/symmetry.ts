import { scanned, type Facts, type Property } from '../facts.js';
import { is, isAssumed, type Node } from '../node.js';
import { hasPositiveDiagonal, isHermitian } from './scans.js';

/** A longer product is not looked into. */
const MOST_PARTS = 48;

interface Factor {
  readonly node: Node;
  readonly isTransposed: boolean;
  readonly isConjugated: boolean;
}

function isConjugate(node: Node): boolean {
  return is(node, 'unary') && node.params.fn === 'conj';
}

/** The factors of a product from left to right, with transposes and conjugates moved onto them. */
function factorsOf(root: Node): Factor[] {
  const factors: Factor[] = [];
  const stack: Factor[] = [{ node: root, isTransposed: false, isConjugated: false }];
  for (let part = stack.pop(), count = 0; part; part = stack.pop(), count++) {
    const { node, isTransposed, isConjugated } = part;
    const [a, b] = node.inputs;
    if (count >= MOST_PARTS) return [{ node: root, isTransposed: false, isConjugated: false }];
    if (node.op === 'transpose') stack.push({ node: a, isTransposed: !isTransposed, isConjugated });
    else if (isConjugate(node)) stack.push({ node: a, isTransposed, isConjugated: !isConjugated });
    else if (node.op !== 'matmul') factors.push(part);
    else for (const input of isTransposed ? [a, b] : [b, a]) stack.push({ ...part, node: input });
  }
  return factors;
}

/** Whether one list of factors is the other's conjugate transpose. */
function areMirrored(left: readonly Factor[], right: readonly Factor[], facts: Facts): boolean {
  if (left.length !== right.length) return false;
  return left.every(({ node, isTransposed, isConjugated }, i) => {
    const other = right[right.length - 1 - i];
    if (node !== other.node) return false;
    const isFlipped = isTransposed !== other.isTransposed;
    if (node.type.kind === 'complex' && isFlipped !== (isConjugated !== other.isConjugated))
      return false;
    return isFlipped || facts.of(SYMMETRIC, node);
  });
}

function isAdjointOf(a: Node, b: Node, facts: Facts): boolean {
  const { laws, kind } = a.type;
  if (a.rows !== b.cols || a.cols !== b.rows) return false;
  if (kind === 'custom' || !laws.commutative) return false;
  return areMirrored(factorsOf(a), factorsOf(b), facts);
}

/** The operations whose result is symmetric, or definite, if their first operand is. */
function keepsSpectrumSigns(node: Node): boolean {
  const ops = ['annotate', 'toFormat', 'cast', 'transpose', 'inverse', 'power'];
  if (is(node, 'slice')) return node.params.row === node.params.col;
  return ops.includes(node.op) || isConjugate(node);
}

function inferSymmetric(node: Node, inputs: readonly boolean[], facts: Facts): boolean {
  if (node.rows !== node.cols || node.type.kind === 'custom') return false;
  const isReal = node.type.kind !== 'complex';
  if (isAssumed(node, 'symmetric') || isAssumed(node, 'spd')) return true;
  if (isReal && (node.layout === 'diagonal' || node.rows === 1)) return true;
  if (keepsSpectrumSigns(node)) return inputs[0];
  const [a, b] = node.inputs;
  switch (node.op) {
    case 'matmul': {
      const factors = factorsOf(node);
      return factors.length > 1 && areMirrored(factors, factors, facts);
    }
    case 'add':
      return inputs.every(Boolean) || isAdjointOf(a, b, facts);
    case 'unary':
      return isReal && inputs[0];
    case 'sub':
    case 'hadamard':
    case 'div':
    case 'scale':
    case 'divideBy':
    case 'broadcast':
    case 'kron':
    case 'expm':
      return inputs.every(Boolean);
    default:
      return false;
  }
}

/** Equal to its conjugate transpose, up to rounding. A cast to complex keeps that. */
export const SYMMETRIC: Property<boolean> = { scan: isHermitian, infer: inferSymmetric };

function inferDefinite(node: Node, inputs: readonly boolean[], facts: Facts): boolean {
  if (isAssumed(node, 'spd')) return true;
  if (node.rows !== node.cols) return false;
  // Computed weights are mostly positive, and a wrong guess costs little.
  if (node.layout === 'diagonal' && node.inputs[0]?.layout === 'dense')
    return facts.of(SYMMETRIC, node);
  let isLikely =
    ['add', 'hadamard', 'kron', 'scale', 'divideBy'].includes(node.op) && !inputs.includes(false);
  if (keepsSpectrumSigns(node) || node.op === 'diagonalView') isLikely = inputs[0];
  if (node.op === 'expm') isLikely = true;
  if (node.op === 'matmul') {
    // Xᵀ·X, or Xᵀ·M·X with a definite M.
    const factors = factorsOf(node);
    const middle = factors[factors.length >> 1].node;
    isLikely = factors.length % 2 === 0 || (middle !== node && facts.of(LIKELY_DEFINITE, middle));
  }
  return isLikely && facts.of(SYMMETRIC, node);
}

/** Symmetric, and worth trying a Cholesky factorisation on. It may be only semi-definite, or neither. */
export const LIKELY_DEFINITE: Property<boolean> = {
  scan: (storage) => hasPositiveDiagonal(storage) && scanned(SYMMETRIC, storage),
  infer: inferDefinite,
};

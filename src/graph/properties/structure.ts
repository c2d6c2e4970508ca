// The structure that kernels exploit: bands, diagonal blocks, symmetry and definiteness.
import type { Shape, Storage } from '../../storage/storage.js';
import { scanned, type Facts, type Property } from '../facts.js';
import { is, isAssumed, type Node } from '../node.js';
import type { Bands, Blocks } from '../operator.js';
import { operatorOf } from '../operators/index.js';
import { FINITE } from './bound.js';
import { hasNoStructure, hasPositiveDiagonal, isHermitian, visitOutline } from './scans.js';

export type { Bands };

function within({ rows, cols }: Shape, lower = Infinity, upper = Infinity): Bands {
  return {
    lower: Math.max(0, Math.min(lower, rows - 1)),
    upper: Math.max(0, Math.min(upper, cols - 1)),
  };
}

function scanBands(storage: Storage): Bands {
  if (hasNoStructure(storage)) return within(storage);
  let lower = 0;
  let upper = 0;
  visitOutline(storage, (row, col) => {
    lower = Math.max(lower, row - col);
    upper = Math.max(upper, col - row);
  });
  // Corners that are empty by chance, as in the output of a ReLU, would each get a plan of their own.
  const { rows, cols } = storage;
  const corners = ((rows - 1 - lower) ** 2 + (cols - 1 - upper) ** 2) / 2;
  return lower * upper > 1 && corners < (rows * cols) / 8 ? within(storage) : { lower, upper };
}

function inferBands(node: Node, inputs: readonly Bands[], facts: Facts): Bands {
  if (node.layout === 'diagonal' || isAssumed(node, 'diagonal')) return within(node, 0, 0);
  const operator = operatorOf(node);
  const claimed = operator.bands?.(node, inputs);
  const bands = within(node, claimed?.lower, claimed?.upper);
  const full = within(node);
  const isFull = bands.lower === full.lower && bands.upper === full.upper;
  return isFull || !operator.zerosNeedFinite || facts.of(FINITE, node) ? bands : full;
}

/** Where the non-zeros can be. Neither bandwidth is negative. */
export const BANDS: Property<Bands> = { scan: scanBands, infer: inferBands };

function oneBlock({ rows }: Shape): number[] {
  return [0, rows];
}

function scanBlocks(storage: Storage): number[] {
  if (storage.rows !== storage.cols || storage.rows === 0) return oneBlock(storage);
  if (hasNoStructure(storage)) return oneBlock(storage);
  const reaches = new Int32Array(storage.rows);
  visitOutline(storage, (row, col) => {
    const first = Math.min(row, col);
    reaches[first] = Math.max(reaches[first], row, col);
  });
  const boundaries = [0];
  for (let i = 0, reach = 0; i < storage.rows; i++) {
    reach = Math.max(reach, reaches[i]);
    if (reach <= i) boundaries.push(i + 1);
  }
  return boundaries;
}

function inferBlocks(node: Node, inputs: readonly Blocks[], facts: Facts): Blocks {
  const { rows, cols } = node;
  if (rows !== cols || rows === 0) return oneBlock(node);
  if (node.layout === 'diagonal') return Array.from({ length: rows + 1 }, (_, i) => i);
  const operator = operatorOf(node);
  const blocks = operator.blocks?.(node, inputs);
  if (!blocks || blocks.length <= 2) return oneBlock(node);
  return !operator.zerosNeedFinite || facts.of(FINITE, node) ? blocks : oneBlock(node);
}

export const BLOCKS: Property<Blocks> = { scan: scanBlocks, infer: inferBlocks };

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
function factorsOf(root: Node, skipsScalars = false): Factor[] {
  const factors: Factor[] = [];
  const stack: Factor[] = [{ node: root, isTransposed: false, isConjugated: false }];
  for (let part = stack.pop(), count = 0; part; part = stack.pop(), count++) {
    const { node, isTransposed, isConjugated } = part;
    const [a, b] = node.inputs;
    if (count >= MOST_PARTS) return [{ node: root, isTransposed: false, isConjugated: false }];
    if (node.op === 'transpose') stack.push({ node: a, isTransposed: !isTransposed, isConjugated });
    else if (isConjugate(node)) stack.push({ node: a, isTransposed, isConjugated: !isConjugated });
    else if (skipsScalars && node.op === 'scale') stack.push({ ...part, node: a });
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

/** Whether the formulas show that a = bᴴ. */
export function isAdjointOf(a: Node, b: Node, facts: Facts): boolean {
  const { laws, kind } = a.type;
  if (a.rows !== b.cols || a.cols !== b.rows) return false;
  if (kind === 'custom' || !laws.commutative) return false;
  return areMirrored(factorsOf(a), factorsOf(b), facts);
}

/** Whether a product reads the same as its conjugate transpose, as Xᴴ·X does. */
export function isSymmetricProduct(product: Node, facts: Facts): boolean {
  const factors = factorsOf(product, product.type.kind === 'float');
  return factors.length > 1 && areMirrored(factors, factors, facts);
}

/** Whether a product, if it is symmetric, is Xᴴ·X, or Xᴴ·M·X with an M that is likely definite. */
export function isGramProduct(product: Node, facts: Facts): boolean {
  const factors = factorsOf(product, product.type.kind === 'float');
  const middle = factors[factors.length >> 1].node;
  return factors.length % 2 === 0 || (middle !== product && facts.of(LIKELY_DEFINITE, middle));
}

function inferSymmetric(node: Node, inputs: readonly boolean[], facts: Facts): boolean {
  if (node.rows !== node.cols || node.type.kind === 'custom') return false;
  const isReal = node.type.kind !== 'complex';
  if (isAssumed(node, 'symmetric') || isAssumed(node, 'spd')) return true;
  if (isReal && (node.layout === 'diagonal' || node.rows === 1)) return true;
  return operatorOf(node).symmetric?.(node, inputs, facts) ?? false;
}

/** Equal to its conjugate transpose, up to rounding. A cast to complex keeps that. */
export const SYMMETRIC: Property<boolean> = { scan: isHermitian, infer: inferSymmetric };

function inferDefinite(node: Node, inputs: readonly boolean[], facts: Facts): boolean {
  if (isAssumed(node, 'spd')) return true;
  if (node.rows !== node.cols) return false;
  // Computed weights are mostly positive, and a wrong guess costs little.
  if (node.layout === 'diagonal' && node.inputs[0]?.layout === 'dense')
    return facts.of(SYMMETRIC, node);
  const isLikely = operatorOf(node).definite?.(node, inputs, facts) ?? false;
  return isLikely && facts.of(SYMMETRIC, node);
}

/** Symmetric, and worth trying a Cholesky factorisation on. It may be only semi-definite, or neither. */
export const LIKELY_DEFINITE: Property<boolean> = {
  scan: (storage) => hasPositiveDiagonal(storage) && scanned(SYMMETRIC, storage),
  infer: inferDefinite,
};

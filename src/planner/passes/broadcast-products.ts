// Spells the stretched rows and columns in a product's operands as products, which the search can
// reorder and distribute: X − μ as X − ones·μ, and X∘w as diag(w)·X.
import { apply, matmul, transpose } from '../../graph/build.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { rule } from './rewriter.js';

const DEEPEST = 6;

function ones({ type }: Node, rows: number, cols: number): Node {
  const one = apply('constantDiagonal', [], { type, rows: 1, cols: 1, value: 'one' });
  return apply('broadcast', [apply('diagonal', [one], {})], { rows, cols });
}

function isStretchedLine(node: Node): boolean {
  return node.op === 'broadcast' && sizeOf(node.inputs[0]) > 1;
}

/** Undefined where there is nothing to gain, so that a dense chain stays one fused pass. */
function spelt(node: Node, depth: number): Node | undefined {
  const { op, inputs, rows, cols } = node;
  if (depth > DEEPEST) return undefined;
  if (op === 'transpose' || op === 'scale' || op === 'divideBy') {
    const inner = spelt(inputs[0], depth + 1);
    return inner && apply(op, inputs.with(0, inner), {});
  }
  const isSum = op === 'add' || op === 'sub';
  const side = inputs.findLastIndex(isStretchedLine);
  if (side < 0 || !(isSum || op === 'hadamard' || (op === 'div' && side === 1))) return undefined;
  const [line] = inputs[side].inputs;
  const isRow = line.rows === 1;
  const other = inputs[1 - side];
  // Centring pays for a sparse matrix alone. Scaling pays for any that is stored anyway.
  const isStored = other.op !== 'broadcast' && !operatorOf(other).entrywise;
  const pays = other.layout !== 'dense' || (op === 'hadamard' && isStored);
  const matrix = spelt(other, depth + 1) ?? (pays ? other : undefined);
  if (!matrix) return undefined;
  if (isSum) {
    const outer = isRow ? matmul(ones(line, rows, 1), line) : matmul(line, ones(line, 1, cols));
    return apply(op, side === 0 ? [outer, matrix] : [matrix, outer], {});
  }
  // An absent entry divided by zero is NaN here, but would stay absent in a product.
  if (op === 'div' && matrix.layout !== 'dense') return undefined;
  const factors = op === 'div' ? apply('div', [ones(line, line.rows, line.cols), line], {}) : line;
  const scaling = apply('diag', [isRow ? transpose(factors) : factors], {});
  return isRow ? matmul(matrix, scaling) : matmul(scaling, matrix);
}

// (S − μ)·B → (S − ones·μ)·B, (A∘w)·B → diag(w)·A·B
export const broadcastProducts = rule('broadcast-to-product', 'matmul', (inputs, { type }) => {
  if (!isBuiltinField(type)) return undefined;
  const [a, b] = inputs.map((input) => spelt(input, 0));
  return (a ?? b) && matmul(a ?? inputs[0], b ?? inputs[1]);
});

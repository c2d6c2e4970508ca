// Other ways to write an operation, in which it can be computed block by block.
import { apply, matmul, slice, solve, transpose } from '../graph/build.js';
import { is, Node } from '../graph/node.js';
import type { Corner } from '../graph/operators/assembly.js';
import { operatorOf } from '../graph/operators/index.js';
import { assembled, reduced, stretched } from './nodes.js';
import { axisOf, isEntrywise, worksOnLines } from './rowwise.js';
import type { Splitter } from './split.js';

/** The transpose, in a form that does not write out a constant. */
export function turned(node: Node): Node {
  if (node.op === 'transpose' && !node.notes) return node.inputs[0];
  if (node.op !== 'broadcast') return transpose(node);
  return stretched(transpose(node.inputs[0]), { rows: node.cols, cols: node.rows });
}

function turnedAssembly({ inputs, params, rows, cols }: Node<'assemble'>): Node {
  // Parts that share a row have to come from left to right.
  const order = [...inputs.keys()].sort((a, b) => params.corners[a][0] - params.corners[b][0]);
  const parts = order.map((i) => turned(inputs[i]));
  const corners = order.map((i): Corner => [params.corners[i][1], params.corners[i][0]]);
  return assembled(parts, corners, { rows: cols, cols: rows });
}

/** The node's transpose as an operation on its operands' transposes, where there is one. */
export function turnedOperation(node: Node): Node | undefined {
  const { op, inputs, params, type, rows, cols, layout } = node;
  const [a, b] = inputs;
  if (layout !== 'dense') return undefined;
  const alike = (operands: Node[], changes = {}): Node =>
    new Node(op, operands, { ...params, ...changes }, { type, rows: cols, cols: rows, layout });
  if (isEntrywise(node)) return alike(inputs.map(turned));
  if (op === 'matmul') return matmul(turned(b), turned(a));
  if (op === 'broadcast') return turned(node);
  if (is(node, 'slice')) return slice(turned(a), node.params.col, node.params.row, cols, rows);
  if (is(node, 'assemble')) return turnedAssembly(node);
  if (is(node, 'take') && inputs.length === 2) {
    const lines = node.params.lines.map((line) => (line === 'rows' ? 'cols' : 'rows'));
    return alike([turned(a), b], { lines });
  }
  if (!worksOnLines(node)) return undefined;
  const operands = op === 'quantile' ? [turned(a), b] : inputs.map(turned);
  const axis = axisOf(node);
  if (axis !== undefined) return alike(operands, { axis: 1 - axis });
  // An index counts along the rows, so it is the same only in a vector.
  const ignoresOrder = op === 'reduce' || op === 'moment' || (op === 'locate' && a.rows === 1);
  return ignoresOrder ? alike(operands) : undefined;
}

/** The diagonal of a square diagonal matrix, as a column. */
function weightsOf(node: Node): Node | undefined {
  if (node.layout !== 'diagonal' || node.rows !== node.cols) return undefined;
  return node.op === 'diag' ? node.inputs[0] : apply('diagonal', [node], {});
}

/** diag(w)·B and A·diag(w), whose diagonal matrix is as long as the files on both sides. */
function weighted(node: Node, splitter: Splitter): Node | undefined {
  const [a, b] = node.inputs;
  const isSplit = (operand: Node): boolean => splitter.formOf(operand).along !== undefined;
  const [left, right] = [weightsOf(a), weightsOf(b)];
  if (left && b.layout === 'dense' && (isSplit(left) || isSplit(b)))
    return apply('hadamard', [stretched(left, b), b], {});
  if (right && a.layout === 'dense' && (isSplit(right) || isSplit(a)))
    return apply('hadamard', [a, stretched(transpose(right), a)], {});
  return undefined;
}

/**
 * (inv(G)·Xᵀ)·y as inv(G)·(Xᵀ·y), which needs no pass after G is known. The solve rounds G by more
 * than the new order rounds Xᵀ·y. Likewise (A·Xᵀ)·y for a tall A, whose product is too large to form.
 */
function regrouped(node: Node, splitter: Splitter): Node | undefined {
  const [written, y] = node.inputs;
  const product = splitter.rewrites.get(written) ?? written;
  const [left, wide] = product.inputs;
  if (product.op !== 'matmul' && product.op !== 'solve') return undefined;
  if (splitter.lengthOf(wide, 'cols') <= wide.rows) return undefined;
  if (product.op === 'solve') return solve(left, matmul(wide, y));
  const isWorthIt = left.op === 'inverse' || splitter.lengthOf(left, 'rows') > left.cols;
  return isWorthIt ? matmul(left, matmul(wide, y)) : undefined;
}

function diagonalOf(node: Node, splitter: Splitter): Node | undefined {
  const [a] = node.inputs;
  if (!splitter.formOf(a).along) return undefined;
  if (a.rows !== a.cols) return apply('diagonal', [slice(a, 0, 0, node.rows, node.rows)], {});
  const product = splitter.rewrites.get(a) ?? a;
  if (product.op !== 'matmul' || product.inputs.some(({ layout }) => layout !== 'dense'))
    return undefined;
  const [left, right] = product.inputs;
  return reduced(apply('hadamard', [left, turned(right)], {}), 'sum', 1);
}

export function rewritten(node: Node, splitter: Splitter): Node | undefined {
  const [a] = node.inputs;
  if (node.op === 'matmul')
    return (splitter.optimize ? regrouped(node, splitter) : undefined) ?? weighted(node, splitter);
  if (node.op === 'diagonal') return diagonalOf(node, splitter);
  if (!a || !splitter.formOf(a).along) return undefined;
  if (node.op === 'centre') return operatorOf(node).expand?.(node, apply);
  if (node.op === 'reshape' && node.rows === a.rows) return a;
  if (node.op === 'reshape' && node.rows === a.cols && Math.min(a.rows, a.cols) === 1)
    return transpose(a);
  if (is(node, 'take') && node.inputs.length === 3) {
    // The long side is picked last, since that is what loads rows.
    const { lines } = node.params;
    const last = lines.indexOf(splitter.formOf(a).along ?? 'rows');
    const taken = (from: Node, i: number): Node =>
      apply('take', [from, node.inputs[i + 1]], { lines: [lines[i]] });
    return taken(taken(a, 1 - last), last);
  }
  return undefined;
}

// Pushes slices toward the leaves. Each node is computed only in the smallest block that holds
// all that its readers need, so no work is ever done twice.
import { apply, slice } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import type { OpParams } from '../../graph/operators/index.js';
import { lookUp } from '../../graph/traverse.js';
import { inLayout, type Rewriter } from './rewriter.js';

type Block = OpParams['slice'];

function whole({ rows, cols }: Node): Block {
  return { row: 0, col: 0, rows, cols };
}

function covers(
  { rows, cols }: Pick<Block, 'rows' | 'cols'>,
  node: Pick<Block, 'rows' | 'cols'>,
): boolean {
  return rows === node.rows && cols === node.cols;
}

function enclosing(a: Block, b: Block = a): Block {
  const row = Math.min(a.row, b.row);
  const col = Math.min(a.col, b.col);
  const rows = Math.max(a.row + a.rows, b.row + b.rows) - row;
  return { row, col, rows, cols: Math.max(a.col + a.cols, b.col + b.cols) - col };
}

/** What a block of the result needs of each operand; undefined if it needs them whole. */
function needs(node: Node, block: Block): Block[] | undefined {
  const { row, col, rows, cols } = block;
  const [a, b] = node.inputs;
  if (is(node, 'slice'))
    return [{ row: row + node.params.row, col: col + node.params.col, rows, cols }];
  // With other elements a division or a function can throw, at any entry.
  const cannotThrow = node.type.kind === 'float' || node.type.kind === 'complex';
  switch (node.op) {
    case 'transpose':
      return [{ row: col, col: row, rows: cols, cols: rows }];
    case 'add':
    case 'sub':
    case 'hadamard':
      return [block, block];
    case 'div':
    case 'unary':
      return cannotThrow ? node.inputs.map(() => block) : undefined;
    case 'scale':
    case 'divideBy':
      return cannotThrow || node.op === 'scale' ? [block, whole(b)] : undefined;
    case 'matmul':
      return [
        { ...whole(a), row, rows },
        { ...whole(b), col, cols },
      ];
    case 'solve':
      return [whole(a), { ...whole(b), col, cols }];
    default:
      return undefined;
  }
}

function neededBlocks(order: readonly Node[], roots: readonly Node[]): Map<Node, Block> {
  const blocks = new Map(roots.map((root) => [root, whole(root)]));
  for (const node of order.toReversed()) {
    let block = lookUp(blocks, node);
    if (node.op === 'solve') block = { ...block, row: 0, rows: node.rows };
    const needed = needs(node, block);
    blocks.set(node, needed ? block : whole(node));
    node.inputs.forEach((input, i) =>
      blocks.set(input, enclosing(needed?.[i] ?? whole(input), blocks.get(input))),
    );
  }
  return blocks;
}

export function narrowToSlices(roots: readonly Node[], rewriter: Rewriter): readonly Node[] {
  const order = rewriter.orderOf(roots);
  if (!order.some(({ op }) => op === 'slice')) return roots;
  const blocks = neededBlocks(order, roots);
  const narrowed = new Map<Node, Node>();

  function part(node: Node, { row, col, rows, cols }: Block): Node {
    const held = lookUp(narrowed, node);
    const corner = lookUp(blocks, node);
    if (covers({ rows, cols }, held)) return held;
    const [source, offset] = is(held, 'slice')
      ? [held.inputs[0], held.params]
      : [held, whole(held)];
    return slice(source, offset.row + row - corner.row, offset.col + col - corner.col, rows, cols);
  }

  for (const node of order) {
    const block = lookUp(blocks, node);
    const needed = needs(node, block) ?? node.inputs.map(whole);
    const operands = node.inputs.map((input, i) => rewriter.adopt(part(input, needed[i])));
    const isWhole = covers(block, node);
    let result;
    if (node.op === 'slice') {
      result = rewriter.adopt(inLayout(operands[0], node.layout), isWhole ? node : undefined);
    } else if (isWhole) {
      result = rewriter.over(node, operands);
    } else {
      result = rewriter.adopt(apply(node.op, operands, node.params));
      if (node.op !== 'transpose') rewriter.fired.add('push-slice');
    }
    narrowed.set(node, result);
  }
  return roots.map((root) => lookUp(narrowed, root));
}

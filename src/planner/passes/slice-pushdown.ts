// Pushes slices toward the leaves. Each node is computed only in the smallest block that holds
// all that its readers need, so no work is ever done twice. Each entry is the same sum as before,
// so this is safe on all data.
import { apply, slice } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { wholeOf, type Block } from '../../graph/operator.js';
import { operatorOf } from '../../graph/operators/index.js';
import { lookUp } from '../../graph/traverse.js';
import type { Shape } from '../../storage/storage.js';
import { inLayout, type Rewriter } from './rewriter.js';

function covers({ rows, cols }: Shape, node: Shape): boolean {
  return rows === node.rows && cols === node.cols;
}

function enclosing(a: Block, b: Block = a): Block {
  const row = Math.min(a.row, b.row);
  const col = Math.min(a.col, b.col);
  const rows = Math.max(a.row + a.rows, b.row + b.rows) - row;
  return { row, col, rows, cols: Math.max(a.col + a.cols, b.col + b.cols) - col };
}

function neededBlocks(order: readonly Node[], roots: readonly Node[]): Map<Node, Block> {
  const blocks = new Map(roots.map((root) => [root, wholeOf(root)]));
  for (const node of order.toReversed()) {
    const operator = operatorOf(node);
    const wanted = lookUp(blocks, node);
    const block = operator.smallestBlock?.(node, wanted) ?? wanted;
    const needed = operator.operandBlocks?.(node, block);
    blocks.set(node, needed ? block : wholeOf(node));
    node.inputs.forEach((input, i) =>
      blocks.set(input, enclosing(needed?.[i] ?? wholeOf(input), blocks.get(input))),
    );
  }
  return blocks;
}

export function pushDownSlices(roots: readonly Node[], rewriter: Rewriter): readonly Node[] {
  const order = rewriter.orderOf(roots);
  if (!order.some(({ op }) => op === 'slice')) return roots;
  const blocks = neededBlocks(order, roots);
  const rebuilt = new Map<Node, Node>();

  function part(node: Node, { row, col, rows, cols }: Block): Node {
    const held = lookUp(rebuilt, node);
    const corner = lookUp(blocks, node);
    if (covers({ rows, cols }, held)) return held;
    const [source, offset] = is(held, 'slice')
      ? [held.inputs[0], held.params]
      : [held, wholeOf(held)];
    return slice(source, offset.row + row - corner.row, offset.col + col - corner.col, rows, cols);
  }

  for (const node of order) {
    const block = lookUp(blocks, node);
    const needed = operatorOf(node).operandBlocks?.(node, block) ?? node.inputs.map(wholeOf);
    const operands = node.inputs.map((input, i) => rewriter.adopt(part(input, needed[i])));
    const isWhole = covers(block, node);
    let result;
    if (node.op === 'slice') {
      result = rewriter.adopt(inLayout(operands[0], node.layout), isWhole ? node : undefined);
    } else if (isWhole) {
      result = rewriter.over(node, operands);
    } else if (node.op === 'broadcast') {
      result = rewriter.adopt(apply(node.op, operands, { rows: block.rows, cols: block.cols }));
    } else {
      result = rewriter.adopt(apply(node.op, operands, node.params));
      if (node.op !== 'transpose') rewriter.fired.add('push-slice');
    }
    rebuilt.set(node, result);
  }
  return roots.map((root) => lookUp(rebuilt, root));
}

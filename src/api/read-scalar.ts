import { slice } from '../graph/build.js';
import { is, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { entryAt } from '../storage/entries.js';
import { unplannedOrder } from './eager.js';
import { evaluateNodes, valueOf } from './run.js';
import { streamed } from './streaming.js';

/** Reading entries one by one never evaluates a dense matrix with more than this many. */
const LARGEST_READ_WHOLE = 2 ** 26;
/** A small formula with no more entries than this is computed whole at its first read. */
const LARGEST_READ_AT_ONCE = 256;
const DEEPEST_VIEW = 4;

export function readScalar(node: Node): unknown {
  return entryAt(valueOf(node), 0, 0);
}

/** For a reduction that needs every entry: a product or a solution is computed anyway, so it is kept. */
export function readReduction(node: Node, operand: Node): unknown {
  const isCostly = operand.op === 'matmul' || operand.op === 'solve' || operand.op === 'power';
  if (isCostly && !streamed?.([operand])) evaluateNodes([node, operand]);
  return readScalar(node);
}

/** An entry of a view of an evaluated matrix needs no plan. Undefined for any other. */
function readThroughViews(node: Node, row: number, col: number): unknown {
  for (let depth = 0; !node.value; depth++, node = node.inputs[0]) {
    if (depth === DEEPEST_VIEW) return undefined;
    if (is(node, 'slice')) [row, col] = [row + node.params.row, col + node.params.col];
    else if (node.op === 'transpose') [row, col] = [col, row];
    else if (node.op === 'broadcast')
      [row, col] = [row % node.inputs[0].rows, col % node.inputs[0].cols];
    else return undefined;
  }
  return entryAt(node.value, row, col);
}

/** The first read of a pending matrix computes one entry; a second one computes them all. */
export function readEntry(node: Node, row: number, col: number): unknown {
  const entry = readThroughViews(node, row, col);
  if (entry !== undefined) return entry;
  const isWorthEvaluating =
    node.work && (node.layout !== 'dense' || sizeOf(node) <= LARGEST_READ_WHOLE);
  if (isWorthEvaluating || (sizeOf(node) <= LARGEST_READ_AT_ONCE && unplannedOrder([node])))
    return entryAt(valueOf(node), row, col);
  return readScalar(slice(node, row, col, 1, 1));
}

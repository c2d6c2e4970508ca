// Makes each slice of an evaluated matrix an operand of its own. Its offsets are then no part of the
// plan's key, and what the plan relies on is asked of the block itself.
import { runKernel } from '../backends/js/eager/evaluate.js';
import { sumOfRows } from '../backends/js/reduce/listed-rows.js';
import { slice } from '../graph/build.js';
import { Facts } from '../graph/facts.js';
import { is, leaf, settle, withInputs, type Node } from '../graph/node.js';
import { sizeOf, type Block } from '../graph/operator.js';
import { postOrder } from '../graph/traverse.js';
import { isFloat } from '../linalg/cost.js';
import { isAnnotated } from '../planner/eager.js';
import { Rewriter } from '../planner/passes/rewriter.js';
import { pushDownSlices } from '../planner/passes/slice-pushdown.js';
import { widthOf } from '../storage/element-type.js';
import { isContiguous } from '../storage/geometry.js';
import { indicesIn } from '../storage/index-lists.js';
import { blockOf, copyOfDense } from '../storage/runs.js';
import { denseOf, intact, isBorrowed, type Dense, type Storage } from '../storage/storage.js';
import { settleEagerly } from './eager.js';

/** Copying a larger block would cost more than planning for its offsets. */
const MOST_COPIED_ENTRIES = 2 ** 18;
const MOST_REMEMBERED = 4;

/** A matrix's latest blocks. One that comes again keeps its scans, its factors and its copies on devices. */
const recentBlocks = new WeakMap<Storage, Map<string, Storage>>();

function extracted(source: Node, block: Block, mayShare: boolean): Storage | undefined {
  const value = intact(source.value as Storage);
  const { row, col, rows, cols } = block;
  if (value.format === 'csr' || value.format === 'csc') {
    const [first, lines] = value.format === 'csr' ? [row, rows] : [col, cols];
    const entries = value.starts[first + lines] - value.starts[first];
    const isSmall = 8 * (entries + lines) <= MOST_COPIED_ENTRIES;
    return isSmall ? runKernel(slice(source, row, col, rows, cols), [value]) : undefined;
  }
  if (value.format !== 'dense') return undefined;
  const view = blockOf(value, row, col, block);
  const { values, offset } = view;
  const width = widthOf(value.type);
  if (mayShare && isContiguous(view) && !Array.isArray(values))
    return denseOf(view, values.subarray(offset * width, (offset + sizeOf(view)) * width));
  return sizeOf(view) <= MOST_COPIED_ENTRIES ? copyOfDense('slice', view) : undefined;
}

/** `known` holds the blocks of this formula, so that equal slices stay one operand. */
function operandFor(
  node: Node<'slice'>,
  isRoot: boolean,
  known: Map<Storage, Map<string, Storage>>,
) {
  const [source] = node.inputs;
  const { value, notes } = source;
  if (!value || isAnnotated(source)) return undefined;
  const { row, col, rows, cols } = node.params;
  const key = `[${row}:${row + rows}, ${col}:${col + cols}]`;
  const isLent = isBorrowed(value);
  const blocks = known.get(value) ?? new Map(recentBlocks.get(value));
  known.set(value, blocks);
  // A result must not keep the whole matrix alive.
  const block = isRoot
    ? extracted(source, node.params, false)
    : (blocks.get(key) ?? extracted(source, node.params, !isLent));
  if (!block) return undefined;
  if (!isRoot) blocks.set(key, block);
  const operand = leaf(block);
  operand.notes =
    notes?.name === undefined ? node.notes : { name: `${notes.name}[…]`, ...node.notes };
  return operand;
}

/**
 * The sum of a group of rows becomes an operand too. The group's size, which depends on the data, is
 * then no part of the plan's key.
 */
function settleSumOfRows(node: Node): void {
  const [group] = node.inputs;
  if (!is(node, 'reduce') || !is(group, 'take') || !isFloat(group)) return;
  const [a, list] = group.inputs.map(({ value }) => value && intact(value));
  const isSum = node.params.fn === 'sum' && node.params.axis === 0;
  if (!isSum || a?.format !== 'dense' || [node, group, ...group.inputs].some(isAnnotated)) return;
  if (list && group.params.lines.join() === 'rows')
    settle(node, sumOfRows(a, indicesIn('take', 'rows', list as Dense, a.rows)));
}

/** Formulas with the same values as `roots`. */
export function withSlicesAsOperands(roots: readonly Node[]): readonly Node[] {
  let order = postOrder(roots);
  for (const node of order) {
    settleSumOfRows(node);
    // A routine reads its operands whole, so a plan gains nothing by holding their small formulas.
    if (node.op === 'routine') settleEagerly(node.inputs);
  }
  if (!order.some(({ op }) => op === 'slice')) return roots;
  let pushed = roots;
  const isPushed = (node: Node): boolean => node.op === 'slice' && !node.inputs[0].value;
  if (order.some(isPushed) && !order.some((node) => !node.value && isAnnotated(node))) {
    pushed = pushDownSlices(roots, new Rewriter(new Facts([]), false));
    order = postOrder(pushed);
  }
  const known = new Map<Storage, Map<string, Storage>>();
  const isRoot = new Set(pushed);
  const rebuilt = new Map<Node, Node>();
  const isRebuilt = (node: Node): boolean => rebuilt.has(node);
  const latest = (node: Node): Node => rebuilt.get(node) ?? node;
  for (const node of order) {
    const operand = is(node, 'slice') && operandFor(node, isRoot.has(node), known);
    if (operand) rebuilt.set(node, operand);
    else if (node.inputs.some(isRebuilt))
      rebuilt.set(node, withInputs(node, node.inputs.map(latest)));
  }
  for (const [value, blocks] of known) {
    if (!isBorrowed(value)) recentBlocks.set(value, new Map([...blocks].slice(-MOST_REMEMBERED)));
  }
  return pushed.map(latest);
}

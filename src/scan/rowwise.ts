// The operations whose rows each depend on the same rows of their operands. A formula made only of
// these is "tall": any range of its rows is the same formula on ranges of its leaves.
import { valueOf } from '../api/run.js';
import { LimitError } from '../errors.js';
import { apply, slice } from '../graph/build.js';
import { is, leaf, Node } from '../graph/node.js';
import type { Corner } from '../graph/operators/assembly.js';
import type { Op } from '../graph/operators/index.js';
import { lookUp, postOrder } from '../graph/traverse.js';
import { blockOf, copyOfDense } from '../storage/runs.js';
import { assembled, numberLike, stretched } from './nodes.js';
import { sourceOf, type Source } from './source.js';

export interface Range {
  readonly start: number;
  readonly count: number;
}

/** Each slice of a slice can double the ranges that a block needs. */
const MOST_RANGES = 1e6;

const ENTRYWISE: readonly Op[] = ['add', 'sub', 'hadamard', 'div', 'unary', 'zip', 'mask', 'cast'];
/** Row-wise with `axis: 1`. */
const ALONG_LINES: readonly Op[] = [
  'reduce',
  'locate',
  'moment',
  'prod',
  'cumsum',
  'sort',
  'argsort',
  'topK',
  'takeAlong',
  'quantile',
];

export function isEntrywise({ op }: Node): boolean {
  return ENTRYWISE.includes(op) || op === 'scale' || op === 'divideBy' || op === 'toFormat';
}

export function worksOnLines({ op }: Node): boolean {
  return ALONG_LINES.includes(op);
}

export function axisOf({ params }: Node): 0 | 1 | undefined {
  return (params as { axis?: 0 | 1 }).axis;
}

/** Which operands are cut into rows with the node; the others are needed whole. Undefined if it is not row-wise. */
export function cutInputs(node: Node): boolean[] | undefined {
  const { op, inputs } = node;
  if (node.layout !== 'dense' || node.type.kind === 'custom') return undefined;
  const all = inputs.map(() => true);
  const first = inputs.map((_, i) => i === 0);
  if (ENTRYWISE.includes(op) || op === 'slice' || op === 'assemble') return all;
  if (op === 'scale' || op === 'divideBy' || op === 'matmul' || op === 'toFormat') return first;
  if (op === 'broadcast') return [inputs[0].rows === node.rows];
  if (is(node, 'take')) return node.params.lines.includes('rows') ? undefined : first;
  if (!worksOnLines(node) || axisOf(node) !== 1) return undefined;
  return op === 'quantile' ? first : all;
}

/** The nodes that are cut into blocks, and those that have to be evaluated before any block is. */
export function partsOf(roots: readonly Node[]): { cut: Node[]; operands: Node[] } {
  const cut = new Set(roots);
  const operands = new Set<Node>();
  // A set's iterator also visits what is added on the way.
  for (const node of cut) {
    const isCut = cutInputs(node);
    if (isCut) node.inputs.forEach((input, i) => (isCut[i] ? cut : operands).add(input));
    else if (node.op !== 'scan') operands.add(node);
  }
  return { cut: [...cut], operands: [...operands] };
}

/** The rows of a cut operand that go into a range of the node's. Their count may be zero or less. */
function operandRange(node: Node, operand: number, { start, count }: Range): Range {
  if (is(node, 'slice')) return { start: start + node.params.row, count };
  if (!is(node, 'assemble')) return { start, count };
  const [top] = node.params.corners[operand];
  const first = Math.max(0, start - top);
  return { start: first, count: Math.min(node.inputs[operand].rows, start + count - top) - first };
}

function keyOf({ start, count }: Range): string {
  return `${start} ${count}`;
}

/** The ranges of each node that a range of the roots needs. Slices and joins can make them several. */
function neededRanges(roots: readonly Node[], order: readonly Node[], range: Range) {
  const needed = new Map<Node, Map<string, Range>>();
  let count = 0;
  const need = (node: Node, part: Range): void => {
    if (part.count <= 0) return;
    if (++count > MOST_RANGES) {
      throw new LimitError(
        `A block of this formula has over ${MOST_RANGES} parts. Write an intermediate to disk with writeMatrix(), and scan that.`,
      );
    }
    needed.set(node, (needed.get(node) ?? new Map<string, Range>()).set(keyOf(part), part));
  };
  for (const root of roots) need(root, range);
  for (const node of order.toReversed()) {
    for (const part of needed.get(node)?.values() ?? []) {
      cutInputs(node)?.forEach((isCut, i) => {
        if (isCut) need(node.inputs[i], operandRange(node, i, part));
      });
    }
  }
  return needed;
}

/** The rows that a range of the roots reads from each scan, each of them once. */
export function readsOf(roots: readonly Node[], range: Range): [scan: Node, range: Range][] {
  const reads: [Node, Range][] = [];
  const seen = new Map<Source, Set<string>>();
  for (const [node, ranges] of neededRanges(roots, postOrder(roots), range)) {
    if (node.op !== 'scan') continue;
    const keys = seen.get(sourceOf(node)) ?? new Set();
    seen.set(sourceOf(node), keys);
    for (const [key, part] of ranges) {
      if (!keys.has(key)) reads.push([node, part]);
      keys.add(key);
    }
  }
  return reads;
}

function assembledRows(node: Node<'assemble'>, range: Range, inputs: (Node | undefined)[]): Node {
  const shape = { rows: range.count, cols: node.cols };
  const parts = inputs.filter((input) => input !== undefined);
  if (parts.length === 0) return stretched(numberLike(node, 0), shape);
  const corners = node.params.corners.flatMap(([top, left], i): Corner[] =>
    inputs[i] ? [[Math.max(0, top - range.start), left]] : [],
  );
  return assembled(parts, corners, shape);
}

function rebuilt(node: Node, range: Range, given: (Node | undefined)[]): Node {
  if (is(node, 'assemble')) return assembledRows(node, range, given);
  const inputs = given as Node[];
  const [first] = inputs;
  if (is(node, 'slice')) {
    const { col, cols } = node.params;
    return cols === first.cols ? first : slice(first, 0, col, range.count, cols);
  }
  const { type, cols, layout } = node;
  const shape = { rows: range.count, cols };
  if (node.op === 'broadcast') return stretched(first, shape);
  const copy = new Node(node.op, inputs, node.params, { type, ...shape, layout });
  copy.notes = node.notes;
  return copy;
}

/** A copy of some rows of an evaluated matrix. */
function storedRows(node: Node, { start, count }: Range): Node {
  const value = valueOf(node);
  const { cols } = node;
  const rows =
    value.format === 'dense'
      ? copyOfDense('scanMatrix', blockOf(value, start, 0, { rows: count, cols }))
      : valueOf(apply('toFormat', [slice(node, start, 0, count, cols)], { format: 'csr' }));
  const part = leaf(rows);
  part.notes = node.notes && { name: node.notes.name, pin: node.notes.pin };
  return part;
}

/**
 * The formulas for a range of the roots' rows. Their operands must have been evaluated. `scanned`
 * gives the node for some rows of a scan, and is asked once for each.
 */
export function rowsOf(
  roots: readonly Node[],
  range: Range,
  scanned: (scan: Node, range: Range) => Node,
): Node[] {
  const order = postOrder(roots);
  const needed = neededRanges(roots, order, range);
  const built = new Map<Node | Source, Map<string, Node>>();
  const tableOf = (node: Node): Map<string, Node> => {
    // Naming a scanned matrix copies its node.
    const owner = node.op === 'scan' ? sourceOf(node) : node;
    const table = built.get(owner) ?? new Map<string, Node>();
    built.set(owner, table);
    return table;
  };

  function partOf(node: Node, part: Range): Node {
    if (node.op === 'scan') return scanned(node, part);
    const isCut = cutInputs(node);
    if (!isCut) return storedRows(node, part);
    const inputs = node.inputs.map((input, i) =>
      isCut[i] ? tableOf(input).get(keyOf(operandRange(node, i, part))) : input,
    );
    return rebuilt(node, part, inputs);
  }

  for (const node of order.filter((each) => needed.has(each))) {
    const table = tableOf(node);
    for (const [key, part] of lookUp(needed, node))
      if (!table.has(key)) table.set(key, partOf(node, part));
  }
  return roots.map((root) => tableOf(root).get(keyOf(range)) as Node);
}

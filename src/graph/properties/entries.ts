// Estimates of non-zeros and flops. They follow how a sparse matrix's entries are spread over its
// lines, since one full row or column changes the cost of a product far more than the density shows.
import { forEachStored, storedCount } from '../../storage/entries.js';
import { isHypersparse } from '../../storage/room.js';
import type { Storage } from '../../storage/storage.js';
import type { Facts, Property } from '../facts.js';
import type { Node } from '../node.js';
import { operatorOf } from '../operators/index.js';
import { sizeOf } from '../operator.js';
import { productEntries, productFlops } from '../operators/products.js';
import { countNonZeros } from './scans.js';

/** Lines count as even while none has more than this many times the mean. */
const EVEN_RATIO = 2;

interface Spread {
  readonly counts: Int32Array;
  readonly total: number;
  /** The lines that have any entry. */
  readonly filled: number;
}

/** Undefined stands for an even spread. */
type Lines = { readonly rows: Spread | undefined; readonly cols: Spread | undefined } | undefined;

function spreadOf(counts: Int32Array): Spread | undefined {
  let total = 0;
  let most = 0;
  let filled = 0;
  for (let i = 0; i < counts.length; i++) {
    total += counts[i];
    most = Math.max(most, counts[i]);
    if (counts[i] > 0) filled++;
  }
  return most * counts.length > EVEN_RATIO * total ? { counts, total, filled } : undefined;
}

function linesOf(rows: Spread | undefined, cols: Spread | undefined): Lines {
  return rows || cols ? { rows, cols } : undefined;
}

function scanLines(a: Storage): Lines {
  if (a.format === 'dense' || a.format === 'diagonal') return undefined;
  if (isHypersparse(Math.max(a.rows, a.cols), storedCount(a))) return undefined;
  const rows = new Int32Array(a.rows);
  const cols = new Int32Array(a.cols);
  if (a.format === 'csr' || a.format === 'csc') {
    const { starts, indices } = a;
    const [major, minor] = a.format === 'csr' ? [rows, cols] : [cols, rows];
    for (let line = 0; line < major.length; line++) major[line] = starts[line + 1] - starts[line];
    for (let entry = 0; entry < indices.length; entry++) minor[indices[entry]]++;
  } else {
    forEachStored(a, (row, col) => void (rows[row]++, cols[col]++));
  }
  return linesOf(spreadOf(rows), spreadOf(cols));
}

/** A product is taken to have the proportions of its left operand's rows and its right one's columns. */
const LINES: Property<Lines> = {
  scan: scanLines,
  infer(node, [a, b]) {
    const { op, layout } = node;
    const [left, right] = node.inputs;
    if (layout !== 'sparse') return undefined;
    if (op === 'transpose') return linesOf(a?.cols, a?.rows);
    if (op !== 'matmul') return operatorOf(node).keepsPattern ? a : undefined;
    if (left.layout === 'diagonal') return left.rows === left.cols ? b : undefined;
    if (right.layout === 'diagonal') return right.rows === right.cols ? a : undefined;
    return linesOf(a?.rows, b?.cols);
  },
};

const overlaps = new WeakMap<Spread, WeakMap<Spread, number>>();

function overlap(a: Spread, b: Spread): number {
  const known = overlaps.get(a) ?? new WeakMap<Spread, number>();
  let terms = known.get(b);
  if (terms === undefined) {
    terms = 0;
    for (let i = 0; i < a.counts.length; i++) terms += a.counts[i] * b.counts[i];
    overlaps.set(a, known.set(b, terms));
  }
  return (terms * a.counts.length) / (a.total * b.total);
}

/** How many times more terms a product has than if its operands' entries were spread evenly. */
export function unevenness({ inputs: [left, right] }: Node, facts: Facts): number {
  if (left.layout !== 'sparse' || right.layout !== 'sparse') return 1;
  const cols = facts.of(LINES, left)?.cols;
  const rows = cols && facts.of(LINES, right)?.rows;
  return cols && rows ? overlap(cols, rows) : 1;
}

/** The entries of a product of sparse matrices that terms can land on. */
function reachableEntries({ rows, cols, inputs }: Node, facts: Facts): number {
  const [left, right] = inputs.map((input) => facts.of(LINES, input));
  return (left?.rows?.filled ?? rows) * (right?.cols?.filled ?? cols);
}

/** Dense data that is fuller than this, so far as it has been read, counts as full. */
const FULL_SHARE = 1 / 4;
/** So does a smaller dense matrix, or a vector: compressing it would gain nothing. */
const SMALLEST_COUNTED = 256;

function countEntries(storage: Storage): number {
  if (storage.format !== 'dense') return storedCount(storage);
  const size = sizeOf(storage);
  if (size < SMALLEST_COUNTED || storage.rows === 1 || storage.cols === 1) return size;
  return countNonZeros(storage, FULL_SHARE) ?? size;
}

function isSparseProduct({ op, inputs }: Node): boolean {
  return op === 'matmul' && inputs.every(({ layout }) => layout === 'sparse');
}

/** Estimated non-zeros. Only costs depend on it. */
export const ENTRIES: Property<number> = {
  scan: countEntries,
  infer(node, inputs, facts) {
    if (isSparseProduct(node)) {
      const evenFlops = productFlops(inputs[0], inputs[1], node.inputs[0].cols);
      return productEntries(reachableEntries(node, facts), evenFlops * unevenness(node, facts));
    }
    const most = node.layout === 'diagonal' ? Math.min(node.rows, node.cols) : sizeOf(node);
    return Math.min(most, operatorOf(node).entries?.(node, inputs) ?? most);
  },
};

/** The entries that a node has when it is held in the layout it was written in. */
export function storedEntries(node: Node, facts: Facts): number {
  return node.layout === 'dense' ? sizeOf(node) : facts.of(ENTRIES, node);
}

export function flopsAsWritten(node: Node, facts: Facts): number {
  const stored = node.inputs.map((input) => storedEntries(input, facts));
  const flops =
    operatorOf(node).flops?.(node, stored) ?? stored.reduce((a, b) => Math.max(a, b), 0);
  return isSparseProduct(node) ? flops * unevenness(node, facts) : flops;
}

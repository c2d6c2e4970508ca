// How a sparse matrix's entries are spread over its rows and columns. One full row or column
// changes the cost of a product far more than the density shows.
import { forEachStored } from '../../storage/entries.js';
import type { Storage } from '../../storage/storage.js';
import type { Facts, Property } from '../facts.js';
import type { Node } from '../node.js';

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

const SAME_PATTERN: ReadonlySet<string> = new Set([
  'annotate',
  'toFormat',
  'cast',
  'scale',
  'divideBy',
  'unary',
  'sampledProduct',
]);

/** A product is taken to have the proportions of its left operand's rows and its right one's columns. */
const LINES: Property<Lines> = {
  scan: scanLines,
  infer({ op, layout, inputs: [left, right] }, [a, b]) {
    if (layout !== 'sparse') return undefined;
    if (op === 'transpose') return linesOf(a?.cols, a?.rows);
    if (op !== 'matmul') return SAME_PATTERN.has(op) ? a : undefined;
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
export function reachableEntries({ rows, cols, inputs }: Node, facts: Facts): number {
  const [left, right] = inputs.map((input) => facts.of(LINES, input));
  return (left?.rows?.filled ?? rows) * (right?.cols?.filled ?? cols);
}

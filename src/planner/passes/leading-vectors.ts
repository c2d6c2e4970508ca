// Where only a few neighbouring columns of svd() or eigh() are read, only those vectors are computed.
// It is safe: the reduction is the same, and the kernel falls back by itself on close values.
import { apply } from '../../graph/build.js';
import { is, type Node } from '../../graph/node.js';
import { columnsIn, sides, type ColumnRange } from '../../graph/operators/factorisation.js';
import { memoryKey } from '../../graph/remembered.js';
import type { Rewriter } from './rewriter.js';

const MOST_VECTORS = 64;
const LARGEST_SHARE = 1 / 4;

function decompositionOf(part: Node): Node | undefined {
  const [factors] = part.inputs;
  if (part.op !== 'spectralPart') return undefined;
  if (is(factors, 'svd')) return factors.params.vectors === 'none' ? undefined : factors;
  return is(factors, 'eigh') && factors.params.vectors ? factors : undefined;
}

function holdsVectors(part: Node): boolean {
  return is(part, 'spectralPart') && part.params.part !== 'values' && part.params.part !== 'S';
}

/** For each decomposition, the first column that is read and the end of the last. */
function spansRead(order: readonly Node[], roots: readonly Node[]): Map<Node, number[]> {
  const spans = new Map<Node, number[]>();
  function read(part: Node, reader?: Node): void {
    const factors = decompositionOf(part);
    if (!factors) return;
    let [first, end] = spans.get(factors) ?? [Infinity, 0];
    if (reader && is(reader, 'slice')) {
      // A few of the values are mostly followed by their vectors.
      const { row, col, rows, cols } = reader.params;
      const [start, count] = holdsVectors(part) ? [col, cols] : [row, rows];
      [first, end] = [Math.min(first, start), Math.max(end, start + count)];
    } else if (holdsVectors(part)) {
      [first, end] = [0, Infinity];
    }
    spans.set(factors, [first, end]);
  }
  for (const root of roots) read(root);
  for (const node of order) for (const input of node.inputs) read(input, node);
  return spans;
}

function withColumns(factors: Node, columns: ColumnRange): Node {
  const vectors = factors.op === 'svd' ? 'thin' : true;
  return apply(factors.op, factors.inputs, { vectors, columns });
}

/** Undefined for all. A matrix that is asked for a second range gets all, so a loop costs little more. */
function columnsFor(factors: Node, [first, end]: number[], { facts }: Rewriter) {
  const most = Math.min(MOST_VECTORS, LARGEST_SHARE * sides(factors)[0]);
  if (end - first > most || end > sides(factors)[0]) return undefined;
  const wanted: ColumnRange = [first, end - first];
  let [matrix] = factors.inputs;
  while (matrix.op === 'annotate') [matrix] = matrix.inputs;
  const [whole, part] = [factors, withColumns(factors, wanted)].map((node) =>
    is(matrix, 'input') ? facts.rememberedKind(matrix, memoryKey(node)) : undefined,
  );
  if (whole) return undefined;
  if (!part) return first < end ? wanted : undefined;
  const kept = columnsIn(part);
  return first >= end || (kept[0] <= first && end <= kept[0] + kept[1]) ? kept : undefined;
}

export function keepLeadingVectors(roots: readonly Node[], rewriter: Rewriter): readonly Node[] {
  const partial = new Map<Node, ColumnRange>();
  for (const [factors, span] of spansRead(rewriter.orderOf(roots), roots)) {
    const columns = columnsFor(factors, span, rewriter);
    if (columns) partial.set(factors, columns);
  }
  if (partial.size === 0) return roots;
  rewriter.fired.add('leading-vectors');
  return rewriter.transform(roots, (node, original) => {
    const isSlice = is(node, 'slice') && holdsVectors(node.inputs[0]);
    const part = isSlice ? node.inputs[0] : node;
    const columns = partial.get((isSlice ? original.inputs[0] : original).inputs[0]);
    if (!columns || holdsVectors(node)) return undefined;
    const fewer = apply(part.op, [withColumns(part.inputs[0], columns)], part.params);
    if (!isSlice) return fewer;
    return apply('slice', [fewer], { ...node.params, col: node.params.col - columns[0] });
  });
}

// What toString() and the console show, and how much is computed for it.
import { slice } from '../../graph/build.js';
import { formula } from '../../graph/formula.js';
import { withInputs, type Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { postOrder } from '../../graph/traverse.js';
import { shownSpans, tableLines } from '../../io/printing/table.js';
import { wantsGpu } from '../../planner/physical/gpu-rules.js';
import { holdsNumbers } from '../../storage/element-type.js';
import { entryAt, storedCount } from '../../storage/entries.js';
import { bytesIn } from '../../storage/storage.js';
import { formatBytes, formatShape } from '../../units.js';
import { planNodes } from '../inspect.js';
import { valueOf } from '../run.js';
import { headerFields, type HeaderField, type PrintOptions } from './options.js';

type Settings = Required<PrintOptions>;
type EntryReader = (row: number, col: number) => unknown;

/** The most that logging computes unasked: a few milliseconds' work. */
const LOGGED = { nodes: 200, flops: 1e6, flopsOnObjects: 2e4, bytes: 2 ** 20 };
/** Of a pending dense matrix with more entries, `toString()` computes only those that it shows. */
const LARGEST_PRINTED_WHOLE = 2 ** 26;

function headerLine(node: Node, fields: readonly HeaderField[]): string {
  const { value, type, notes } = node;
  const texts = {
    name: notes?.name === undefined ? undefined : `${notes.name}:`,
    shape: formatShape(node),
    dtype: type.name,
    format: value?.format ?? 'pending',
    bytes: value && `(${formatBytes(bytesIn(value.format, value, storedCount(value)))})`,
  };
  return fields.flatMap((field) => texts[field] ?? []).join(' ');
}

function withHeader(node: Node, { header }: Settings, lines: readonly string[]): string {
  const line = header && headerLine(node, header === true ? headerFields : header);
  return (line ? [line, ...lines] : lines).join('\n');
}

function tableText(node: Node, settings: Settings, read: EntryReader): string {
  const { type, layout } = node;
  const edges = { rows: settings.edgeRows, cols: settings.edgeCols };
  const lines = tableLines(node, type, edges, (row, col) => {
    const value = read(row, col);
    return layout !== 'dense' && type.isZero(value) ? '·' : type.format(value, settings.precision);
  });
  return withHeader(node, settings, lines);
}

function wholeReader(node: Node): EntryReader {
  const value = valueOf(node);
  return (row, col) => entryAt(value, row, col);
}

/** Each corner is planned alone: a matrix with several readers would be computed whole. */
function cornerReader(node: Node, { edgeRows, edgeCols }: Settings): EntryReader {
  const corners = shownSpans(node.rows, edgeRows).flatMap(([top, bottom]) =>
    shownSpans(node.cols, edgeCols).map(([left, right]) => ({
      top,
      left,
      block: slice(node, top, left, bottom - top, right - left),
    })),
  );
  return (row, col) => {
    const { top, left, block } =
      corners.findLast(({ top, left }) => top <= row && left <= col) ?? corners[0];
    return entryAt(valueOf(block), row - top, col - left);
  };
}

export function evaluatedText(node: Node, settings: Settings): string {
  const isTooLarge = !node.value && node.layout === 'dense' && sizeOf(node) > LARGEST_PRINTED_WHOLE;
  return tableText(node, settings, isTooLarge ? cornerReader(node, settings) : wholeReader(node));
}

function isCheap(node: Node): boolean {
  const nodes = postOrder([node]);
  if (nodes.length > LOGGED.nodes || wantsGpu([node])) return false;
  const { flops, peakBytes } = planNodes([node]);
  const isOnNumbers = nodes.every(({ type }) => holdsNumbers(type) || type.kind === 'complex');
  return flops <= (isOnNumbers ? LOGGED.flops : LOGGED.flopsOnObjects) && peakBytes <= LOGGED.bytes;
}

function formulaLine(root: Node): string {
  const text = formula(root, (node) => {
    const name = node === root ? undefined : node.notes?.name;
    const isData = node.value !== undefined || node.op === 'broadcast';
    return name ?? (isData ? `[${formatShape(node)}]` : undefined);
  });
  return `= ${text}`;
}

/** Leaves a pending matrix pending, and does not throw what evaluating it would. */
export function loggedText(node: Node, settings: Settings): string {
  if (node.value) return evaluatedText(node, settings);
  try {
    if (!isCheap(node)) return withHeader(node, settings, [formulaLine(node)]);
    return tableText(node, settings, wholeReader(withInputs(node, node.inputs)));
  } catch (error) {
    return withHeader(node, settings, [formulaLine(node), `Evaluating it throws ${String(error)}`]);
  }
}

// The printing options, what toString() and the console show, and how much is computed for it.
import { OptionError } from '../errors.js';
import { slice } from '../graph/build.js';
import { formula } from '../graph/formula.js';
import { withInputs, type Node } from '../graph/node.js';
import { sizeOf } from '../graph/operator.js';
import { postOrder } from '../graph/traverse.js';
import { shownSpans, tableLines } from '../io/printing/table.js';
import { wantsAccelerator } from '../planner/physical/placement.js';
import { holdsNumbers } from '../storage/element-type.js';
import { entryAt, storedCount } from '../storage/entries.js';
import { bytesIn } from '../storage/storage.js';
import { formatBytes, formatShape } from '../units.js';
import { shown } from './arguments.js';
import { planNodes } from './inspect.js';
import { requireOneOf } from './options.js';
import { valueOf } from './run.js';
import { streamed } from './streaming.js';

/** What the line above a printed matrix can tell. */
export type HeaderField = 'name' | 'shape' | 'dtype' | 'format' | 'bytes';

/** Options of `toString()`, `print()` and `configurePrinting()`. */
export interface PrintOptions {
  /** The fields of the header, or `false` for no header. Default: `true`, for all of them. */
  header?: boolean | readonly HeaderField[];
  /** Rows shown at the top and at the bottom; `Infinity` shows all. Default: 5. */
  edgeRows?: number;
  /** Columns shown at the left and at the right; `Infinity` shows all. Default: 4. */
  edgeCols?: number;
  /** Significant digits, from 1 to 100. Exact dtypes are shown in full. Default: 5. */
  precision?: number;
  /** Where `print()` writes, such as `process.stderr`. Default: `null`, for the console. */
  stream?: { write(text: string): unknown } | null;
}

/** Options of `spy()`. */
export interface SpyOptions {
  /** Default: `'text'`. */
  format?: 'text' | 'svg';
  /** The most cells along the longer side, up to 4096. Default: 80 for text, 400 for SVG. */
  size?: number;
}

export const headerFields: readonly HeaderField[] = ['name', 'shape', 'dtype', 'format', 'bytes'];

let defaults: Required<PrintOptions> = {
  header: true,
  edgeRows: 5,
  edgeCols: 4,
  precision: 5,
  stream: null,
};

export function requireCount(what: string, value: number, most: number): void {
  if (value === most || (Number.isInteger(value) && value >= 1 && value <= most)) return;
  throw new OptionError(`${what} must be a whole number from 1 to ${most}, not ${shown(value)}.`);
}

/** The defaults, overridden by the options that are given. */
export function printSettings(
  operation: string,
  options: PrintOptions = {},
): Required<PrintOptions> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const settings = { ...defaults, ...Object.fromEntries(given) };
  const { header, edgeRows, edgeCols, precision, stream } = settings;
  if (header instanceof Array) {
    for (const field of header) requireOneOf(`${operation}: a header field`, field, headerFields);
  } else if (typeof header !== 'boolean') {
    throw new OptionError(
      `${operation}: header must be true, false or an array of fields, not ${shown(header)}.`,
    );
  }
  requireCount(`${operation}: edgeRows`, edgeRows, Infinity);
  requireCount(`${operation}: edgeCols`, edgeCols, Infinity);
  requireCount(`${operation}: precision`, precision, 100);
  if (stream !== null && typeof stream.write !== 'function') {
    throw new OptionError(`${operation}: stream needs a write() method, but is ${shown(stream)}.`);
  }
  return settings;
}

/**
 * Changes how all matrices are printed, and returns the options now in force.
 *
 * @example
 * configurePrinting({ precision: 3, header: ['shape', 'dtype'] });
 *
 * @see {@link Matrix.print}, {@link Matrix.toString}
 */
export function configurePrinting(changes: PrintOptions = {}): Required<PrintOptions> {
  defaults = printSettings('configurePrinting', changes);
  return { ...defaults };
}

type Settings = Required<PrintOptions>;
type EntryReader = (row: number, col: number) => unknown;

/** The most that logging computes unasked: a few milliseconds' work. */
const LOGGED = { nodes: 200, flops: 1e6, flopsOnObjects: 2e4, bytes: 2 ** 20 };
/** Of a pending dense matrix with more entries, `toString()` computes only those that it shows. */
const LARGEST_PRINTED_WHOLE = 2 ** 26;
const LARGEST_SCAN_PRINTED_WHOLE = 2 ** 12;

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
  const largest = streamed?.([node]) ? LARGEST_SCAN_PRINTED_WHOLE : LARGEST_PRINTED_WHOLE;
  const isTooLarge = !node.value && node.layout === 'dense' && sizeOf(node) > largest;
  return tableText(node, settings, isTooLarge ? cornerReader(node, settings) : wholeReader(node));
}

function isCheap(node: Node): boolean {
  const nodes = postOrder([node]);
  if (nodes.length > LOGGED.nodes || wantsAccelerator([node]) || streamed?.([node])) return false;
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

import { OptionError } from '../../errors.js';
import { shown } from '../arguments.js';
import { requireOneOf } from '../options.js';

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
  for (const [name] of given) requireOneOf(`${operation}: an option`, name, Object.keys(defaults));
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

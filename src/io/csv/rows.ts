// Splits CSV text into rows of cells, finding the delimiter if none is given.
import Papa from 'papaparse';
import { ParseError } from '../../errors.js';
import { looksNumeric } from './cells.js';

export interface Row {
  readonly line: number;
  readonly cells: string[];
}

export interface Table {
  readonly delimiter: string;
  /** Blank lines and comments are left out. */
  readonly rows: Row[];
}

/** In order of preference. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
const SAMPLE_CHARACTERS = 2 ** 16;
const SEPARATOR_HINT = /^"?sep=(.)"?$/im;

function isComment(line: string): boolean {
  return /^\s*#(?:\s|$)/.test(line);
}

function split(text: string, delimiter: string, onBadQuotes: (line: number) => void): Row[] {
  const prepared = text
    .split('\n')
    .map((line) => (isComment(line) ? '' : line))
    .map((line) => (delimiter === ' ' ? line.trim().replace(/[ \t]+/g, ' ') : line))
    .join('\n');
  const { data, errors } = Papa.parse<string[]>(prepared, { delimiter, newline: '\n' });
  const rows: Row[] = [];
  let line = 1;
  data.forEach((raw, index) => {
    if (errors[0]?.row === index) onBadQuotes(line);
    // Papa Parse leaves the quotes on a cell that has a space before them.
    const cells = raw.map((cell) =>
      (cell.includes('"') ? cell.trim().replace(/^"(.*)"$/, '$1') : cell).trim(),
    );
    if (cells.length > 1 || cells[0] !== '') rows.push({ line, cells });
    line += raw.reduce(
      (count, cell) => count + (cell.includes('\n') ? cell.split('\n').length - 1 : 0),
      1,
    );
  });
  return rows;
}

/** The delimiter that leaves the fewest characters outside numbers in the last row, which is data. */
function findDelimiter(text: string): string {
  const end = text.trimEnd().length;
  const start = end > SAMPLE_CHARACTERS ? text.lastIndexOf('\n', end - SAMPLE_CHARACTERS) + 1 : 0;
  const sample = text.slice(start, end);
  const scored = DELIMITERS.filter(
    (delimiter) => delimiter === ',' || sample.includes(delimiter),
  ).map((delimiter) => {
    const rows = split(sample, delimiter, () => undefined).filter(({ cells }) =>
      cells.some(Boolean),
    );
    const cells = rows.at(-1)?.cells ?? [];
    const words = cells.filter((cell) => !looksNumeric(cell));
    return { delimiter, splits: cells.length > 1, cost: words.join('').length };
  });
  const [best] = scored.sort((a, b) => a.cost - b.cost || Number(b.splits) - Number(a.splits));
  return best.splits ? best.delimiter : ',';
}

export function readTable(given: string, wanted: string | undefined): Table {
  let text = given.replace(/\r\n?/g, '\n');
  const hint = SEPARATOR_HINT.exec(text.slice(0, 16));
  if (hint?.index === 0) text = text.slice(hint[0].length);
  const delimiter = wanted ?? hint?.[1] ?? findDelimiter(text);
  const rows = split(text, delimiter, (line) => {
    throw new ParseError('a quoted cell is not closed, or goes on after its closing quote.', line);
  });
  return { delimiter, rows };
}

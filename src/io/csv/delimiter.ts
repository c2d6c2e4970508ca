// Finds the delimiter: the one under which the lower lines of a sample are most nearly all numbers.
import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';
import { isMissing, looksNumeric } from './cells.js';
import { cellsOf } from './scanner.js';

/** In order of preference. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
const VOTERS = 9;
/** The start of a long line tells as much as all of it. */
const LONGEST_LINE = 2048;

/** The digits that land in numbers. "1 234" alone on a line is two numbers. */
function digitsRead(cells: readonly string[]): number {
  let digits = 0;
  for (const cell of cells) {
    if (looksNumeric(cell)) digits += cell.replace(/\D/g, '').length || 1;
    else if (cell !== '' && isMissing(cell)) digits += 0.5;
  }
  return digits;
}

/** Undefined if the line holds no number, and `''` if it reads best uncut. */
function choiceOf(line: string, decimal: string | undefined): string | undefined {
  const whole = digitsRead(cellsOf(line, '\0'));
  if (whole > 0 && decimal === ',' && !/[ \t]/.test(line.trim())) return '';
  let best = { delimiter: '', digits: 0 };
  for (const delimiter of DELIMITERS) {
    const cells = line.includes(delimiter) ? cellsOf(line, delimiter) : [];
    const digits = cells.length > 1 ? digitsRead(cells) : 0;
    // Beside a tab, a semicolon or a bar, the space in "Q1 2020" is part of a label.
    const isInLabel =
      delimiter === ' ' && /[\t;|]/.test(best.delimiter) && !cells.every(looksNumeric);
    if (isInLabel || (delimiter === ' ' && best.delimiter === ',' && line.includes(', '))) continue;
    if (digits > best.digits) best = { delimiter, digits };
  }
  if (best.digits > 0 && best.digits >= whole) return best.delimiter;
  return whole > 0 ? '' : undefined;
}

function cutsEvenly(lines: readonly string[], delimiter: string): boolean {
  const widths = new Set(lines.map((line) => cellsOf(line, delimiter).length));
  return widths.size === 1 && !widths.has(1);
}

/** In "Sample 1,5" the space may be part of a label. The other lines, or the header, have to tell. */
function spacesOrRival(lines: readonly string[], decimal: string | undefined): string {
  const last = lines.findLast((line) => choiceOf(line, decimal) === ' ') ?? '';
  const above = lines.slice(0, lines.lastIndexOf(last) + 1);
  const rival = DELIMITERS.slice(0, -1).find(
    (delimiter) => last.includes(delimiter) && digitsRead(cellsOf(last, delimiter)) > 0,
  );
  if (!rival || cellsOf(last, ' ').every(looksNumeric)) return ' ';
  const start = above.findLastIndex((line) => !cutsEvenly([line, last], rival)) + 1;
  const run = above.slice(start);
  if (rival !== ',') return rival;
  if (decimal === ',' || /\d,\d+ +-?\d| -?\d+ +-?\d+,\d+$/.test(last)) return ' ';
  if (run.some((line) => /(?:" +| -|^\d{4}-\d\d-\d\d )-?\d+,\d+$/.test(line))) return ' ';
  const isHeader = digitsRead(cellsOf(run[0], ' ')) === 0;
  // Prose has a space after its commas.
  if (isHeader && run[0].includes(', ')) run.shift();
  else if (isHeader) return rival;
  if (!cutsEvenly(run, ' ')) return rival;
  if (start > 0 && cutsEvenly(above.slice(start - 1), ' ')) return ' ';
  throw new ParseError(
    `${quoted(last)} may be cut at its spaces or at its commas. Pass { delimiter: ',' } or { delimiter: ' ' }.`,
  );
}

export function findDelimiter(sample: readonly string[], decimal: string | undefined): string {
  const lines = sample
    .filter((line) => !/^\s*(?:[#%](?:[\s#%]|$)|$)/.test(line))
    .map((line) => line.slice(0, LONGEST_LINE));
  // Titles come first, so the lines vote from the last one up, and the upper half only if need be.
  const votes = new Map<string, number>();
  for (let i = lines.length - 1, cast = 0; i >= 0 && cast < VOTERS; i--) {
    if (cast > 1 && 2 * i < lines.length - 1 && !votes.has('')) break;
    const choice = choiceOf(lines[i], decimal);
    if (choice === undefined) continue;
    // A title or footnote that mentions a year counts for little.
    const cells = cellsOf(lines[i], choice || '\0').filter(Boolean);
    const weight = cells.filter((cell) => digitsRead([cell]) > 0).length / cells.length;
    votes.set(choice, (votes.get(choice) ?? 0) + weight);
    cast++;
  }
  const [winner] = [...votes].sort((a, b) => b[1] - a[1])[0] ?? [];
  const lower = lines.slice(-VOTERS);
  if (winner === ' ') return spacesOrRival(lower, decimal);
  if (winner === '') return decimal === ',' ? ';' : ',';
  const last = lower.slice(-1);
  return winner ?? DELIMITERS.find((delimiter) => cutsEvenly(last, delimiter)) ?? ',';
}

// Shows the place in a formula that an error is about.
import { ParseError } from '../../errors.js';

/** Of a longer line, only this many characters on each side of the place are shown. */
const REACH = 40;
const LONGEST_QUOTE = 40;

/** A single backslash vanishes from a JavaScript string, or makes a control character. */
export const LOST_BACKSLASH = 'In a JavaScript string, write \\\\ for a solve.';

/** The line that holds the offset, and under it a caret. */
export function excerpt(text: string, offset: number): string {
  const start = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
  const [rest] = text.slice(offset, offset + REACH + 1).split('\n');
  const isCut = offset - start > REACH;
  const before = isCut ? `…${text.slice(offset - REACH, offset)}` : text.slice(start, offset);
  const after = rest.length > REACH ? `${rest.slice(0, REACH)}…` : rest;
  // A tab or a control character would move the text away from the caret.
  const line = (before + after).replace(/\s|[^ -~\u00a1-\uffff]/g, ' ').trimEnd();
  return `  ${line}\n  ${' '.repeat([...before].length)}^`;
}

/** The line of the offset, counted from 1. Undefined if the text has only one. */
export function lineOf(text: string, offset: number): number | undefined {
  return text.includes('\n') ? text.slice(0, offset).split('\n').length : undefined;
}

/** A part of a formula on one line, without the middle of a long one. */
export function quoted(part: string): string {
  const line = part.replace(/\s+/g, ' ');
  const half = LONGEST_QUOTE / 2;
  return line.length > LONGEST_QUOTE ? `${line.slice(0, half)}…${line.slice(-half)}` : line;
}

export function syntaxError(problem: string, text: string, offset: number): ParseError {
  return new ParseError(`formula: ${problem}\n${excerpt(text, offset)}`, lineOf(text, offset));
}

/** The edit distance, with an exchange of neighbours as one edit (Damerau and Levenshtein). */
function editDistance(a: string, b: string): number {
  const table = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [table[i - 1], [i]];
    for (let j = 1; j <= b.length; j++) {
      const replaced = above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isExchanged = i > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const exchanged = isExchanged ? table[i - 2][j - 2] + 1 : Infinity;
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, replaced, exchanged);
    }
    table.push(row);
  }
  return table[a.length][b.length];
}

/** Up to three known names that are spelled almost like this one, the nearest first. */
export function nearNames(name: string, known: Iterable<string>): string[] {
  const word = name.slice(0, LONGEST_QUOTE).toLowerCase();
  const allowed = Math.min(2, Math.floor((word.length + 1) / 3));
  const near: [string, number][] = [];
  for (const other of known) {
    const candidate = other.slice(0, LONGEST_QUOTE).toLowerCase();
    const isShortened = candidate.length > 2 && word.startsWith(candidate);
    const distance = isShortened ? 1 : editDistance(word, candidate);
    if (distance <= allowed) near.push([other, distance]);
  }
  near.sort((a, b) => a[1] - b[1]);
  return near.slice(0, 3).map(([other]) => other);
}

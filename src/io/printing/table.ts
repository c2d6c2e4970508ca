// A matrix as aligned text, with its middle left out.
import type { ElementType } from '../../storage/element-type.js';
import type { Shape } from '../../storage/storage.js';

/** The indices from `start` up to `end` that are shown. */
export type Span = readonly [start: number, end: number];

/** The text of the entry at a position that is shown. */
export type CellText = (row: number, col: number) => string;

/** One span, or the two edges where a gap would stand for at least two lines. */
export function shownSpans(count: number, edge: number): Span[] {
  return count <= 2 * edge + 1
    ? [[0, count]]
    : [
        [0, edge],
        [count - edge, count],
      ];
}

/** The gap is undefined. */
function shownIndices(count: number, edge: number): (number | undefined)[] {
  return shownSpans(count, edge).flatMap(([start, end], part) => [
    ...(part > 0 ? [undefined] : []),
    ...Array.from({ length: end - start }, (_, i) => start + i),
  ]);
}

/** How much of a cell stands left of the line on which its column is aligned. */
function leadingWidth(cell: string, type: ElementType): number {
  const pattern = type.kind === 'complex' ? /^.*(?=(?<!e)[+-])/ : /^-?\d+(?=[./e])/;
  return (pattern.exec(cell)?.[0] ?? cell).length;
}

function aligned(cells: readonly string[], type: ElementType): string[] {
  const leads = cells.map((cell) => leadingWidth(cell, type));
  const lead = leads.reduce((most, width) => Math.max(most, width), 0);
  const shifted = cells.map((cell, i) => ' '.repeat(lead - leads[i]) + cell);
  const width = shifted.reduce((most, { length }) => Math.max(most, length), 0);
  return shifted.map((cell) => cell.padEnd(width));
}

export function tableLines(
  shape: Shape,
  type: ElementType,
  edges: Shape,
  cellText: CellText,
): string[] {
  if (shape.rows === 0 || shape.cols === 0) return ['[ ]'];
  const rows = shownIndices(shape.rows, edges.rows);
  const columns = shownIndices(shape.cols, edges.cols).map((col) => {
    const cells = rows.map((row) => {
      if (row === undefined) return col === undefined ? '⋱' : '⋮';
      return col === undefined ? '⋯' : cellText(row, col);
    });
    return aligned(cells, type);
  });
  return rows.map((_, i) => `[ ${columns.map((cells) => cells[i]).join('  ')} ]`);
}

// The pattern of non-zeros, shrunk to a grid and drawn.
import { forEachStored } from '../../storage/entries.js';
import type { Shape, Storage } from '../../storage/storage.js';
import { formatShape } from '../../units.js';

/** A long thin matrix is stretched to this many cells across, so that it still shows a pattern. */
const FEWEST_CELLS = 8;
/** Up to this order, text gives each entry a mark of its own. */
const LARGEST_MARKED = 32;
/** The bit of each dot in a Braille character, by row and column. */
const BRAILLE_BITS = [
  [0, 3],
  [1, 4],
  [2, 5],
  [6, 7],
];
const BRAILLE_BLANK = 0x2800;
const SVG_PIXELS = 400;

/** A cell is marked if any entry that falls into it is not zero. */
export interface Pattern extends Shape {
  readonly marks: Uint8Array;
  readonly caption: string;
}

export function patternOf(storage: Storage, size: number, name: string | undefined): Pattern {
  const shrink = Math.max(1, storage.rows / size, storage.cols / size);
  const [rows, cols] = [storage.rows, storage.cols].map((count) =>
    Math.max(Math.round(count / shrink), Math.min(count, size, FEWEST_CELLS)),
  );
  const marks = new Uint8Array(rows * cols);
  let count = 0;
  forEachStored(storage, (row, col, value) => {
    if (storage.type.isZero(value)) return;
    count++;
    marks[
      Math.floor((row * rows) / storage.rows) * cols + Math.floor((col * cols) / storage.cols)
    ] = 1;
  });
  const summary = `${formatShape(storage)}, ${count} non-zero${count === 1 ? '' : 's'}`;
  return { rows, cols, marks, caption: name === undefined ? summary : `${name}: ${summary}` };
}

function markedLines({ rows, cols, marks }: Pattern): string[] {
  return Array.from({ length: rows }, (_, row) => {
    const cells = Array.from(marks.subarray(row * cols, (row + 1) * cols), (mark) =>
      mark ? '●' : '·',
    );
    return ` ${cells.join(' ')} `;
  });
}

function brailleLines({ rows, cols, marks }: Pattern): string[] {
  const lines = Array.from({ length: Math.ceil(rows / 4) }, () =>
    new Array<number>(Math.ceil(cols / 2)).fill(BRAILLE_BLANK),
  );
  marks.forEach((mark, cell) => {
    const row = Math.floor(cell / cols);
    const col = cell % cols;
    lines[row >> 2][col >> 1] |= mark << BRAILLE_BITS[row % 4][col % 2];
  });
  return lines.map((codes) => String.fromCharCode(...codes));
}

export function spyText(pattern: Pattern): string {
  const isSmall = Math.max(pattern.rows, pattern.cols) <= LARGEST_MARKED;
  const lines = isSmall ? markedLines(pattern) : brailleLines(pattern);
  const border = '─'.repeat(lines[0]?.length ?? 0);
  return [pattern.caption, `┌${border}┐`, ...lines.map((line) => `│${line}│`), `└${border}┘`].join(
    '\n',
  );
}

/** XML has no way to write control characters or half a surrogate pair, so those are replaced. */
function escapeXml(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** One rectangle for each run of marks in a row. */
function pathData({ rows, cols, marks }: Pattern): string {
  let data = '';
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const start = col;
      while (col < cols && marks[row * cols + col]) col++;
      if (col > start) data += `M${start} ${row}h${col - start}v1h${start - col}z`;
    }
  }
  return data;
}

export function spySvg(pattern: Pattern): string {
  const [width, height] = [pattern.cols, pattern.rows].map((cells) => Math.max(1, cells));
  const zoom = Math.max(1, Math.floor(SVG_PIXELS / Math.max(width, height)));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${zoom * width}" height="${zoom * height}" viewBox="0 0 ${width} ${height}" shape-rendering="crispEdges">`,
    `<title>${escapeXml(pattern.caption)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff" stroke="#888" stroke-width="${2 / zoom}"/>`,
    `<path fill="#1f4e9c" d="${pathData(pattern)}"/>`,
    '</svg>',
  ].join('\n');
}

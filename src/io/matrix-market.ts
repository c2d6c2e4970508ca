import { ParseError } from '../errors.js';
import { float64 } from '../storage/builtin-types.js';
import { toDense } from '../storage/convert.js';
import type { Storage } from '../storage/storage.js';
import { csrFromTriplets } from '../storage/triplets.js';

const BANNER =
  /^%%matrixmarket matrix (coordinate|array) (real|integer|pattern) (general|symmetric|skew-symmetric)$/;

function numbersOf(text: string, count: number, line: number): number[] {
  const numbers = text.split(/\s+/).map((word) => Number(word.replace(/d/i, 'e')));
  if (numbers.length !== count || numbers.some(Number.isNaN))
    throw new ParseError(`expected ${count} numbers, but found "${text}".`, line);
  return numbers;
}

export function readMatrixMarket(text: string): Storage {
  const lines = text.split(/\r?\n/).map((content, i) => ({ content: content.trim(), line: i + 1 }));
  const banner = BANNER.exec(lines[0].content.toLowerCase().replace(/\s+/g, ' '));
  if (!banner) throw new ParseError('this is not the banner of a real Matrix Market file.', 1);
  const [, layout, field, symmetry] = banner;
  const [size, ...body] = lines.filter(({ content }) => content !== '' && !content.startsWith('%'));
  if (!size) throw new ParseError('the size line is missing.', lines.length);
  const isArray = layout === 'array';
  const [rows, cols, count = rows * cols] = numbersOf(size.content, isArray ? 2 : 3, size.line);
  if (body.length !== count)
    throw new ParseError(`the file declares ${count} entries and holds ${body.length}.`, size.line);

  const entries: [number, number, number][] = [];
  body.forEach(({ content, line }, i) => {
    const [row, col, value = 1] = isArray
      ? [(i % rows) + 1, Math.floor(i / rows) + 1, ...numbersOf(content, 1, line)]
      : numbersOf(content, field === 'pattern' ? 2 : 3, line);
    if (!(row >= 1 && row <= rows && col >= 1 && col <= cols))
      throw new ParseError(`(${row}, ${col}) is outside the matrix.`, line);
    entries.push([row - 1, col - 1, value]);
    if (symmetry !== 'general' && row !== col)
      entries.push([col - 1, row - 1, symmetry === 'symmetric' ? value : -value]);
  });
  const column = (k: number): Float64Array => Float64Array.from(entries, (entry) => entry[k]);
  const csr = csrFromTriplets({ type: float64, rows, cols }, column(0), column(1), column(2));
  return isArray ? toDense(csr) : csr;
}

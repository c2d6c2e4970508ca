// Octave's own text format, which `save` writes by default: each variable under comments that describe it.
import { OptionError, ParseError } from '../../errors.js';
import { toDense } from '../../storage/convert.js';
import { denseOf, type Storage } from '../../storage/storage.js';
import { quoted, textOf } from '../bytes/encoding.js';
import type { TextRequest } from '../csv/read.js';
import { checkedShape, checkedSparse } from '../entries.js';
import { requireBytes, requireDeclaredSize } from '../limits.js';
import { parseReal } from '../numbers.js';
import type { StoredTable } from '../tables/columns.js';
import { ValueList, type FileValue } from '../value-list.js';

const FIELD = /^[#%] (name|type|rows|columns|nnz|ndims): (.*)$/;
const NUMERIC =
  /^(?:global )?(?:(?:sparse|float|complex|bool|diagonal|u?int\d+) )*(?:matrix|scalar|bool)$/;

export function isOctaveText(lines: readonly string[]): boolean {
  const start = lines.findIndex((line) => /^[#%] type: /.test(line));
  const isDescribed = [lines[start - 1], lines[start + 1]].some((line) => FIELD.test(line ?? ''));
  return start >= 0 && isDescribed && lines.slice(0, start).every((line) => /^[#%]|^$/.test(line));
}

function valueOf(word: string): FileValue | undefined {
  const parts = /^\(([^,]*),([^,]*)\)$/.exec(word)?.slice(1) ?? [word];
  const [re, im] = parts.map((part) => (part === 'NA' ? NaN : parseReal(part)));
  if (parts.length === 1 || re === undefined) return re;
  return im === undefined ? undefined : { re: Number(re), im: Number(im) };
}

export class OctaveReader {
  private line = 0;
  private readonly names: string[] = [];
  private isWanted: boolean;
  private readonly fields = new Map<string, string>();
  readonly values = new ValueList(false, 64);
  /** The numbers that are no values: the sizes of an array, or the places of a sparse matrix. */
  private readonly indices: number[] = [];

  constructor(private readonly request: TextRequest) {
    this.isWanted = request.name === undefined;
    if (request.columns ?? request.maxRows ?? request.missingMarks ?? request.rowLabels)
      throw new OptionError("Octave's text files hold whole matrices. Read one, then use take().");
  }

  read(bytes: Uint8Array): number {
    for (const text of textOf(bytes)
      .split(/\r\n?|\n/)
      .slice(0, -1)) {
      this.line++;
      const [, field, value] = FIELD.exec(text) ?? [];
      if (field === 'name') {
        this.names.push(value);
        const isFirst = this.fields.size === 0;
        this.isWanted = isFirst && value === (this.request.name ?? value);
      } else if (this.isWanted && field) this.fields.set(field, value.trim());
      else if (this.isWanted && !/^[#%]/.test(text)) this.readValues(text.match(/\S+/g) ?? []);
    }
    requireBytes('The file', 8 * this.values.count);
    return bytes.length;
  }

  finish(): StoredTable {
    const { names, fields } = this;
    const { name } = this.request;
    if (name === undefined ? names.length > 1 : fields.size === 0) {
      throw new ParseError(
        `The file holds ${names.slice(0, 20).map(quoted).join(', ')}. Choose one, as in { name: ${JSON.stringify(names[0])} }.`,
      );
    }
    if (NUMERIC.test(this.type)) return { storage: this.storage() };
    throw new ParseError(
      `Octave's type ${quoted(this.type)} is not a plain matrix. Convert it with full(double(x)) before saving.`,
    );
  }

  private get type(): string {
    return this.fields.get('type') ?? '';
  }

  private readValues(words: readonly string[]): void {
    const { values, indices, type } = this;
    if (!NUMERIC.test(type)) return;
    const hasSizes = this.fields.has('ndims') && indices.length === 0;
    words.forEach((word, col) => {
      const value = valueOf(word);
      if (value === undefined) throw new ParseError(`${quoted(word)} is not a number.`, this.line);
      if (hasSizes || (col < 2 && type.includes('sparse'))) return void indices.push(Number(word));
      values.push(0, 0);
      values.set(values.count - 1, value);
    });
  }

  private storage(): Storage {
    const { fields, indices, values, type: kind } = this;
    const isArray = fields.has('ndims');
    const sizes = ['rows', 'columns'].map((field) => Number(fields.get(field) ?? 1));
    const { rows, cols } = checkedShape(isArray ? indices : sizes);
    const isSparse = kind.includes('sparse');
    const isDiagonal = kind.includes('diagonal');
    const stored = isDiagonal ? Math.min(rows, cols) : rows * cols;
    const count = isSparse ? Number(fields.get('nnz')) : stored;
    if (values.count !== count)
      throw new ParseError(
        `the file declares ${count} values but holds ${values.count}.`,
        this.line,
      );
    values.trim();
    const typed = { type: values.inferredType(), rows, cols };
    const listed = values.as(typed.type);
    if (isSparse || isDiagonal) {
      const along = (axis: number): number[] =>
        Array.from({ length: count }, (_, i) => (isSparse ? indices[2 * i + axis] - 1 : i));
      return checkedSparse(typed, along(0), along(1), listed, count);
    }
    requireDeclaredSize(typed);
    const dense = denseOf(typed, listed);
    return isArray && count > 0 ? toDense({ ...dense, rowStride: 1, colStride: rows }) : dense;
  }
}

import { ParseError } from '../../errors.js';
import { quoted } from '../bytes/encoding.js';

const vocabulary = {
  object: ['matrix', 'vector'],
  layout: ['coordinate', 'array'],
  field: ['real', 'double', 'integer', 'unsigned-integer', 'complex', 'pattern'],
  symmetry: ['general', 'symmetric', 'skew-symmetric', 'hermitian'],
} as const;

export type Banner = {
  readonly [Word in keyof typeof vocabulary]: (typeof vocabulary)[Word][number];
};

export interface Header extends Banner {
  readonly rows: number;
  readonly cols: number;
  /** Lines of data that follow. */
  readonly entries: number;
}

export function parseBanner(text: string, line: number): Banner {
  const [mark, ...words] = text.toLowerCase().split(/\s+/);
  if (!/^%%?matrixmarket$/.test(mark)) {
    throw new ParseError(
      `a Matrix Market file starts with "%%MatrixMarket", but this one with ${quoted(text)}.`,
      line,
    );
  }
  const fields = Object.entries(vocabulary).map(
    ([name, allowed]: [string, readonly string[]], i) => {
      // The constant itself, which later compares by identity on every line.
      const known = allowed.find((word) => word === words[i]);
      if (known) return [name, known];
      const found = i < words.length ? quoted(words[i]) : 'missing';
      throw new ParseError(
        `the banner's ${name} is ${found}; it must be one of ${allowed.join(', ')}.`,
        line,
      );
    },
  );
  if (words.length > fields.length)
    throw new ParseError(
      `the banner ends in an unknown word, ${quoted(words[fields.length])}.`,
      line,
    );

  const banner = Object.fromEntries(fields) as Banner;
  if (banner.object === 'vector' && banner.symmetry !== 'general')
    throw new ParseError(`a vector cannot be ${banner.symmetry}.`, line);
  if (banner.layout === 'array' && banner.field === 'pattern')
    throw new ParseError('a pattern needs the coordinate layout.', line);
  return banner;
}

function arrayEntries({ symmetry }: Banner, rows: number, cols: number): number {
  if (symmetry === 'general') return rows * cols;
  return (rows * (symmetry === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
}

export function parseSizes(banner: Banner, text: string, line: number): Header {
  const names = banner.object === 'vector' ? ['length'] : ['rows', 'columns'];
  if (banner.layout === 'coordinate') names.push('entries');
  const words = text.split(/\s+/);
  if (words.length !== names.length || !words.every((word) => /^\+?\d+$/.test(word))) {
    throw new ParseError(
      `the size line must give ${names.join(', ')} as whole numbers from 0 up, but is ${quoted(text)}.`,
      line,
    );
  }
  const sizes = words.map(Number);
  const [rows, cols] = banner.object === 'vector' ? [sizes[0], 1] : sizes;
  if (banner.symmetry !== 'general' && rows !== cols) {
    throw new ParseError(
      `a ${banner.symmetry} matrix must be square, but this one is ${rows}×${cols}.`,
      line,
    );
  }
  const entries =
    banner.layout === 'array' ? arrayEntries(banner, rows, cols) : sizes[sizes.length - 1];
  const { object, layout, field, symmetry } = banner;
  return { object, layout, field, symmetry, rows, cols, entries };
}

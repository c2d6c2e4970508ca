// What a visitor has chosen, and its form in the address.

export const KINDS = [
  'dense',
  'sparse',
  'diagonal',
  'lower',
  'upper',
  'definite',
  'file',
  'scalar',
] as const;
export const DTYPES = ['float64', 'float32'] as const;

export type Kind = (typeof KINDS)[number];
export type Float = (typeof DTYPES)[number];

export interface Operand {
  kind: Kind;
  /** A whole number, the name of a size, or a product of two, such as `n*n`. */
  rows: string;
  cols: string;
  /** Of a scalar: a number, or the name of a size. */
  value: string;
}

export interface State {
  text: string;
  dtype: Float;
  /** Also those that the text no longer names, so that an edit does not lose them. */
  operands: Map<string, Operand>;
  sizes: Map<string, number>;
}

export const LONGEST_TEXT = 500;
export const LARGEST_SIZE = 1_000_000;
const LONGEST_ADDRESS = 8000;
const MOST_OPERANDS = 16;
const DEFAULT_SIZE = 300;

const NAMES = /(?<![\w\u0391-\u03c9])[A-Za-z_\u0391-\u03c9][\w\u0391-\u03c9]*/g;
const COMMENTS_AND_STRINGS = /%.*|\.\.\..*|"[^"]*"|(?<=[(,]\s*)'[^']*'/g;
const NUMBERS = /(?<![\w\u0391-\u03c9])\d+\.(?:[de][+-]?\d+)?[ij]?/gi;
const CONSTANTS = ['I', 'i', 'j', 'pi', 'eps', 'Inf', 'inf', 'NaN', 'nan', 'end'];
const SIZE_NAME = /^[a-z]{1,10}$/;

/** A name before a bracket is taken for a function, unless it has a capital or only one letter. */
export function operandNames({ text, operands }: State): string[] {
  const code = text.replace(COMMENTS_AND_STRINGS, ' ').replace(NUMBERS, '0');
  const names = [...code.matchAll(NAMES)].flatMap(({ 0: name, index }) => {
    const isCalled = /^\s*\(/.test(code.slice(index + name.length));
    const isFunction = isCalled && /^[a-z][a-z\d]+$/.test(name) && !operands.has(name);
    return isFunction || CONSTANTS.includes(name) ? [] : name;
  });
  return [...new Set(names)];
}

/** What a textbook would mean by a name that has not been described yet. */
function guessed(name: string): Operand {
  const square = { rows: 'n', cols: 'n', value: '0.5' };
  if (name === 'D') return { ...square, kind: 'diagonal' };
  if (name === 'S') return { ...square, kind: 'sparse' };
  if (name === 'L') return { ...square, kind: 'lower' };
  if (/^[A-Z\u0391-\u03a9]/.test(name)) return { ...square, kind: 'dense' };
  if (/^[kmn]$/.test(name)) return { ...square, kind: 'scalar', value: name === 'k' ? '5' : name };
  const isVector = /^[b-gp-su-z][\d_]*$/.test(name);
  return { ...square, cols: '1', kind: isVector ? 'dense' : 'scalar' };
}

/** The operands that the text names, in its order. */
export function operandsOf(state: State): [string, Operand][] {
  return operandNames(state).map((name) => [name, state.operands.get(name) ?? guessed(name)]);
}

export function factorsOf(length: string): string[] {
  return length.split('*').map((factor) => factor.trim());
}

/** The sizes that the operands name. */
export function sizesOf(state: State): Map<string, number> {
  const words = operandsOf(state).flatMap(([, { kind, rows, cols, value }]) =>
    kind === 'scalar' ? value : [rows, cols].flatMap(factorsOf),
  );
  const names = words.filter((word) => SIZE_NAME.test(word));
  return new Map(names.map((name) => [name, state.sizes.get(name) ?? DEFAULT_SIZE]));
}

function isSize(size: number): boolean {
  return Number.isInteger(size) && size >= 1 && size <= LARGEST_SIZE;
}

function isLength(length: string): boolean {
  const factors = factorsOf(length);
  return (
    factors.length <= 2 && factors.every((word) => SIZE_NAME.test(word) || isSize(Number(word)))
  );
}

export function requireValid(state: State): void {
  if (state.text.length > LONGEST_TEXT)
    throw new Error(`The playground takes a formula of up to ${LONGEST_TEXT} characters.`);
  const operands = operandsOf(state);
  if (operands.length > MOST_OPERANDS)
    throw new Error(`The playground takes up to ${MOST_OPERANDS} operands.`);
  const range = `a whole number from 1 to ${LARGEST_SIZE.toLocaleString('en')}`;
  for (const [name, { kind, rows, cols, value }] of operands) {
    if (kind !== 'scalar' && !(isLength(rows) && isLength(cols)))
      throw new Error(`Each side of ${name} must be ${range}, a size such as n, or m*n.`);
    const isNumber = value.trim() !== '' && Number.isFinite(Number(value));
    if (kind === 'scalar' && !isNumber && !SIZE_NAME.test(value))
      throw new Error(`The value of ${name} must be a number, or a size such as n.`);
  }
  for (const [name, size] of sizesOf(state))
    if (!isSize(size)) throw new Error(`The size ${name} must be ${range}.`);
}

function oneOf<T extends string>(what: string, word: string, known: readonly T[]): T {
  const found = known.find((other) => other === word);
  if (found) return found;
  throw new Error(`The ${what} must be one of ${known.join(', ')}.`);
}

/** `operands` is as in `X:dense:m:n,a:scalar:0.5`, and `sizes` as in `m:2500,n:300`. */
export function stateFrom(text: string, operands: string, sizes: string, dtype = 'float64'): State {
  const fieldsOf = (list: string): string[][] =>
    list ? list.split(',').map((item) => item.split(':')) : [];
  const described = fieldsOf(operands).map(([name, word, first = '', second = '']) => {
    const kind = oneOf('kind of an operand', word, KINDS);
    const fields = kind === 'scalar' ? { value: first } : { rows: first, cols: second };
    return [name, { ...guessed(name), kind, ...fields }] as const;
  });
  const state = {
    text,
    dtype: oneOf('dtype', dtype, DTYPES),
    operands: new Map(described),
    sizes: new Map(fieldsOf(sizes).map(([name, size]) => [name, Number(size)])),
  };
  requireValid(state);
  return state;
}

export function fromAddress(address: string): State {
  if (address.length > LONGEST_ADDRESS) throw new Error('It is too long.');
  const fields = new URLSearchParams(address);
  const text = fields.get('formula');
  if (text === null) throw new Error('It has no formula.');
  const [operands, sizes] = [fields.get('operands') ?? '', fields.get('sizes') ?? ''];
  return stateFrom(text, operands, sizes, fields.get('dtype') ?? undefined);
}

export function toAddress(state: State): string {
  const operands = operandsOf(state).map(([name, { kind, rows, cols, value }]) =>
    [name, kind, ...(kind === 'scalar' ? [value] : [rows, cols])].join(':'),
  );
  const fields = new URLSearchParams({
    formula: state.text,
    operands: operands.join(),
    sizes: [...sizesOf(state)].map((size) => size.join(':')).join(),
    dtype: state.dtype,
  });
  // Both may stand in a fragment, and the address is easier to read with them.
  return String(fields).replaceAll('%3A', ':').replaceAll('%2C', ',');
}

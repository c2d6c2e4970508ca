// Splits a formula into tokens. The meaning of white space and of quotes is settled here.
import { LOST_BACKSLASH, syntaxError } from './excerpt.js';

export class Token {
  constructor(
    readonly kind: 'number' | 'name' | 'string' | 'symbol' | 'finish',
    readonly text: string,
    readonly start: number,
    readonly end = start + text.length,
  ) {}
}

/**
 * White space and comments. Three dots hide the rest of their line, and its end too. The rarer
 * control characters are not white space, or the string "A\v" would pass for A.
 */
const BLANK = /(?:[^\S\n\r\v\f]|\r(?=\n)|%.*|\.\.\..*\r?\n?)*/y;
/** In `2.*A` the dot belongs to the operator. */
const NUMBER = /(?:\d+(?:\.(?![*/\\^']|\.\.)\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?:[ijIJ](?!\w))?/y;
const NAME = /[A-Za-z_\u0391-\u03c9][\w\u0391-\u03c9]*/y;
const STRING = /'[^'\n]*'|"[^"\n]*"/y;
/** The first few are not operators here, and are matched only to be refused whole. */
const SYMBOL = /\*\*|&&|\|\||\.[*/\\^']|[<>=~]=|[-+*/\\^'<>~&|:,;()[\]]/y;

/** What to write for the symbols of other languages and of print. */
function adviceOn(symbol: string): string {
  if (symbol < ' ') return LOST_BACKSLASH;
  if (symbol === '**') return 'Write ^ for the matrix power, or .^ for that of each entry.';
  if (symbol === '&&' || symbol === '||') return `Write ${symbol[0]}.`;
  if (symbol === '!') return 'Write ~ for "not", and ~= for "not equal".';
  if (symbol === '=')
    return 'A formula is one expression and assigns nothing. To compare, write ==.';
  if (symbol === '.') return "There are no fields or methods: write A' and inv(A).";
  if ('@·×⋅'.includes(symbol)) return 'Write * for a product.';
  if ('’′ᵀᴴ'.includes(symbol)) return "Write ' for the transpose.";
  if ('−–'.includes(symbol)) return 'Write - for a minus.';
  if ('{}'.includes(symbol)) return 'Group with ( and ).';
  return 'Take it out.';
}

function matchAt(pattern: RegExp, text: string, offset: number): string {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0] ?? '';
}

function endsValue(token: Token | undefined): boolean {
  if (!token) return false;
  return token.kind !== 'symbol' || [')', ']', "'", ".'"].includes(token.text);
}

/** After a value and a space in square brackets: `[a -b]` has two elements, and `[a - b]` one. */
function startsElement(text: string, offset: number): boolean {
  const pair = text.slice(offset, offset + 2);
  if (/^(?:[+-]\S|~[^=]|[(['"])/.test(pair)) return true;
  return matchAt(NUMBER, text, offset) !== '' || matchAt(NAME, text, offset) !== '';
}

function tokenAt(text: string, offset: number, followsValue: boolean): Token {
  if (text[offset] === '"' || (text[offset] === "'" && !followsValue)) {
    const string = matchAt(STRING, text, offset);
    if (string) return new Token('string', string, offset);
    throw syntaxError('this quote follows no value to transpose, and is not closed.', text, offset);
  }
  const number = matchAt(NUMBER, text, offset);
  if (number) return new Token('number', number, offset);
  const name = matchAt(NAME, text, offset);
  if (name) return new Token('name', name, offset);
  const symbol = matchAt(SYMBOL, text, offset);
  if (symbol && !['**', '&&', '||'].includes(symbol)) return new Token('symbol', symbol, offset);
  const [character] = text.slice(offset, offset + 2);
  const found = symbol || character;
  const problem = `${JSON.stringify(found)} has no meaning here. ${adviceOn(found)}`;
  throw syntaxError(problem, text, offset);
}

/** In square brackets, a space between elements becomes a comma and a line's end a semicolon. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  const open: string[] = [];
  for (let offset = 0; ;) {
    const blank = matchAt(BLANK, text, offset);
    offset += blank.length;
    if (offset === text.length) break;
    const isInRow = open.at(-1) === '[';
    if (text[offset] === '\n') {
      if (isInRow) tokens.push(new Token('symbol', ';', offset));
      offset++;
      continue;
    }
    if (isInRow && blank && endsValue(tokens.at(-1)) && startsElement(text, offset))
      tokens.push(new Token('symbol', ',', offset, offset));
    const token = tokenAt(text, offset, endsValue(tokens.at(-1)));
    if (token.text === '(' || token.text === '[') open.push(token.text);
    if (token.text === ')' || token.text === ']') open.pop();
    tokens.push(token);
    offset = token.end;
  }
  return [...tokens, new Token('finish', '', tokens.at(-1)?.end ?? 0)];
}

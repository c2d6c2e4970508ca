// Recursive descent over MATLAB's expressions. The result is in postfix order, so that a long chain
// is built by a loop; only brackets and signs recurse, and their depth is limited.
import { LimitError } from '../../errors.js';
import { excerpt, LOST_BACKSLASH, quoted, syntaxError } from './excerpt.js';
import { tokenize, type Token } from './tokens.js';

const MOST_CHARACTERS = 10_000;
const DEEPEST_NESTING = 100;

/** The binary operators below the signs, loosest first. All associate to the left. */
const LEVELS = [
  ['|'],
  ['&'],
  ['<', '<=', '>', '>=', '==', '~='],
  [':'],
  ['+', '-'],
  ['*', '/', '\\', '.*', './', '.\\'],
];
const SIGNS = ['+', '-', '~'];
const POWERS = ['^', '.^'];
const TRANSPOSES = ["'", ".'"];

export type Span = readonly [start: number, end: number];

/** A place between the brackets of `name(…)`, which is a subscript if the name is an operand's. */
export class Argument {
  constructor(
    /** The index of the name in `Syntax.names`. */
    readonly slot: number,
    /** The arguments of that call; complete once it is parsed. */
    readonly siblings: readonly Argument[],
    readonly outer: Argument | undefined,
  ) {}
}

type Kind = 'literal' | 'name' | 'end' | 'unary' | 'binary' | 'range' | 'call' | 'brackets';

/** Takes one value from the stack for each of its spans, and leaves one. */
export class Instruction {
  /** For a name or a call: the index of the name in `Syntax.names`. */
  slot = -1;
  /** For square brackets: how many elements each row has. */
  rowLengths: readonly number[] = [];

  constructor(
    readonly kind: Kind,
    readonly token: Token,
    /** Where its operands are in the text. */
    readonly spans: readonly Span[],
    readonly within: Argument | undefined,
  ) {}
}

export interface Syntax {
  readonly instructions: readonly Instruction[];
  /** The first mention of each name. */
  readonly names: readonly Token[];
}

class Parser implements Syntax {
  readonly instructions: Instruction[] = [];
  readonly names: Token[] = [];
  private readonly slots = new Map<string, number>();
  private readonly tokens: Token[];
  /** The spans of the values that the instructions so far leave on the stack. */
  private readonly spans: Span[] = [];
  private position = 0;
  private nesting = 0;
  private within: Argument | undefined;

  constructor(private readonly text: string) {
    this.tokens = tokenize(text);
    this.binary(0);
    this.accept([';']);
    if (this.next.kind !== 'finish') this.refuseNext();
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private sees(symbols: readonly string[], ahead = 0): boolean {
    return symbols.includes(this.tokens[this.position + ahead].text);
  }

  private accept(symbols: readonly string[]): Token | undefined {
    return this.sees(symbols) ? this.tokens[this.position++] : undefined;
  }

  private refuse(problem: string, token = this.next): never {
    throw syntaxError(problem, this.text, token.start);
  }

  /** For a token that follows a complete value, and does not go on from it. */
  private refuseNext(opening?: Token): never {
    const { kind, text } = this.next;
    const last = this.tokens[this.position - 1].text;
    if (opening && kind === 'finish') this.refuse(`this ${opening.text} is not closed.`, opening);
    if (last === ';' || text === ';' || text === ',')
      this.refuse('only one expression fits here. To join matrices, write [A, B] or [A; B].');
    if (text === ')' || text === ']') this.refuse(`this ${text} closes nothing.`);
    const advice = [`an operator is missing before ${quoted(text)}. Write * for a product.`];
    if (text === '[') advice.push('To index, write A(i, j), counted from 1.');
    else advice.push(LOST_BACKSLASH);
    if (text === '(') advice.push('Only an operand can be indexed: pass this part as one.');
    this.refuse(advice.join(' '));
  }

  private close(opening: Token, closing: string): void {
    if (!this.accept([closing])) this.refuseNext(opening);
  }

  private nested(opening: Token, parsePart: () => void): void {
    if (++this.nesting > DEEPEST_NESTING) {
      throw new LimitError(
        `formula: brackets and signs nest at most ${DEEPEST_NESTING} deep. Pass an inner part as an operand.\n` +
          excerpt(this.text, opening.start),
      );
    }
    parsePart();
    this.nesting--;
  }

  /** The value that it leaves reaches to the last token read. */
  private emit(kind: Kind, token: Token, operands: number): Instruction {
    const spans = this.spans.splice(this.spans.length - operands);
    const start = Math.min(token.start, spans[0]?.[0] ?? Infinity);
    this.spans.push([start, this.tokens[this.position - 1].end]);
    const instruction = new Instruction(kind, token, spans, this.within);
    this.instructions.push(instruction);
    return instruction;
  }

  private binary(level: number): void {
    if (level === LEVELS.length) return this.signed(() => this.postfixed());
    this.binary(level + 1);
    for (let token; (token = this.accept(LEVELS[level]));) {
      this.binary(level + 1);
      const hasStep = token.text === ':' && this.accept([':']);
      if (hasStep) this.binary(level + 1);
      this.emit(token.text === ':' ? 'range' : 'binary', token, hasStep ? 3 : 2);
    }
  }

  private signed(parseOperand: () => void): void {
    const sign = this.accept(SIGNS);
    if (!sign) return parseOperand();
    this.nested(sign, () => this.signed(parseOperand));
    this.emit('unary', sign, 1);
  }

  /** Powers and transposes share one level: `A'^2` is `(A')^2`, and `A^2'` is `(A^2)'`. */
  private postfixed(): void {
    let isNumber = this.next.kind === 'number';
    this.primary();
    for (let token; (token = this.accept([...POWERS, ...TRANSPOSES]));) {
      if (TRANSPOSES.includes(token.text)) {
        this.emit('unary', token, 1);
        continue;
      }
      const isSigned = this.sees(SIGNS);
      this.signed(() => this.primary());
      this.emit('binary', token, 2);
      isNumber &&= /^[\d.]+$/.test(this.tokens[this.position - 1].text);
      // MATLAB's manual ranks ^- below ^ and ', and Octave ranks all three alike.
      if (isSigned && (this.sees(POWERS) || (this.sees(TRANSPOSES) && !isNumber))) {
        const rest = this.sees(POWERS) ? `${this.next.text}c` : this.next.text;
        const power = `a${token.text}-`;
        this.refuse(
          `${power}b${rest} is ambiguous. Write (${power}b)${rest} or ${power}(b${rest}).`,
        );
      }
    }
  }

  private primary(): void {
    const token = this.next;
    if (token.kind === 'finish') this.refuse('a value is missing at the end.');
    if (token.kind === 'symbol' && !this.sees(['(', '[']))
      this.refuse(`a value is missing before ${token.text}.`);
    this.position++;
    if (token.text === '(') this.nested(token, () => this.group(token));
    else if (token.text === '[') this.nested(token, () => this.brackets(token));
    else if (token.text === 'end') this.emit('end', token, 0);
    else if (token.kind === 'name') this.named(token);
    else this.emit('literal', token, 0);
  }

  private group(opening: Token): void {
    this.binary(0);
    this.close(opening, ')');
    this.spans[this.spans.length - 1] = [opening.start, this.tokens[this.position - 1].end];
  }

  private named(name: Token): void {
    const slot = this.slots.get(name.text) ?? this.names.push(name) - 1;
    this.slots.set(name.text, slot);
    const opening = this.accept(['(']);
    const siblings: Argument[] = [];
    if (opening) this.nested(opening, () => this.argumentList(opening, slot, siblings));
    this.emit(opening ? 'call' : 'name', name, siblings.length).slot = slot;
  }

  private argumentList(opening: Token, slot: number, siblings: Argument[]): void {
    if (this.accept([')'])) return;
    const outer = this.within;
    do {
      this.within = new Argument(slot, siblings, outer);
      siblings.push(this.within);
      const isColon = this.sees([':']) && this.sees([',', ')'], 1);
      if (isColon) this.emit('literal', this.tokens[this.position++], 0);
      else this.binary(0);
    } while (this.accept([',']));
    this.within = outer;
    this.close(opening, ')');
  }

  private brackets(opening: Token): void {
    const rowLengths: number[] = [];
    do {
      let length = 0;
      while (!this.sees([';', ']', ''])) {
        this.binary(0);
        length++;
        if (!this.accept([','])) break;
      }
      if (length > 0) rowLengths.push(length);
    } while (this.accept([';']));
    this.close(opening, ']');
    const elements = rowLengths.reduce((sum, length) => sum + length, 0);
    this.emit('brackets', opening, elements).rowLengths = rowLengths;
  }
}

export function parse(text: string): Syntax {
  if (text.length > MOST_CHARACTERS) {
    throw new LimitError(
      `formula: the text has ${text.length} characters, and the limit is ${MOST_CHARACTERS}. Pass parts of it as operands.\n` +
        excerpt(text, MOST_CHARACTERS),
    );
  }
  const { instructions, names } = new Parser(text);
  return { instructions, names };
}

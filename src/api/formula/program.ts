// A parsed formula, ready to build its graph on any operands.
import { IndexError, MatplanError, ParseError, ShapeError } from '../../errors.js';
import { listed } from '../../graph/formula.js';
import { bigint, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import { formatShape } from '../../units.js';
import { concatenated } from './brackets.js';
import { excerpt, lineOf, quoted, syntaxError } from './excerpt.js';
import { called, constantOf, imaginary } from './functions/index.js';
import { lendNames, Name } from './names.js';
import { binaryOperator, unaryOperator } from './operators.js';
import { parse, type Instruction } from './parser.js';
import { Scope } from './scope.js';
import { indexed, range } from './subscripts.js';
import type { Token } from './tokens.js';
import {
  isExact,
  isMatrix,
  scalarOf,
  Sequence,
  toMatrix,
  type AnyMatrix,
  type Value,
} from './values.js';

/** What an instruction does. Its operands are on the stack, from `at` up. */
type Action = (stack: readonly Value[], at: number, type: ElementType, scope: Scope) => Value;

function literal({ kind, text }: Token): Action {
  if (kind !== 'number') {
    const word = kind === 'string' ? text.slice(1, -1) : text;
    return () => word;
  }
  const digits = text.replace(/d/i, 'e');
  const number = parseFloat(digits);
  if (/[ij]/i.test(text)) return () => imaginary(number);
  if (isExact(number)) return () => number;
  // A type that is finer than float64 reads the digits itself.
  return (_stack, _at, type) => {
    const element = type === bigint && /^\d+$/.test(digits) ? BigInt(digits) : digits;
    return type.accept(element) === undefined ? number : scalarOf(type, element);
  };
}

function lastIndex({ within }: Instruction, scope: Scope): number {
  const subscript = scope.subscriptAround(within);
  if (!subscript)
    throw new ParseError('end belongs in a subscript of an operand, as in A(end, 1).');
  const { slot, siblings } = subscript;
  const matrix = toMatrix(scope.operand(slot), float64);
  if (siblings.length === 1) return matrix.size;
  return siblings[0] === subscript ? matrix.rows : matrix.cols;
}

function actionOf(instruction: Instruction): Action {
  const { kind, token, slot, rowLengths } = instruction;
  const count = instruction.spans.length;
  switch (kind) {
    case 'literal':
      return literal(token);
    case 'name':
      return (_stack, _at, _type, scope) =>
        scope.has(slot) ? scope.operand(slot) : constantOf(token.text, scope.operands);
    case 'end':
      return (_stack, _at, _type, scope) => lastIndex(instruction, scope);
    case 'unary': {
      const operator = unaryOperator(token.text);
      return (stack, at, type) => operator(stack[at], type);
    }
    case 'binary': {
      const operator = binaryOperator(token.text);
      return (stack, at, type) => operator(stack[at], stack[at + 1], type);
    }
    case 'range':
      return (stack, at) => range(stack.slice(at, at + count));
    case 'call':
      return (stack, at, type, scope) => {
        const values = stack.slice(at, at + count);
        if (scope.has(slot)) return indexed(toMatrix(scope.operand(slot), type), values);
        return called(token.text, values, type, scope.operands);
      };
    case 'brackets':
      return (stack, at, type) => {
        const elements = stack.slice(at, at + count);
        const grid = rowLengths.map((length) => elements.splice(0, length));
        return concatenated(grid, type);
      };
  }
}

function shapeOf(value: Value): string | undefined {
  if (value instanceof Sequence) return `1×${value.length}`;
  return isMatrix(value) ? formatShape(value) : undefined;
}

export class Program {
  private readonly instructions: readonly Instruction[];
  private readonly actions: readonly Action[];
  private readonly names: readonly Name[];

  constructor(readonly text: string) {
    const { instructions, names } = parse(text);
    this.instructions = instructions;
    this.actions = instructions.map(actionOf);
    this.names = names.map((token) => new Name(token.text));
  }

  build(operands: Readonly<Record<string, unknown>>): AnyMatrix {
    const { instructions, actions } = this;
    const scope = new Scope(this.names, operands);
    const stack: Value[] = [];
    let top = 0;
    let instruction = instructions[0];
    let result;
    try {
      for (let i = 0; i < actions.length; i++) {
        instruction = instructions[i];
        // Indices are counted in float64, which holds them all.
        const type = scope.subscriptAround(instruction.within) ? float64 : scope.type;
        top -= instruction.spans.length;
        stack[top] = actions[i](stack, top, type, scope);
        top++;
      }
      result = toMatrix(stack[0], scope.type);
    } catch (error) {
      throw error instanceof MatplanError
        ? this.located(error, instruction, stack.slice(top), scope)
        : error;
    }
    const root = result.share();
    if (scope.loans) lendNames(root, scope.loans);
    // The result may be an operand itself, which an edit of it must not reach.
    return result.derive(root);
  }

  /** The same error with the text, a caret, and the shapes that meet there. */
  private located(
    error: MatplanError,
    { kind, token, spans, slot }: Instruction,
    values: readonly Value[],
    scope: Scope,
  ): MatplanError {
    const { text } = this;
    if (error instanceof ParseError) return syntaxError(error.message, text, token.start);
    const line = lineOf(text, token.start);
    const lines = [
      `${line === undefined ? '' : `line ${line}: `}formula: ${error.message}`,
      excerpt(text, token.start),
    ];
    if (error instanceof ShapeError || error instanceof IndexError) {
      const parts = spans.map((span, i): [string, Value] => [text.slice(...span), values[i]]);
      if (kind === 'call' && scope.has(slot)) parts.unshift([token.text, scope.operand(slot)]);
      const shapes = parts.flatMap(([source, value]) => {
        const shape = shapeOf(value);
        return shape ? `${quoted(source)} is ${shape}` : [];
      });
      if (shapes.length > 0) lines.push(`  ${listed(shapes, String)}`);
    }
    return new (error.constructor as typeof MatplanError)(lines.join('\n'));
  }
}

// Looks up a formula's names among the caller's operands.
import { DTypeError } from '../../errors.js';
import { bigint, complex128, float64 } from '../../storage/builtin-types.js';
import type { ElementType } from '../../storage/element-type.js';
import { promote } from '../../storage/promotion.js';
import { isList, shown } from '../arguments.js';
import type { Loan, Name } from './names.js';
import type { Argument } from './parser.js';
import { isMatrix, scalarOf, type AnyMatrix, type Numeric } from './values.js';

/** Masks have no say, and a type of the caller's own has the last word. */
function wider(known: ElementType | undefined, type: ElementType): ElementType | undefined {
  if (type === known || type.name === 'uint8' || known?.kind === 'custom') return known;
  return known && type.kind !== 'custom' ? promote(known, type) : type;
}

/** Constants are real, and are not of an integer type that a small sum could overflow. */
function typeOfConstants(common: ElementType | undefined): ElementType {
  if (!common || common === complex128) return float64;
  return common.kind === 'integer' && common.bytes <= 4 ? float64 : common;
}

/** Stands for a name that the caller does not give. */
const ABSENT = Symbol();

export class Scope {
  /** The type of `eye(n)`, `[1 2]` and the like, so that they do not widen the operands. */
  readonly type: ElementType;
  /** The pending operands, if there are any. */
  loans: Loan[] | undefined = undefined;
  private readonly given: unknown[];

  /** Reads each own property that the formula names, once. */
  constructor(
    names: readonly Name[],
    readonly operands: Readonly<Record<string, unknown>>,
  ) {
    this.given = new Array<unknown>(names.length);
    let common: ElementType | undefined;
    for (let slot = 0; slot < names.length; slot++) {
      const name = names[slot];
      let operand = Object.hasOwn(operands, name.text) ? operands[name.text] : ABSENT;
      if (isMatrix(operand)) {
        const node = operand.share();
        common = wider(common, node.type);
        if (node.value) operand = name.renamed(node, node.value);
        else (this.loans ??= []).push([node, name.notes]);
      }
      this.given[slot] = operand;
    }
    this.type = typeOfConstants(common);
  }

  has(slot: number): boolean {
    return this.given[slot] !== ABSENT;
  }

  operand(slot: number): Numeric {
    const operand = this.given[slot];
    if (typeof operand === 'number' || isMatrix(operand)) return operand;
    return (this.given[slot] = this.element(operand));
  }

  /** The innermost of these arguments that is a subscript, and not a function's. */
  subscriptAround(within: Argument | undefined): Argument | undefined {
    let argument = within;
    while (argument && !this.has(argument.slot)) argument = argument.outer;
    return argument;
  }

  private element(operand: unknown): AnyMatrix {
    const isElement = typeof operand === 'bigint' || typeof operand === 'object';
    const types = isElement && operand !== null ? [this.type, bigint, complex128] : [];
    const type = types.find((candidate) => candidate.accept(operand) !== undefined);
    if (type) return scalarOf(type, operand);
    const wayOut = isList(operand) ? ' Build one with matrix() or vector().' : '';
    throw new DTypeError(
      `an operand must be a matrix or a number, but this one is ${shown(operand)}.${wayOut}`,
    );
  }
}

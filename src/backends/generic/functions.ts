// The element-wise functions, for one element of any type.
import { DTypeError } from '../../errors.js';
import type { Instruction } from '../../graph/operators/elementwise.js';
import type { ElementType } from '../../storage/element-type.js';

export type ElementFunction = (a: unknown, b: unknown) => unknown;

export function elementFunction(type: ElementType, fn: Instruction['fn']): ElementFunction {
  switch (fn) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
    case 'neg':
      return (a, b) => type[fn](a, b);
    default:
      if (type.kind !== 'float') throw new DTypeError(`${fn} is not defined for ${type.name}.`);
      return (a) => type.accept(Math[fn](a as number));
  }
}

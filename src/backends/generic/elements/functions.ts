// The element-wise functions, for one element of any type.
import type { Instruction } from '../../../graph/operators/elementwise.js';
import type { ElementType } from '../../../storage/element-type.js';

/** A unary function ignores its second argument. The result has the operands' type. */
export function elementFunction(
  type: ElementType,
  fn: Instruction['fn'],
): (a: unknown, b: unknown) => unknown {
  switch (fn) {
    case 'add':
    case 'sub':
    case 'mul':
    case 'div':
      return (a, b) => type[fn](a, b);
    case 'neg':
    case 'conj':
      return (a) => type[fn](a);
    // The parts of a complex number change the type, and are taken by `complexPart` instead.
    case 'real':
      return (a) => a;
    case 'imag':
      return () => type.zero;
    default:
      return (a) => type.compute(fn, a);
  }
}

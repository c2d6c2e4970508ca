import type { Instruction } from '../../../../graph/operators/elementwise.js';
import type { ElementType } from '../../../../storage/element-type.js';

// As in assembly/functions/sweep.ts.
const FIRST_CODE = 64;
const FUNCTIONS: Partial<Record<ElementType['kind'], readonly Instruction['fn'][]>> = {
  float: ['floor', 'ceil', 'round', 'trunc', 'sign', 'exp', 'expm1', 'log', 'tanh', 'sin', 'cos'],
  complex: ['add', 'sub', 'mul', 'div', 'neg', 'conj'],
};

/** The code of an instruction that `sweepFunction` runs; undefined if it does not. */
export function functionCode(type: ElementType, fn: Instruction['fn']): number | undefined {
  const index = FUNCTIONS[type.kind]?.indexOf(fn) ?? -1;
  return index < 0 ? undefined : FIRST_CODE + index;
}

export { defineElementType, type ElementTypeDefinition } from '../../storage/custom-types.js';
export type {
  ArrayOf,
  BuiltinDType,
  Complex,
  CustomDType,
  DType,
  ElementOf,
  FieldOf,
  InputOf,
  IntegerDType,
  Promoted,
  RealOf,
} from '../../storage/dtype.js';
export type { ElementFunction, Laws } from '../../storage/element-type.js';
export { doubleDouble, type DoubleDouble } from '../../storage/numbers/double-double.js';
export { rational, type Rational } from '../../storage/numbers/rational.js';
export { help } from '../help/help.js';
export {
  configurePrinting,
  type HeaderField,
  type PrintOptions,
  type SpyOptions,
} from '../printing/options.js';

import type { FunctionName } from '../../storage/entrywise-functions.js';

/** The entry-wise functions that have a loop in loops/elementwise.h. */
export const NATIVE_FUNCTIONS: ReadonlySet<FunctionName> = new Set([
  'add',
  'sub',
  'mul',
  'div',
  'neg',
  'abs',
  'sqrt',
  'exp',
  'log',
  'maximum',
  'minimum',
  'gt',
  'ge',
  'eq',
  'ne',
  'where',
] as const);

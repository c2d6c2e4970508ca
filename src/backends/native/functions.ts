import type { ElementType } from '../../storage/element-type.js';
import type { FunctionName } from '../../storage/entrywise-functions.js';

/** Whether loops/elementwise.h has a function that wasm has a loop for. */
export function isAlsoNative({ kind, bytes }: ElementType, fn: FunctionName): boolean {
  return kind === 'float' && fn !== 'sin' && fn !== 'cos' && (fn !== 'pow' || bytes === 8);
}

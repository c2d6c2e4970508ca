// Refuses an argument or an option that a public function would ignore. What each one takes is
// read from its declaration by scripts/signatures.js.
import { OptionError } from '../errors.js';
import { isList, isOptions, requireOnly, shown } from './arguments.js';

/**
 * How many arguments come before the options, the options' names between spaces, and their last possible place if
 * an overload has more arguments before them.
 */
export type Signature = [leading?: number, names?: string, lastPlace?: number];

type Callable = (...args: never[]) => unknown;

/** A call with only the leading arguments pays for one comparison. */
export function checked<F extends Callable>(
  name: string,
  call: F,
  leading = call.length,
  names?: string,
  lastPlace = leading,
): F {
  const known = names?.split(' ');

  function checking(this: unknown, ...args: unknown[]): unknown {
    const [value, index, list] = args as [unknown, number, unknown[]?];
    // A callback of map() or forEach() also gets an index and the list.
    const isCallback = typeof index === 'number' && list && Object.is(list[index], value);
    if (isCallback && leading < 2) args = leading || known ? [value] : [];
    const place = isOptions(args[leading]) ? leading : lastPlace;
    for (let i = place; i < args.length; i++) {
      if (args[i] === undefined || (isCallback && i > 0 && (this || !known))) continue;
      if (i === place && known) requireOnly(name, args[i], known);
      else throw new OptionError(`${name} takes no argument ${i + 1}, but got ${shown(args[i])}.`);
    }
    return call.apply(this, args as never[]);
  }

  // The arguments are only handed on, so that an engine can inline the call and make no array.
  function wrapper(this: unknown, ...args: never[]): unknown {
    return args.length > leading ? checking.apply(this, args) : call.apply(this, args);
  }
  return Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(call)) as F;
}

/**
 * For a function of one argument, which `Array.from()` also gives an index, and a Set's or a Map's
 * `forEach()` a key and itself. The index gives itself away by counting up from 0.
 */
export function asCallback<F extends Callable>(call: F): F {
  let next = 0;
  function wrapper(...args: never[]): unknown {
    const [value, index, collection] = args as unknown[];
    const isCounted = args.length === 2 && (index === 0 || index === next);
    if (isCounted) next = index + 1;
    const isCallback = isCounted || collection instanceof Set || collection instanceof Map;
    return isCallback ? call(value as never) : call(...args);
  }
  return Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(call)) as F;
}

/** In `hstack(A, B)` the mistake is the missing array, so that is what the function is left to find. */
export function listFirst<F extends Callable>(call: F): F {
  const wrapper = (...args: never[]) => (isList(args[0]) ? call(...args) : call(args[0]));
  return Object.defineProperty(wrapper, 'name', { value: call.name }) as F;
}

/** For a function that returns a promise, which rejects where the other would throw. */
export function checkedAsync<F extends Callable>(
  name: string,
  call: F,
  ...signature: Signature
): F {
  const inner = checked(name, call, ...signature);
  const wrapper = async (...args: never[]) => await inner(...args);
  return Object.defineProperty(wrapper, 'name', { value: name }) as Callable as F;
}

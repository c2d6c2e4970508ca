// The names that a formula knows besides its operands.
import { ParseError } from '../../../errors.js';
import { complex128 } from '../../../storage/builtin-types.js';
import type { ElementType } from '../../../storage/element-type.js';
import { listed } from '../../../graph/formula.js';
import { Call, type Definition } from '../call.js';
import { LOST_BACKSLASH, nearNames, quoted } from '../excerpt.js';
import { Identity, scalarOf, type Value } from '../values.js';
import { algebraFunctions } from './algebra.js';
import { entrywiseFunctions } from './entrywise.js';
import { reductionFunctions } from './reductions.js';
import { shapeFunctions } from './shapes.js';

let definitions: Map<string, Definition> | undefined;

/** Built at the first call, so that importing costs nothing. */
function functions(): Map<string, Definition> {
  definitions ??= new Map(
    [algebraFunctions, entrywiseFunctions, reductionFunctions, shapeFunctions]
      .flatMap((group) => group())
      .map((definition) => [definition[0].split('(')[0], definition]),
  );
  return definitions;
}

export function imaginary(im: number): Value {
  return scalarOf(complex128, { re: 0, im });
}

function constantNamed(name: string): Value | undefined {
  if (name === 'I') return new Identity(1);
  if (name === 'pi') return Math.PI;
  if (name === 'eps') return Number.EPSILON;
  if (name === 'Inf' || name === 'inf') return Infinity;
  if (name === 'NaN' || name === 'nan') return NaN;
  return name === 'i' || name === 'j' ? imaginary(1) : undefined;
}

/** MATLAB's functions that have several results, or that the library defines differently. */
function adviceOn(name: string): string | undefined {
  if (['lu', 'qr', 'ldl', 'schur'].includes(name))
    return `Call A.${name}() outside, and pass its factors as operands.`;
  if (name === 'eigs' || name === 'svds')
    return `Call ${name}(A, k) outside, and pass its results as operands.`;
  return name === 'quantile' ? 'Call A.quantile(q) outside, and pass its result.' : undefined;
}

/** For `Ax`, where A and x are operands. */
function adviceOnJoined(name: string, given: readonly string[]): string | undefined {
  const left = given.find((one) => name.startsWith(one) && given.includes(name.slice(one.length)));
  if (left === undefined) return undefined;
  return `Write ${left}*${name.slice(left.length)} for a product. ${LOST_BACKSLASH}`;
}

function unknownName(name: string, operands: object, isCalled: boolean): ParseError {
  const given = Object.keys(operands);
  const near = nearNames(name, isCalled ? [...given, ...functions().keys()] : given);
  const known = given.length > 0 ? `The operands are ${listed(given, quoted)}.` : 'Pass it as one.';
  const suggestion = near.length > 0 ? `Did you mean ${near.join(' or ')}?` : known;
  const what = isCalled ? 'function or operand' : 'operand';
  const advice = (isCalled ? adviceOn(name) : adviceOnJoined(name, given)) ?? suggestion;
  return new ParseError(`there is no ${what} named ${quoted(name)}. ${advice}`);
}

/** A name that stands alone, and is not among the operands. */
export function constantOf(name: string, operands: object): Value {
  const value = constantNamed(name);
  if (value !== undefined) return value;
  const usage = functions().get(name)?.[0];
  if (usage) throw new ParseError(`${name} is a function, and not an operand. Write ${usage}.`);
  throw unknownName(name, operands, false);
}

export function called(name: string, values: Value[], type: ElementType, operands: object): Value {
  const definition = functions().get(name);
  if (!definition) {
    if (constantNamed(name) === undefined) throw unknownName(name, operands, true);
    const wayOut = name === 'I' ? 'Write eye(n) to give it a size.' : 'Write * for a product.';
    throw new ParseError(`${name} takes no arguments. ${wayOut}`);
  }
  const [usage, fewest, most, build] = definition;
  const call = new Call(usage, values, type);
  const { length } = values;
  if (length < fewest || length > most)
    call.refuse(`${name} does not take ${length} argument${length === 1 ? '' : 's'}.`);
  return build(call);
}

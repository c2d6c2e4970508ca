// The element-wise steps that change the type.
import { storedEntries } from '../../../graph/properties/entries.js';
import { hostKernel, type Offer, type Request } from '../../../runtime/kernel.js';
import { badCast, castElement } from '../../../storage/casting.js';
import { modulus } from '../../../storage/complex-math.js';
import {
  holdsNumbers,
  widthOf,
  type ElementType,
  type Values,
} from '../../../storage/element-type.js';
import { storedCount } from '../../../storage/entries.js';
import type { ComplexPart } from '../../../storage/entrywise-functions.js';
import { suitsColumns } from '../../../storage/geometry.js';
import {
  denseOf,
  diagonalOf,
  type Compressed,
  type Dense,
  type Diagonal,
} from '../../../storage/storage.js';
import type { Task } from '../../../task.js';

type Operand = Dense | Diagonal | Compressed;

/** Fills `target` from `first` up to `end`, reading element i of the source at `offset + i·stride`. */
type Converter = (target: Values, first: number, end: number, source: Run) => void;

interface Run {
  readonly values: Values;
  readonly offset: number;
  readonly stride: number;
}

const ELEMENTS_PER_TURN = 2 ** 15;

function castConverter(from: ElementType, to: ElementType): Converter {
  if (!holdsNumbers(from) || !(holdsNumbers(to) || to.kind === 'complex')) {
    return (target, first, end, { values, offset, stride }) => {
      for (let i = first; i < end; i++) {
        const value = from.read(values, offset + i * stride);
        const element = castElement(from, to, value);
        if (element === undefined) throw badCast(from, to, value);
        to.write(target, i, element);
      }
    };
  }
  // Storing into a typed array rounds, truncates and wraps just as a cast must.
  const spacing = widthOf(to);
  const needsFinite = to.kind === 'integer';
  return (target, first, end, { values, offset, stride }) => {
    for (let i = first; i < end; i++) {
      const value = values[offset + i * stride];
      if (needsFinite && !Number.isFinite(value)) throw badCast(from, to, value);
      target[i * spacing] = value;
    }
  };
}

function maskConverter(from: ElementType, to: ElementType): Converter {
  if (holdsNumbers(from) && holdsNumbers(to)) return castConverter(from, to);
  return (target, first, end, { values, offset, stride }) => {
    for (let i = first; i < end; i++)
      to.write(target, i, from.isZero(from.read(values, offset + i * stride)) ? to.zero : to.one);
  };
}

function partConverter(part: ComplexPart): Converter {
  return (target, first, end, { values, offset, stride }) => {
    for (let i = first; i < end; i++) {
      const re = values[2 * (offset + i * stride)] as number;
      const im = values[2 * (offset + i * stride) + 1] as number;
      if (part === 'abs') target[i] = modulus(re, im);
      else if (part === 'real') target[i] = re;
      else if (part === 'imag') target[i] = im;
      else part satisfies never;
    }
  };
}

function retypingOffer({ node, operands, facts }: Request): Offer {
  const held = operands[0].format;
  let format: Operand['format'] = node.layout === 'dense' ? 'dense' : 'csr';
  if (format === 'csr' && held === 'diagonal') format = held;
  if (format === 'csr' && suitsColumns(operands[0])) format = 'csc';
  const traffic = storedEntries(node, facts) * (node.type.bytes + node.inputs[0].type.bytes);
  return { takes: [format], gives: format, flops: 0, traffic, pace: 'scalar' };
}

function* retyped(a: Operand, type: ElementType, convert: Converter): Task<Operand> {
  const count = storedCount(a);
  const values = type.allocate(count);
  const source = {
    values: a.values,
    offset: 'offset' in a ? a.offset : 0,
    stride: 'stride' in a ? a.stride : 1,
  };
  for (let first = 0; first < count; first += ELEMENTS_PER_TURN) {
    if (first > 0) yield;
    convert(values, first, Math.min(count, first + ELEMENTS_PER_TURN), source);
  }
  if (a.format === 'dense') return denseOf({ ...a, type }, values);
  return a.format === 'diagonal' ? diagonalOf({ ...a, type }, values) : { ...a, type, values };
}

export const castKernels = [
  hostKernel({
    name: 'cast',
    op: 'cast',
    offer: retypingOffer,
    run: ({ node: { type } }, [a]: readonly Operand[]) =>
      retyped(a, type, castConverter(a.type, type)),
  }),
  hostKernel({
    name: 'mask',
    op: 'mask',
    offer: retypingOffer,
    run: ({ node: { type } }, [a]: readonly Operand[]) =>
      retyped(a, type, maskConverter(a.type, type)),
  }),
  hostKernel({
    name: 'complexPart',
    op: 'complexPart',
    offer: (request) => ({ ...retypingOffer(request), name: request.node.params.fn }),
    run: ({ node }, [a]: readonly Operand[]) =>
      retyped(a, node.type, partConverter(node.params.fn)),
  }),
];

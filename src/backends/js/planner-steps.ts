// The small steps that rewrites bring with them.
import type { Node } from '../../graph/node.js';
import { viewed } from '../../graph/operators/index.js';
import { sizeOf } from '../../graph/operator.js';
import type { Claim } from '../../graph/operators/guesses.js';
import { BOUND } from '../../graph/properties/bound.js';
import { storedEntries } from '../../graph/properties/entries.js';
import { isFiniteThroughout } from '../../graph/properties/scans.js';
import { excessOf, Inaccurate } from '../../linalg/rounding/estimate.js';
import { measure, measureOnce } from '../../linalg/rounding/squares.js';
import { determinantFrom } from '../../linalg/solve/determinant.js';
import { hostKernel, WrongGuess, type Form, type Offer } from '../../runtime/kernel.js';
import { convert } from '../../storage/convert.js';
import type { Complex } from '../../storage/dtype.js';
import { entryAt } from '../../storage/entries.js';
import type { Values } from '../../storage/element-type.js';
import {
  diagonalOf,
  isBorrowed,
  scalarDense,
  zeroDense,
  type Dense,
  type Factors,
  type Storage,
} from '../../storage/storage.js';

/** A compressed copy is made once and then serves many runs. */
const COMPRESSION_SHARE = 1 / 16;

/** A check first reads about this many entries of each computed matrix, and all only if it then fails. */
const SAMPLES = 4096;
/** A sample of a thinner matrix could miss the few lines that carry its weight. */
const THINNEST_SAMPLED = 64;

const CLAIMS: Record<Claim, string> = {
  range: 'that nothing overflows or underflows',
  accurate: 'that little cancels, overflows or underflows',
  zero: 'that the residual is small',
};

const compressedCopies = new WeakMap<Values, Map<string, Storage>>();

function onePass(takes: readonly Form[], gives: Offer['gives'], traffic: number): Offer {
  return { takes, gives, flops: 0, traffic, pace: 'scalar' };
}

function anyForms({ inputs }: Node): Form[] {
  return inputs.map(() => 'any');
}

function checkOffer(node: Node, claim: string): Offer {
  const read = node.inputs.reduce((sum, input) => sum + Math.min(sizeOf(input), SAMPLES), 0);
  return {
    ...onePass(anyForms(node), 'dense', read * node.type.bytes),
    reason: `a guess ${claim}`,
  };
}

/** Spread evenly between −2 and 2, by the fractions of the multiples of an irrational number. */
function noise(index: number): number {
  return 4 * (((index + 1) ** 2 * Math.SQRT2) % 1) - 2;
}

export const supportKernels = [
  hostKernel({
    name: 'checkFinite',
    op: 'checkFinite',
    offer: ({ node, facts }) =>
      onePass(['any'], 'dense', storedEntries(node.inputs[0], facts) * node.type.bytes),
    run({ node }, [a]: readonly Storage[]) {
      // Scanning the whole array is far quicker, unless the operand is a small part of it.
      const isBounded = a.values.length <= 2 * sizeOf(a) && BOUND.scan(a) < Infinity;
      if (!isBounded && !isFiniteThroughout(a)) throw new WrongGuess('An operand is not finite.');
      return zeroDense(node);
    },
  }),
  hostKernel({
    name: 'checkRounding',
    op: 'checkRounding',
    offer: ({ node }) => checkOffer(node, CLAIMS[node.params.claim]),
    run({ node }, inputs: readonly Storage[]) {
      const { guess, claim, stages } = node.params;
      const excessWith = (samples: number): number => {
        const measured = stages.map(({ input, isLeaf, rows, cols }) => {
          if (input === undefined) return undefined;
          if (isLeaf) return measureOnce(inputs[input]);
          // Missing some of the result's weight can only fail the check.
          const isResult = claim === 'accurate' && input === inputs.length - 1;
          const isSampled = isResult || Math.min(rows, cols) >= THINNEST_SAMPLED;
          return measure(inputs[input], isSampled ? samples : Infinity);
        });
        return excessOf(stages, measured, claim, node.type.epsilon);
      };
      const excess = excessWith(SAMPLES) <= 1 ? 0 : excessWith(Infinity);
      if (excess <= 1) return zeroDense(node);
      if (!(excess < Infinity)) throw new Inaccurate(guess, 'A value leaves the safe range.');
      const cause = claim === 'zero' ? 'A residual is large.' : 'Another order loses digits.';
      throw new Inaccurate(guess, cause, excess);
    },
  }),
  hostKernel({
    name: 'checkCondition',
    op: 'checkCondition',
    offer: ({ node }) => checkOffer(node, 'that the matrix is far from singular'),
    run({ node }, inputs: readonly (Storage | Factors)[]) {
      const { guess, limit } = node.params;
      const sizes = inputs.map((input, i) => {
        if (input.format === 'factors') return 1 / input.info.rcond;
        const isLeaf = viewed(node.inputs[i]).op === 'input';
        return Math.sqrt((isLeaf ? measureOnce(input) : measure(input)).total);
      });
      const excess = sizes.reduce((product, size) => product * size, 1 / limit);
      if (excess <= 1) return zeroDense(node);
      throw new Inaccurate(guess, 'The matrix may be singular.', excess || Infinity);
    },
  }),
  hostKernel({
    name: 'detOfPowers',
    op: 'detOfPowers',
    offer: ({ node }) => onePass(anyForms(node), 'dense', 0),
    run({ node }, inputs: readonly Dense[]) {
      const { type } = inputs[0];
      const mantissas: unknown[] = [];
      let exponent = 0;
      node.params.powers.forEach((power, i) => {
        const [mantissa, shift] = [0, 1].map((half) => entryAt(inputs[2 * i + half], 0, 0));
        for (let count = 0; count < power; count++) mantissas.push(mantissa);
        exponent += power * (type.kind === 'complex' ? (shift as Complex).re : (shift as number));
      });
      const pivot = (index: number): unknown => mantissas[index];
      const pivots = { count: mantissas.length, pivot, isNegated: false, exponent };
      return scalarDense(node.type, determinantFrom(node, pivots));
    },
  }),
  hostKernel({
    name: 'constant',
    op: 'constantDiagonal',
    offer: ({ node }) => onePass([], 'diagonal', node.rows * node.type.bytes),
    run({ node }) {
      const { type, rows, cols } = node;
      const length = Math.min(rows, cols);
      const values = type.allocate(length);
      const { value } = node.params;
      for (let i = 0; i < length; i++)
        type.write(values, i, value === 'noise' ? type.accept(noise(i)) : type[value]);
      return diagonalOf(node, values);
    },
  }),
  hostKernel({
    name: 'compress',
    op: 'compress',
    offer: ({ node }) =>
      onePass(['any'], node.params.format, sizeOf(node) * node.type.bytes * COMPRESSION_SHARE),
    run({ node: { params } }, [a]: readonly Dense[]) {
      if (isBorrowed(a)) return convert(a, params.format);
      const key = [params.format, a.rows, a.cols, a.offset, a.rowStride, a.colStride].join();
      const copies = compressedCopies.get(a.values) ?? new Map<string, Storage>();
      const copy = copies.get(key) ?? convert(a, params.format);
      compressedCopies.set(a.values, copies.set(key, copy));
      return copy;
    },
  }),
];

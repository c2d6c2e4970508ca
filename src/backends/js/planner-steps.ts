// The small steps that rewrites bring with them.
import { sizeOf } from '../../graph/operator.js';
import type { Claim } from '../../graph/operators/guesses.js';
import { BOUND } from '../../graph/properties/bound.js';
import { storedEntries } from '../../graph/properties/entries.js';
import { isFiniteThroughout } from '../../graph/properties/scans.js';
import { excessOf, Inaccurate } from '../../linalg/rounding/estimate.js';
import { measure, measureOnce } from '../../linalg/rounding/squares.js';
import { hostKernel, WrongGuess, type Form, type Offer } from '../../runtime/kernel.js';
import { convert } from '../../storage/convert.js';
import type { Values } from '../../storage/element-type.js';
import {
  diagonalOf,
  isBorrowed,
  zeroDense,
  type Dense,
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
    offer({ node: { inputs, params, type } }) {
      const read = inputs.reduce((sum, input) => sum + Math.min(sizeOf(input), SAMPLES), 0);
      const takes = inputs.map((): Form => 'any');
      const reason = `a guess ${CLAIMS[params.claim]}`;
      return { ...onePass(takes, 'dense', read * type.bytes), reason };
    },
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
      if (!(excess <= 1)) throw new Inaccurate(guess, claim, excess || Infinity);
      return zeroDense(node);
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
      for (let i = 0; i < length; i++) type.write(values, i, type[node.params.value]);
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

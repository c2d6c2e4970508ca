// The small steps that rewrites bring with them.
import { sizeOf } from '../../graph/operator.js';
import { storedEntries } from '../../graph/properties/entries.js';
import { isFiniteThroughout } from '../../graph/properties/scans.js';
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
      if (!isFiniteThroughout(a)) throw new WrongGuess('An operand is not finite.');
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

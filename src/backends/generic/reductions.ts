import { storedEntries } from '../../graph/properties/entries.js';
import { forEachStored } from '../../storage/entries.js';
import { scalarDense, type Storage } from '../../storage/storage.js';
import { hostKernel, type Offer, type Request } from '../kernel.js';

function onePass({ node, facts }: Request): Offer {
  const flops = storedEntries(node.inputs[0], facts);
  return { takes: ['any'], gives: 'dense', flops, traffic: 0, pace: 'scalar' };
}

/** Squares are taken relative to the largest magnitude, so they neither overflow nor vanish. */
function frobeniusNorm(a: Storage): number {
  let largest = 0;
  forEachStored(a, (_row, _col, value) => (largest = Math.max(largest, a.type.magnitude(value))));
  if (largest === 0 || !Number.isFinite(largest)) return largest;
  const unit = 2 ** Math.min(1023, Math.floor(Math.log2(largest)));
  let sum = 0;
  forEachStored(a, (_row, _col, value) => (sum += (a.type.magnitude(value) / unit) ** 2));
  return unit * Math.sqrt(sum);
}

function largestLineSum(a: Storage, byRows: boolean): number {
  const sums = new Float64Array(byRows ? a.rows : a.cols);
  forEachStored(a, (row, col, value) => (sums[byRows ? row : col] += a.type.magnitude(value)));
  return sums.reduce((largest, sum) => Math.max(largest, sum), 0);
}

export const reductionKernels = [
  hostKernel({
    name: 'norm',
    op: 'norm',
    offer: onePass,
    run({ node }, [a]: readonly Storage[]) {
      const { kind } = node.params;
      return scalarDense(
        node.type,
        kind === 'fro' ? frobeniusNorm(a) : largestLineSum(a, kind === 'rows'),
      );
    },
  }),
  hostKernel({
    name: 'nnz',
    op: 'nnz',
    offer: onePass,
    run({ node }, [a]: readonly Storage[]) {
      let count = 0;
      forEachStored(a, (_row, _col, value) => (count += a.type.isZero(value) ? 0 : 1));
      return scalarDense(node.type, count);
    },
  }),
];

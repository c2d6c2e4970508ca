// The kernels of the orthogonal factorisations, for any back end that supplies a workspace.
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { operatorOf, type Op } from '../../graph/operators/index.js';
import type { Value } from '../../runtime/device.js';
import type { Call, Offer, Request } from '../../runtime/kernel.js';
import { widthOf, type FloatArray } from '../../storage/element-type.js';
import { denseOf, type Factors } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { denseTraffic } from '../cost.js';
import { factorEig } from '../eigen/general.js';
import { factorEigh } from '../eigen/hermitian.js';
import { factorLeastSquares, solveLeastSquares } from '../qr/least-squares.js';
import { factorQr, formQ, formR } from '../qr/qr.js';
import { factorSvd } from '../svd/svd.js';
import type { Operand, Workspace } from './workspace.js';

export interface SpectralKernel {
  readonly name: string;
  readonly op: Op;
  readonly offer: (request: Request) => Offer | undefined;
  readonly run: (call: Call, inputs: readonly Value[], space: Workspace) => Task<Value>;
}

function costOf(node: Node): Pick<Offer, 'flops' | 'traffic'> {
  const flops = operatorOf(node).flops?.(node, []) ?? 0;
  return { flops: flops * widthOf(node.type) ** 2, traffic: 3 * denseTraffic(node) };
}

function factoring<K extends Op>(
  op: K,
  kind: string,
  factor: (space: Workspace, node: Node<K>, a: Operand) => Task<Factors<object>>,
  details: (node: Node<K>) => Partial<Offer> & { matrices?: number },
): SpectralKernel {
  return {
    name: op,
    op,
    offer({ node }) {
      const { matrices = 1, ...rest } = details(node as Node<K>);
      const bytes = Math.ceil(matrices * sizeOf(node)) * Math.max(8, node.type.bytes);
      return {
        takes: ['strided'],
        gives: { kind, bytes },
        pace: 'vector',
        ...costOf(node),
        ...rest,
      };
    },
    run: ({ node }, [a], space) => factor(space, node as Node<K>, a as Operand),
  };
}

function fromFactors(
  op: Op,
  kind: string,
  compute: (space: Workspace, node: Node, factors: Factors<object>, b: Operand) => Task<FloatArray>,
): SpectralKernel {
  return {
    name: op,
    op,
    offer({ node, operands: [factors] }) {
      if (factors.format !== 'factors' || factors.kind !== kind) return undefined;
      const takes = node.inputs.map((_, i) => (i === 0 ? 'any' : 'strided'));
      return {
        takes,
        gives: 'dense',
        pace: node.cols < 16 ? 'vector' : 'blocked',
        ...costOf(node),
      };
    },
    *run({ node }, [factors, b], space) {
      const values = yield* compute(space, node, factors as Factors<object>, b as Operand);
      return denseOf(node, space.bufferOf(values));
    },
  };
}

function svdDetails({ rows, cols, params: { vectors } }: Node<'svd'>) {
  if (vectors === 'none') return { matrices: 0, reason: 'values only' };
  return { matrices: vectors === 'full' ? rows / (cols || 1) + cols / (rows || 1) : 2 };
}

function eigenDetails({ params: { vectors } }: Node<'eig' | 'eigh'>, matrices: number) {
  return vectors ? { matrices } : { matrices: 0, reason: 'values only' };
}

export const spectralKernels: readonly SpectralKernel[] = [
  factoring('qr', 'qr', factorQr, ({ params }) =>
    params.pivoting ? { reason: 'with column pivoting' } : { pace: 'blocked' },
  ),
  fromFactors('qrQ', 'qr', formQ),
  fromFactors('qrR', 'qr', formR),
  factoring('leastSquaresFactor', 'least-squares', factorLeastSquares, ({ rows, cols }) => ({
    name: 'qr',
    pace: 'blocked',
    reason: `${rows < cols ? 'minimum norm' : 'least squares'}; pivoted if the rank is in doubt`,
  })),
  {
    ...fromFactors('leastSquaresSolve', 'least-squares', (space, _, factors, b) =>
      solveLeastSquares(space, factors, b),
    ),
    name: 'qrSolve',
  },
  factoring('svd', 'spectrum', factorSvd, svdDetails),
  factoring('eigh', 'spectrum', factorEigh, (node) => eigenDetails(node, 1)),
  factoring('eig', 'spectrum', factorEig, (node) => eigenDetails(node, 2)),
];

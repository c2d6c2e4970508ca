import type { Node } from '../../../graph/node.js';
import type { OpParams } from '../../../graph/operators/index.js';
import type { Coefficient } from '../../../graph/operators/products.js';
import {
  denseProductOffer,
  multiplyAddOffer,
  structuredProductOffer,
  type Shortcuts,
} from '../../../linalg/matmul/cost.js';
import { transposed } from '../../../linalg/solve/views.js';
import type { Call, Offer, Request } from '../../../runtime/kernel.js';
import { denseOf } from '../../../storage/storage.js';
import type { Task } from '../../../task.js';
import { gpuKernel } from '../device.js';
import { map } from '../elementwise/shaders.js';
import { lineOf, viewOf, type View } from '../launch.js';
import { fold, SUM } from '../reduce/shaders.js';
import type { GpuDense, GpuSession } from '../session.js';
import { gemm, type Epilogue } from './shaders.js';

type Fusion = Partial<OpParams['multiplyAdd']>;

function epilogueOf({ alpha, beta }: Fusion, inputs: readonly GpuDense[]): Epilogue {
  const reads: Record<string, View> = beta ? { addend: viewOf(inputs[2]) } : {};
  function spelt(name: string, { isNegated, scalar }: Coefficient): string {
    const sign = isNegated ? '-' : '';
    if (scalar === undefined) return `${sign}T(1)`;
    reads[name] = lineOf(inputs[scalar].values, 0, inputs[scalar].offset, 0);
    return `${sign}${name}[${name}At(0u, 0u, 0u)]`;
  }
  return {
    scale: spelt('alpha', alpha ?? { isNegated: false }),
    start: beta ? `${spelt('beta', beta)} * addend[addendAt(i, j, 0u)]` : 'T(0)',
    reads,
  };
}

function* timesVector(session: GpuSession, node: Node, a: GpuDense, b: GpuDense): Task<GpuDense> {
  const [matrix, vector] = node.cols === 1 ? [a, b] : [transposed(b), transposed(a)];
  const values = yield* fold(session, {
    Kind: a.values.Kind,
    count: matrix.rows,
    depth: matrix.cols,
    reads: {
      a: viewOf(matrix, 0, 2),
      b: lineOf(vector.values, 2, vector.offset, vector.rowStride),
    },
    term: 'let term = aValue * bValue;',
    monoid: SUM,
  });
  return denseOf(node, values);
}

function* multiply(
  session: GpuSession,
  { node, choice }: Call<'matmul' | 'multiplyAdd', Shortcuts | undefined>,
  inputs: readonly GpuDense[],
): Task<GpuDense> {
  const [a, b] = inputs;
  const fusion: Fusion = node.params;
  const byHalves = choice?.byHalves ?? false;
  const epilogue = epilogueOf(fusion, inputs);
  const finish = (reads: Record<string, View>, entry: string): Task<GpuDense> =>
    map(session, session.allocateDense(node), reads, `return ${entry};`);

  let product: GpuDense;
  if (node.rows > 1 && node.cols > 1) {
    product = yield* gemm(session, session.allocateDense(node), a, b, epilogue, byHalves);
  } else {
    product = yield* timesVector(session, node, a, b);
    const { scale, start, reads } = epilogue;
    if (fusion.alpha)
      product = yield* finish({ ...reads, a: viewOf(product) }, `${start} + (${scale}) * aValue`);
  }
  if (!byHalves && !fusion.addsTranspose) return product;
  const both = { own: viewOf(product), mirrored: viewOf(transposed(product)) };
  return yield* finish(
    both,
    byHalves ? 'select(mirroredValue, ownValue, row >= col)' : 'ownValue + mirroredValue',
  );
}

/** The shader can leave out half of a symmetric result, but not the zeros of a triangular operand. */
function withoutTriangles<R extends Request>(
  offerFor: (request: R) => Offer<Shortcuts> | undefined,
  request: R,
): Offer<Shortcuts> | undefined {
  const offer = offerFor(request);
  const skipsZeros = offer?.choice?.triangles.some(Boolean);
  return skipsZeros ? offerFor({ ...request, asWritten: true }) : offer;
}

export const productKernels = [
  gpuKernel({
    name: 'gemm',
    op: 'matmul',
    offer: (request): Offer<Shortcuts | undefined> | undefined =>
      request.node.layout === 'dense'
        ? (withoutTriangles(structuredProductOffer, request) ?? denseProductOffer(request))
        : undefined,
    run: (call, inputs: readonly GpuDense[], session) => multiply(session, call, inputs),
  }),
  gpuKernel({
    name: 'gemm',
    op: 'multiplyAdd',
    offer: (request) => withoutTriangles(multiplyAddOffer, request),
    run: (call, inputs: readonly GpuDense[], session) => multiply(session, call, inputs),
  }),
];

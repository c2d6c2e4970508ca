// The factors that a caller asks for by name.
import { NotPositiveDefiniteError, ShapeError } from '../../errors.js';
import { describe } from '../../graph/formula.js';
import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import { luFlops } from '../../graph/operators/solvers.js';
import type { Offer } from '../../runtime/kernel.js';
import type { Task } from '../../task.js';
import { unscaledCopy } from '../cholesky/cholesky.js';
import { nonFinite } from '../condition/estimate.js';
import { denseTraffic } from '../cost.js';
import { decomposeLdl, forEachOfD } from '../ldl/ldl.js';
import { denseFactorOffer } from './cost.js';
import { factorsOf } from './method.js';
import { solverKernel, type Factored, type Operand, type Routines, type View } from './routines.js';
import {
  block,
  clear,
  copied,
  fillPermutation,
  indicesOf,
  newWorkspace,
  opened,
  packedOf,
  requireFinite,
  set,
} from './views.js';

function* hermitianCopy(routines: Routines, a: View, matrix: Node, name: string): Task<View> {
  const { packed, scales, norm } = yield* unscaledCopy(routines, a);
  if (!Number.isFinite(norm)) throw nonFinite('factor', matrix);
  if (yield* routines.isHermitian(packed, scales.rowScales)) return packed;
  const Refusal = name === 'cholesky' ? NotPositiveDefiniteError : ShapeError;
  throw new Refusal(
    `${name} needs a ${a.type.kind === 'complex' ? 'Hermitian' : 'symmetric'} matrix, but ` +
      `${describe(matrix)} is not. Use lu(), or take A.add(A.H).scale(0.5) first.`,
  );
}

function* decomposeLu(routines: Routines, a: View, matrix: Node): Task<Factored> {
  const packed = yield* copied(routines, a, newWorkspace(routines, a));
  requireFinite('factor', opened(routines, packed), matrix);
  const pivots = routines.allocateIndices(Math.min(a.rows, a.cols));
  yield* routines.factorLu(packed, pivots);
  return factorsOf('lu', a, { lu: packed.values, pivots });
}

function* triangleOf(routines: Routines, factors: Factored, node: Node<'decomposed'>): Task<View> {
  const { rows, cols, type } = node;
  const triangle = yield* copied(routines, block(packedOf(factors), 0, 0, rows, cols));
  if (factors.kind === 'ldl') yield* routines.moveDown(triangle);
  const entries = opened(routines, triangle);
  for (let i = 0; i < Math.min(rows, cols); i++) {
    if (node.params.name === 'U') {
      clear(entries, i * cols, i * cols + i);
    } else {
      clear(entries, i * cols + i, (i + 1) * cols);
      set(entries, i, i, type.one);
    }
  }
  return triangle;
}

function sparseFactor(routines: Routines, factors: Factored, node: Node<'decomposed'>): Operand {
  const { type, rows, cols } = node;
  const entries: [row: number, col: number, value: unknown][] = [];
  if (node.params.name === 'D') {
    forEachOfD(routines, factors, (...entry) => entries.push(entry));
  } else {
    const origins = fillPermutation(
      new Int32Array(rows),
      indicesOf(routines, factors.parts.pivots),
    );
    origins.forEach((col, row) => entries.push([row, col, type.one]));
  }
  const starts = routines.allocateIndices(rows + 1);
  const indices = routines.allocateIndices(entries.length);
  const values = routines.allocate(type, entries.length);
  const ends = indicesOf(routines, starts).fill(0).subarray(1);
  const columns = indicesOf(routines, indices);
  const elements = routines.values(values);
  entries.forEach(([row, col, value], entry) => {
    ends[row] = entry + 1;
    columns[entry] = col;
    type.write(elements, entry, value);
  });
  return { format: 'csr', type, rows, cols, starts, indices, values };
}

function partOffer(node: Node<'decomposed'>): Offer {
  const isDense = node.layout === 'dense';
  return {
    name: `take${node.params.name}`,
    takes: ['any'],
    gives: isDense ? 'dense' : 'csr',
    flops: 0,
    traffic: isDense ? denseTraffic(node) : 100 * node.rows,
    pace: 'vector',
  };
}

export const decompositionKernels = [
  solverKernel({
    name: 'decompose',
    op: 'decompose',
    offer({ node }) {
      const { method } = node.params;
      const flops = luFlops(node.rows, node.cols) / (method === 'lu' ? 1 : 2);
      return { ...denseFactorOffer(node, method, 1), name: method, flops };
    },
    *run({ node }, [a]: readonly View[], routines) {
      const [matrix] = node.inputs;
      if (node.params.method === 'lu') return yield* decomposeLu(routines, a, matrix);
      return yield* decomposeLdl(routines, yield* hermitianCopy(routines, a, matrix, 'ldl'));
    },
  }),
  solverKernel({
    name: 'take',
    op: 'decomposed',
    offer: ({ node }) => partOffer(node),
    run: ({ node }, [factors]: readonly Factored[], routines) =>
      node.layout === 'dense'
        ? triangleOf(routines, factors, node)
        : sparseFactor(routines, factors, node),
  }),
  solverKernel({
    name: 'cholesky',
    op: 'cholesky',
    offer: ({ node }) => ({ ...denseFactorOffer(node, 'cholesky', 1 / 2), gives: 'dense' }),
    *run({ node }, [a]: readonly View[], routines) {
      const packed = yield* hermitianCopy(routines, a, node.inputs[0], 'cholesky');
      const positive = yield* routines.factorCholesky(packed);
      if (positive < a.rows) {
        throw new NotPositiveDefiniteError(
          `cholesky needs a positive definite matrix, but ${describe(node.inputs[0])} has no ` +
            `positive pivot in row ${positive}. Use ldl() for an indefinite or singular one.`,
        );
      }
      yield* routines.moveDown(packed);
      return packed.rowStride * a.rows === sizeOf(a) ? packed : yield* copied(routines, packed);
    },
  }),
];

// The kernels of lu() and ldl(): one step factors the matrix, and another takes out each factor.
import type { Node } from '../../graph/node.js';
import { luFlops } from '../../graph/operators/lu.js';
import type { Offer } from '../../runtime/kernel.js';
import type { Task } from '../../task.js';
import { denseTraffic } from '../cost.js';
import { scale } from '../householder/columns.js';
import { decomposeLdl, forEachOfD } from '../ldl/ldl.js';
import { decomposeLu } from '../lu/lu.js';
import { denseFactorOffer } from './cost.js';
import type { LdlDecomposition, LuDecomposition } from './factors.js';
import { hermitianCopy } from './hermitian.js';
import { solverKernel, type Operand, type Routines, type View } from './routines.js';
import {
  block,
  clear,
  copied,
  entriesOf,
  fillPermutation,
  indicesOf,
  numbersOf,
  packedOf,
  scaled,
  set,
} from './views.js';

type Decomposition = LuDecomposition | LdlDecomposition;

/** U, or L with its unit diagonal, as a dense matrix. */
function* triangleOf(
  routines: Routines,
  factors: Decomposition,
  node: Node<'decomposed'>,
): Task<View> {
  const { rows, cols, type } = node;
  const triangle = yield* copied(routines, block(packedOf(factors), 0, 0, rows, cols));
  if (factors.kind === 'ldl') yield* routines.transposeToLower(triangle);
  const entries = entriesOf(routines, triangle);
  for (let i = 0; i < Math.min(rows, cols); i++) {
    if (node.params.name === 'U') {
      clear(entries, i * cols, i * cols + i);
    } else {
      clear(entries, i * cols + i, (i + 1) * cols);
      set(entries, i, i, type.one);
    }
  }
  if (node.params.name === 'U') scale(numbersOf(routines, triangle.values), 1 / factors.info.scale);
  return triangle;
}

/** The block diagonal D or the permutation P, in CSR. */
function sparseFactor(
  routines: Routines,
  factors: Decomposition,
  node: Node<'decomposed'>,
): Operand {
  const { type, rows, cols } = node;
  const entries: [row: number, col: number, value: unknown][] = [];
  if (factors.kind === 'ldl' && node.params.name === 'D') {
    forEachOfD(routines, factors, (row, col, value) =>
      entries.push([row, col, scaled(type, value, 1 / factors.info.scale)]),
    );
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
      return yield* decomposeLdl(routines, ...(yield* hermitianCopy(routines, a, matrix, 'ldl')));
    },
  }),
  solverKernel({
    name: 'take',
    op: 'decomposed',
    offer: ({ node }) => partOffer(node),
    run: ({ node }, [factors]: readonly Decomposition[], routines) =>
      node.layout === 'dense'
        ? triangleOf(routines, factors, node)
        : sparseFactor(routines, factors, node),
  }),
];

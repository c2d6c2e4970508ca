// What QR, the SVD and the eigendecompositions share.
import { DTypeError } from '../../errors.js';
import { complex128 } from '../../storage/builtin-types.js';
import { isBuiltinField } from '../../storage/element-type.js';
import { realTypeOf } from '../../storage/promotion.js';
import type { Shape } from '../../storage/storage.js';
import { describe } from '../formula.js';
import type { Node, Signature } from '../node.js';
import { signature, sizeOf, type Operator, type OperatorTable } from '../operator.js';
import type { OpParams } from './index.js';

/** `S` is the diagonal matrix of the `values`. */
export type SpectralPart =
  'values' | 'U' | 'S' | 'V' | 'eigenvectors' | 'generalEigenvectors' | 'Q' | 'T';

/** Some neighbouring columns. */
export type ColumnRange = readonly [first: number, count: number];

/** The planner asks for only some `columns` of the vectors where no others are read. */
export interface Selection {
  columns?: ColumnRange;
}

export type SpectrumKind = `spectrum${string}`;

/** The kind of a decomposition tells which vectors it has. */
export function spectrumKind({ columns }: Selection): SpectrumKind {
  return `spectrum${columns?.join() ?? ''}`;
}

export function columnsIn(kind: string): ColumnRange {
  return kind.match(/\d+/g)?.map(Number) as [number, number];
}

export interface FactorisationParams {
  /** One of the matrices that an `svd`, `eigh`, `eig` or `schur` holds. */
  spectralPart: { part: SpectralPart };
}

export function sides({ rows, cols }: Shape): [short: number, long: number] {
  return [Math.min(rows, cols), Math.max(rows, cols)];
}

export function requireFloating(operation: string, a: Node): void {
  if (isBuiltinField(a.type)) return;
  throw new DTypeError(
    `${operation} needs floating-point entries, but ${describe(a)} holds ${a.type.name}. Convert it with astype('float64').`,
  );
}

export function factorisation<Params>(
  name: string,
  flops: (shape: Shape, params: Params) => number,
  check?: (a: Node) => void,
): Operator<Params> {
  return {
    infer([a]) {
      requireFloating(name, a);
      check?.(a);
      return signature(a, a, 'factors');
    },
    flops: (node) => flops(node, node.params),
    remembered: true,
    notation: 'silent',
  };
}

function partSignature(factors: Node, part: SpectralPart): Signature {
  const { rows, cols } = factors;
  const [short] = sides(factors);
  const { vectors, columns } = factors.params as Partial<OpParams['svd']>;
  const inner = vectors === 'full' ? factors : { rows: short, cols: short };
  const vectorType = factors.op === 'eig' ? complex128 : factors.type;
  const valueType = factors.op === 'eig' ? complex128 : realTypeOf(factors.type);
  if (part === 'values') return { type: valueType, rows: short, cols: 1, layout: 'dense' };
  if (part === 'S')
    return { type: valueType, rows: inner.rows, cols: inner.cols, layout: 'diagonal' };
  const shape = part === 'V' ? { rows: cols, cols: inner.cols } : { rows, cols: inner.rows };
  return { type: vectorType, rows: shape.rows, cols: columns?.[1] ?? shape.cols, layout: 'dense' };
}

const IS_ORTHOGONAL: Record<SpectralPart, boolean> = {
  values: false,
  U: true,
  S: false,
  V: true,
  eigenvectors: true,
  generalEigenvectors: false,
  Q: true,
  T: false,
};

export const factorisationOperators: OperatorTable<FactorisationParams> = {
  spectralPart: {
    infer: ([factors], { part }) => partSignature(factors, part),
    flops: () => 0,
    entries: (node) => (node.layout === 'diagonal' ? sides(node)[0] : sizeOf(node)),
    orthogonal: ({ params }) => IS_ORTHOGONAL[params.part],
    notation: { call: ({ part }) => part },
  },
};

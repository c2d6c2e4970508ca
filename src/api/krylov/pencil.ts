// What eigsh, eigs and svds share: their checks, and the factors of A − σM.
import { DTypeError, OptionError, ShapeError, SingularMatrixError } from '../../errors.js';
import { apply, cast } from '../../graph/build.js';
import { describe } from '../../graph/formula.js';
import { is, leaf, type Node } from '../../graph/node.js';
import { nonFinite } from '../../linalg/condition/estimate.js';
import type { Diagonalize } from '../../linalg/krylov/projection.js';
import {
  factorNear,
  rowScales,
  type Factor,
  type RowScales,
  type Shifted,
} from '../../linalg/krylov/shifts.js';
import type { Inverse, Space } from '../../linalg/krylov/space.js';
import { complex128, float64 } from '../../storage/builtin-types.js';
import type { Complex } from '../../storage/dtype.js';
import type { ElementType } from '../../storage/element-type.js';
import { scalarDense, type Compressed } from '../../storage/storage.js';
import type { Task } from '../../task.js';
import { nodeOf } from '../matrix/core.js';
import { identity } from '../operands.js';
import { valueOf } from '../run.js';
import { columnsOf, entriesOf, matrixOf } from './arrays.js';
import { operatorNode, requireEntries } from './linear-operator.js';
import { checkedCount } from './session.js';

export const diagonalize: Diagonalize = (entries, order) => {
  const { values, vectors } = matrixOf(float64, order, order, entries).eigh();
  return { vectors: columnsOf(vectors), values: columnsOf(values) };
};

/** float64, or complex128 if an operand is complex. */
export function workingType(operation: string, nodes: readonly (Node | undefined)[]): ElementType {
  for (const node of nodes) {
    if (node?.type.kind !== 'custom') continue;
    throw new DTypeError(
      `${operation} cannot use ${describe(node)} of dtype ${node.type.name}. Convert it with astype().`,
    );
  }
  return nodes.some((node) => node?.type.kind === 'complex') ? complex128 : float64;
}

export function requireCount(operation: string, a: Node, count: number, what: string): void {
  const most = Math.min(a.rows, a.cols);
  if (checkedCount(operation, 'count', count, 1) <= most) return;
  throw new OptionError(
    `${operation}: ${describe(a)} has ${most} ${what}, but ${count} were asked for.`,
  );
}

export function checkedMass(operation: string, a: Node, M: unknown): Node | undefined {
  if (M === undefined) return undefined;
  requireEntries(`${operation}: M`, operatorNode(`${operation}: M`, M), 'Pass a matrix.');
  const mass = nodeOf(operation, M);
  if (mass.rows === a.rows && mass.cols === a.cols) return mass;
  throw new ShapeError(
    `${operation}: M must be ${a.rows}×${a.cols} for ${describe(a)}, but is ${describe(mass)}.`,
  );
}

export function requireShiftable(operation: string, a: Node, which: unknown): void {
  requireEntries(
    `${operation}: a shift`,
    a,
    "Pass the matrix, or an operator that applies (A − σI)⁻¹ with which: 'magnitude'.",
  );
  if (which === undefined) return;
  throw new OptionError(
    `${operation}: a shift asks for the eigenvalues nearest to it, so which cannot be given too. Leave one out.`,
  );
}

export function inRows(node: Node, type: ElementType): Node {
  const converted = cast(node, type);
  const format = is(converted, 'toFormat') ? converted.params.format : converted.value?.format;
  return format === 'csr' ? converted : apply('toFormat', [converted], { format: 'csr' });
}

export function* factorRows(
  space: Space,
  rows: Node,
  name: Node,
  mayBeDefinite: boolean,
): Task<Inverse> {
  const inverse = yield* space.factor(valueOf(rows) as Compressed, name, mayBeDefinite);
  if (Number.isNaN(inverse.rcond)) throw nonFinite('shift and factor', name);
  return inverse;
}

/** A and M by rows, to be shifted and factored. */
export class StoredPencil {
  readonly rows: Node;
  private readonly massRows: Node;

  constructor(
    private readonly a: Node,
    private readonly mass: Node | undefined,
    private readonly type: ElementType,
  ) {
    this.rows = inRows(a, type);
    this.massRows = inRows(mass ?? identity(type, a), type);
  }

  /** What has to be evaluated before the methods are called. */
  get needed(): Node[] {
    return this.mass ? [this.rows, this.massRows] : [this.rows];
  }

  scales(): RowScales {
    const masses = this.mass && entriesOf(apply('diagonal', [this.massRows], {}), this.type);
    return rowScales(valueOf(this.rows) as Compressed, masses);
  }

  /** The shift's real part is the factor's argument. */
  factor(space: Space, isHermitian: boolean, im = 0): Factor {
    const { type, rows, massRows } = this;
    return (re) => {
      if (re === 0 && im === 0) return factorRows(space, rows, this.a, isHermitian);
      const shift = leaf(scalarDense(type, type.accept(im ? { re, im } : re)));
      const shifted = apply('sub', [rows, apply('scale', [massRows, shift], {})], {});
      return factorRows(space, inRows(shifted, type), this.a, isHermitian);
    };
  }

  *near(space: Space, { re, im }: Complex, isHermitian: boolean, scales: RowScales): Task<Shifted> {
    const found = yield* factorNear(
      this.factor(space, isHermitian, im),
      re,
      Math.hypot(re, im),
      scales,
    );
    if (found) return found;
    throw new SingularMatrixError(
      `A − σ·M is singular at and beside the shift, for A = ${describe(this.a)}. ` +
        'Try another shift, and remove any unknown that has neither stiffness nor mass.',
    );
  }
}

// The operator table. Each subject declares its operations' parameters and their entries.
import type { Node } from '../node.js';
import type { Operator, OperatorTable } from '../operator.js';
import { assemblyOperators, type AssemblyParams } from './assembly.js';
import { elementwiseOperators, type ElementwiseParams } from './elementwise.js';
import { fusionOperators, type FusionParams } from './fusions.js';
import { productOperators, type ProductParams } from './products.js';
import { reductionOperators, type ReductionParams } from './reductions.js';
import { solverOperators, type SolverParams } from './solvers.js';
import { sourceOperators, type SourceParams } from './sources.js';
import { sparseOperators, type SparseParams } from './sparse.js';
import { spectralOperators, type SpectralParams } from './spectral.js';
import { viewOperators, type ViewParams } from './views.js';

export interface OpParams
  extends
    SourceParams,
    ViewParams,
    ElementwiseParams,
    ProductParams,
    SolverParams,
    ReductionParams,
    AssemblyParams,
    SpectralParams,
    SparseParams,
    FusionParams {}

export type Op = keyof OpParams;

let table: OperatorTable<OpParams> | undefined;

/** Assembled on first use: the subjects print formulas in their errors, which leads back here. */
export function operatorFor<K extends Op>(op: K): OperatorTable<OpParams>[K] {
  table ??= {
    ...sourceOperators,
    ...viewOperators,
    ...elementwiseOperators,
    ...productOperators,
    ...solverOperators,
    ...reductionOperators,
    ...assemblyOperators,
    ...spectralOperators,
    ...sparseOperators,
    ...fusionOperators,
  };
  return table[op];
}

export function operatorOf(node: Node): Operator<Node['params']> {
  return operatorFor(node.op) as Operator<Node['params']>;
}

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

export const operators: OperatorTable<OpParams> = {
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

export function operatorOf(node: Node): Operator<Node['params']> {
  return operators[node.op] as Operator<Node['params']>;
}

// The operator table. Each subject declares its operations' parameters and their entries.
import type { Node } from '../node.js';
import type { Operator, OperatorTable } from '../operator.js';
import { assemblyOperators, type AssemblyParams } from './assembly.js';
import { eigenOperators, type EigenParams } from './eigen.js';
import { elementwiseOperators, type ElementwiseParams } from './elementwise.js';
import { factorisationOperators, type FactorisationParams } from './factorisation.js';
import { guessOperators, type GuessParams } from './guesses.js';
import { indexingOperators, type IndexingParams } from './indexing.js';
import { luOperators, type LuParams } from './lu.js';
import { matfunOperators, type MatfunParams } from './matfun.js';
import { productOperators, type ProductParams } from './products.js';
import { qrOperators, type QrParams } from './qr.js';
import { reductionOperators, type ReductionParams } from './reductions.js';
import { solveOperators, type SolveParams } from './solve.js';
import { sourceOperators, type SourceParams } from './sources.js';
import { statisticsOperators, type StatisticsParams } from './statistics.js';
import { svdOperators, type SvdParams } from './svd.js';
import { viewOperators, type ViewParams } from './views.js';

export interface OpParams
  extends
    SourceParams,
    ViewParams,
    AssemblyParams,
    IndexingParams,
    ElementwiseParams,
    ReductionParams,
    StatisticsParams,
    ProductParams,
    GuessParams,
    SolveParams,
    LuParams,
    FactorisationParams,
    QrParams,
    SvdParams,
    EigenParams,
    MatfunParams {}

export type Op = keyof OpParams;

let table: OperatorTable<OpParams> | undefined;

/** Assembled on first use: the subjects print formulas in their errors, which leads back here. */
export function operatorFor<K extends Op>(op: K): OperatorTable<OpParams>[K] {
  table ??= {
    ...sourceOperators,
    ...viewOperators,
    ...assemblyOperators,
    ...indexingOperators,
    ...elementwiseOperators,
    ...reductionOperators,
    ...statisticsOperators,
    ...productOperators,
    ...guessOperators,
    ...solveOperators,
    ...luOperators,
    ...factorisationOperators,
    ...qrOperators,
    ...svdOperators,
    ...eigenOperators,
    ...matfunOperators,
  };
  return table[op];
}

export function operatorOf(node: Node): Operator<Node['params']> {
  return operatorFor(node.op) as Operator<Node['params']>;
}

/** The node beneath any views. */
export function viewed(node: Node): Node {
  let source = node;
  while (operatorOf(source).view) source = source.inputs[0];
  return source;
}

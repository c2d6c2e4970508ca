import type { NoParams, OperatorTable } from '../operator.js';

export type FusionParams = NoParams;

export const fusionOperators: OperatorTable<FusionParams> = {};

import type { NoParams, OperatorTable } from '../operator.js';

export type AssemblyParams = NoParams;

export const assemblyOperators: OperatorTable<AssemblyParams> = {};

import type { NoParams, OperatorTable } from '../operator.js';

export type SparseParams = NoParams;

export const sparseOperators: OperatorTable<SparseParams> = {};

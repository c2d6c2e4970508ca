// Functions of a matrix.
import { always, ofFirst, signature, type NoParams, type OperatorTable } from '../operator.js';

export interface MatfunParams {
  expm: NoParams;
}

export const matfunOperators: OperatorTable<MatfunParams> = {
  expm: {
    infer: ([a]) => signature(a, a, a.layout === 'diagonal' ? 'diagonal' : 'dense'),
    flops: ({ rows, layout }) => (layout === 'diagonal' ? rows : 20 * rows ** 3),
    symmetric: ofFirst,
    definite: always,
  },
};

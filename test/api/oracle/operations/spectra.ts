import * as p from '../plain.js';
import { op } from './operation.js';

const FLOATING = ['float64', 'float32', 'complex128'];

/** Undoing the operation must give A again. Other dtypes are converted, as the errors advise. */
function undone(name, roundTrip) {
  const run = (given) => {
    const A = FLOATING.includes(given.dtype) ? given : given.astype('float64');
    return A.solve(roundTrip(A).eval());
  };
  return op(name, run, (a) => p.identity(a.rows), 'square');
}

export const spectra = [
  undone('schur', (A) => {
    const { Q, T } = A.schur();
    return Q.matmul(T).matmul(Q.H);
  }),
  undone('sqrtm', (A) => A.sqrtm().matmul(A.sqrtm())),
  undone('logm', (A) => A.logm().expm()),
];

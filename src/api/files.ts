import { leaf } from '../graph/node.js';
import { readMatrixMarket } from '../io/matrix-market.js';
import { Matrix } from './matrix/matrix.js';

/** Reads a Matrix Market file: a coordinate file as a sparse matrix, an array file as a dense one. */
export function parseMatrixMarket(source: string | Uint8Array): Matrix {
  return new Matrix(
    leaf(readMatrixMarket(typeof source === 'string' ? source : new TextDecoder().decode(source))),
  );
}

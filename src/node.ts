import { readFile } from 'node:fs/promises';
import { parseMatrixMarket } from './api/files.js';
import type { Matrix } from './api/matrix/matrix.js';

/** Reads a Matrix Market file. */
export async function readMatrix(path: string): Promise<Matrix> {
  return parseMatrixMarket(await readFile(path));
}

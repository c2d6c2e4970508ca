/**
 * Reading and writing matrix files in Node, Bun and Deno.
 *
 * @module matplan/node
 */
export { readMatrix, readTable, writeMatrix } from './api/files/disk.js';
export type { ReadMatrixOptions, WriteMatrixOptions } from './api/files/disk.js';
export type { FileKind } from './api/files/kinds.js';
export { scanMatrix, type ScanMatrixOptions } from './scan/scan-matrix.js';

/**
 * Reading and writing matrix files in Node, Bun and Deno.
 *
 * @module matplan/node
 */
export { readMatrix, writeMatrix } from './api/files/disk.js';
export type { ReadMatrixOptions, WriteMatrixOptions } from './api/files/disk.js';

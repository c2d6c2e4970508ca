/**
 * The system's BLAS as a back end, in Node.
 *
 * @module matplan/blas
 */
export { enableBlas, type BlasBackend, type BlasOptions } from './api/blas.js';

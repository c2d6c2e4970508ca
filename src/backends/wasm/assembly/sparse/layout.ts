// Compile-time checks that the records which TypeScript writes are laid out as codes.ts says.
// They generate no code.
import * as codes from './codes';
import { Csr, View } from './csr';
import { Job } from './job';

export function checkCsrLayout(): void {
  if (
    offsetof<Csr>('rows') != 4 * codes.CSR_ROWS ||
    offsetof<Csr>('starts') != 4 * codes.CSR_STARTS ||
    offsetof<Csr>('indices') != 4 * codes.CSR_INDICES ||
    offsetof<Csr>('values') != 4 * codes.CSR_VALUES ||
    offsetof<Csr>('cols') != 4 * codes.CSR_COLS ||
    offsetof<Csr>('diagonal') != 4 * codes.CSR_DIAGONAL ||
    offsetof<Csr>() != 4 * codes.CSR_WORDS
  ) {
    ERROR('Csr does not match codes.ts');
  }
}

export function checkViewLayout(): void {
  if (
    offsetof<View>('address') != 4 * codes.VIEW_ADDRESS ||
    offsetof<View>('rowStride') != 4 * codes.VIEW_ROW_STRIDE ||
    offsetof<View>('colStride') != 4 * codes.VIEW_COL_STRIDE ||
    offsetof<View>() != 4 * codes.VIEW_WORDS
  ) {
    ERROR('View does not match codes.ts');
  }
}

export function checkJobLayout(): void {
  if (
    offsetof<Job>('result') != 4 * codes.JOB_RESULT ||
    offsetof<Job>('a') != 4 * codes.JOB_A ||
    offsetof<Job>('b') != 4 * codes.JOB_B ||
    offsetof<Job>('x') != 4 * codes.JOB_X ||
    offsetof<Job>('y') != 4 * codes.JOB_Y ||
    offsetof<Job>('low') != 4 * codes.JOB_LOW ||
    offsetof<Job>('high') != 4 * codes.JOB_HIGH ||
    offsetof<Job>('option') != 4 * codes.JOB_OPTION ||
    offsetof<Job>('hasZero') != 4 * codes.JOB_HAS_ZERO ||
    offsetof<Job>() != 4 * codes.JOB_WORDS
  ) {
    ERROR('Job does not match codes.ts');
  }
}

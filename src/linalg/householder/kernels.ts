// Every kernel that is built on Householder reflectors. Each is declared beside its algorithm.
import { eigKernel, schurKernel } from '../eigen/general.js';
import { eighKernel } from '../eigen/hermitian.js';
import { leastSquaresKernels } from '../qr/least-squares.js';
import { qrKernels } from '../qr/qr.js';
import { svdKernel } from '../svd/svd.js';
import { routineKernel, type Driver } from './driver.js';

export const householderDrivers: readonly Driver[] = [
  ...qrKernels,
  ...leastSquaresKernels,
  svdKernel,
  eighKernel,
  eigKernel,
  schurKernel,
  routineKernel,
];

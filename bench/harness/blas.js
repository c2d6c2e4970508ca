import { enableBlas } from '../../dist/blas.js';

/** A matplan contender that has the system's BLAS for as long as its case runs. */
export function withBlas(contender) {
  let backend;
  return {
    ...contender,
    name: 'matplan/blas',
    isOptional: true,
    library: () => backend.library,
    async setUp() {
      backend = await enableBlas();
      await contender.setUp?.();
    },
    tearDown: () => backend.disable(),
  };
}

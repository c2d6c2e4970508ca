import { blasExtension } from '../backends/blas/index.js';
import { loadLibrary } from '../backends/blas/library.js';
import { extendMachine } from '../runtime/registry.js';
import { hasWasm } from '../backends/wasm/runtime/module.js';
import { BackendError } from '../errors.js';

/** Options of `enableBlas()`. */
export interface BlasOptions {
  /** The name or path of a shared library with BLAS and LAPACK for 32-bit integers. */
  library?: string;
}

/** What `enableBlas()` switched on. */
export interface BlasBackend {
  /** The library that was loaded. */
  readonly library: string;
  /** Stops the planner from using it. */
  disable(): void;
}

let disableCurrent: (() => void) | undefined;

/**
 * Lets the planner use OpenBLAS, MKL or Accelerate wherever that is cheaper: for dense float
 * products, triangular solves, LU and Cholesky. It needs the optional package `koffi`.
 */
export async function enableBlas(options: BlasOptions = {}): Promise<BlasBackend> {
  if (!hasWasm())
    throw new BackendError(
      'enableBlas works on WebAssembly memory, which this process does not have.',
    );
  const library = await loadLibrary(options.library);
  disableCurrent?.();
  const disable = (disableCurrent = extendMachine(blasExtension(library)));
  return { library: library.path, disable };
}

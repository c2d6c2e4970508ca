import { BackendError, LimitError } from '../../../errors.js';
import { DeviceFault } from '../../../runtime/device.js';
import { formatBytes } from '../../../units.js';
import { heapBytes } from './memory.js';

export function outOfMemory(bytes: number): LimitError {
  return new LimitError(
    `The WebAssembly heap has no room for another ${formatBytes(bytes)}; it ends at ${heapBytes() / 2 ** 30} GiB. ` +
      'Use float32 or a sparse format, or split the work.',
  );
}

export function kernelFault(failure: string, missingBytes?: number): DeviceFault {
  if (missingBytes !== undefined) return new DeviceFault(outOfMemory(missingBytes));
  return new DeviceFault(
    new BackendError(
      `A WebAssembly kernel failed (${failure}). configure({ wasm: false }) runs without these kernels.`,
    ),
  );
}

import type { Sources } from '../backends/webgpu/index.js';
import { OptionError } from '../errors.js';
import { shown } from './arguments.js';

/** Options of `enableWebGPU()`. The types are loose so that no WebGPU typings are needed. */
export interface WebGPUOptions {
  /** A `GPU` to ask for an adapter. Default: `navigator.gpu`, or in Node the package `webgpu`. */
  gpu?: { requestAdapter(): Promise<unknown> };
  /** A `GPUDevice` to share with the caller, who stays its owner. */
  device?: { createComputePipelineAsync(descriptor: never): Promise<unknown> };
  /** Bytes of operands and spare buffers that stay on the device between runs. Default: 256 MiB. */
  cacheBytes?: number;
}

/** The adapter that `enableWebGPU()` connected to. */
export interface WebGPUAdapter {
  /** Its vendor, architecture and description, so far as the host tells them. */
  readonly name: string;
  /** A software adapter gets only the work that is pinned or forced to it. */
  readonly isSoftware: boolean;
}

function requireValid(options: WebGPUOptions): void {
  const refuse = (what: string, value: unknown): never => {
    throw new OptionError(`enableWebGPU: ${what}, not ${shown(value)}.`);
  };
  if (typeof options !== 'object' || options === null)
    refuse('the options must be an object', options);
  if ('requestAdapter' in options || 'createComputePipelineAsync' in options)
    refuse('pass { gpu } or { device }', options);
  const { gpu, device, cacheBytes } = options;
  if (gpu !== undefined && typeof gpu?.requestAdapter !== 'function')
    refuse('gpu must be a GPU, such as navigator.gpu', gpu);
  if (device !== undefined && typeof device?.createComputePipelineAsync !== 'function')
    refuse('device must be a GPUDevice', device);
  if (cacheBytes !== undefined && !(typeof cacheBytes === 'number' && cacheBytes >= 0))
    refuse('cacheBytes must be a number of bytes', cacheBytes);
}

let lastAttempt: Promise<unknown> = Promise.resolve();

/**
 * Loads the WebGPU back end, so that `evalAsync()` can use it. Resolves to the adapter, or to
 * undefined where there is none; work then stays on the CPU, and a forced run says why.
 *
 * @example
 * const adapter = await enableWebGPU();
 * const A = randn(64, 64, { dtype: 'float32' });
 * await A.matmul(A).evalAsync({ backend: adapter ? 'webgpu' : 'auto' });
 */
export async function enableWebGPU(
  options: WebGPUOptions = {},
): Promise<WebGPUAdapter | undefined> {
  requireValid(options);
  const { connect } = await import('../backends/webgpu/index.js');
  // Calls take turns, so that two at once do not make two devices.
  const attempt = lastAttempt.then(() => connect(options as Sources));
  lastAttempt = attempt;
  return attempt;
}

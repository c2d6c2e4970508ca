import type { Node } from '../../graph/node.js';
import { sizeOf } from '../../graph/operator.js';
import type { Op } from '../../graph/operators/index.js';
import type { Device, RunContext } from '../../runtime/device.js';
import { kernelFactory, type Request } from '../../runtime/kernel.js';
import type { Task } from '../../task.js';
import { WORD_BYTES } from './buffers.js';
import type { Connection } from './connection.js';
import { widestSpan } from './launch.js';
import { gpuFault, GpuSession } from './session.js';

const WORD_TYPES = ['float64', 'float32', 'int32', 'uint32'];

export const connected: { current: Connection | undefined } = { current: undefined };

export function openSession(run: RunContext): GpuSession {
  if (!connected.current) throw gpuFault('the device was lost');
  return new GpuSession(connected.current, run);
}

const gpuDevice: Device<GpuSession> = {
  name: 'gpu',
  remote: { elementBytes: WORD_BYTES },
  *open(run): Task<GpuSession> {
    yield;
    return openSession(run);
  },
};

/** For kernels whose work cannot be split. */
export function fitsOneBinding(elements: number): boolean {
  return !connected.current || elements < widestSpan(connected.current.device.limits);
}

function fitsOneBuffer(node: Node): boolean {
  let whole = node;
  while (whole.op === 'slice' || whole.op === 'annotate') whole = whole.inputs[0];
  const largest = connected.current?.device.limits.maxBufferSize ?? Infinity;
  return whole.layout !== 'dense' || sizeOf(whole) * WORD_BYTES <= largest;
}

function suitsGpu({ node }: Request): boolean {
  return [node, ...node.inputs].every(
    (matrix) => WORD_TYPES.includes(matrix.type.name) && fitsOneBuffer(matrix),
  );
}

const declare = kernelFactory('webgpu', gpuDevice);

/** Whether a float64 step may be rounded is the planner's decision, not the kernel's. */
export function gpuKernel<K extends Op, Choice = unknown>(
  kernel: Parameters<typeof declare<K, Choice>>[0],
) {
  return declare<K, Choice>({
    ...kernel,
    offer: (request) => (suitsGpu(request) ? kernel.offer(request) : undefined),
  });
}

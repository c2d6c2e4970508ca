import { BufferPool, usages } from './buffers.js';

const MOST_PIPELINES = 256;
/** One submission holds at most this many dispatches, each with a record of parameters. */
export const BATCH = 128;
export const RECORD_BYTES = 512;

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

/** A device, with all that is kept on it from run to run. */
export class Connection {
  readonly pool: BufferPool;
  /** The queue orders writes and submissions, so one buffer serves every batch. */
  readonly parameters: GPUBuffer;
  /** Least recently used first. */
  private readonly pipelines = new Map<string, Promise<Pipeline>>();

  constructor(
    readonly device: GPUDevice,
    readonly isSoftware: boolean,
    cacheBytes: number,
  ) {
    this.pool = new BufferPool(device.limits.maxBufferSize, cacheBytes);
    this.parameters = device.createBuffer({ size: BATCH * RECORD_BYTES, usage: usages.uniform });
  }

  pipeline(code: string): Promise<Pipeline> {
    const { pipelines } = this;
    const pipeline = pipelines.get(code) ?? this.compile(code);
    pipelines.delete(code);
    pipelines.set(code, pipeline);
    const [oldest] = pipelines.keys();
    if (pipelines.size > MOST_PIPELINES) pipelines.delete(oldest);
    return pipeline;
  }

  private async compile(code: string): Promise<Pipeline> {
    const module = this.device.createShaderModule({ code });
    try {
      const pipeline = await this.device.createComputePipelineAsync({
        ['layout']: 'auto',
        compute: { module, entryPoint: 'main' },
      });
      return { pipeline, layout: pipeline.getBindGroupLayout(0) };
    } catch (error) {
      this.pipelines.delete(code);
      throw error;
    }
  }
}

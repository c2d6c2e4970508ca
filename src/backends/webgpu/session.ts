import { BackendError } from '../../errors.js';
import { DeviceFault, type RunContext, type Session } from '../../runtime/device.js';
import type { TypedArray, Values } from '../../storage/element-type.js';
import { denseOf, type Dense, type Typed } from '../../storage/storage.js';
import { wait, type Task } from '../../task.js';
import { scalarOf, usages, WORD_BYTES, type GpuArray, type HostKind } from './buffers.js';
import { BATCH, RECORD_BYTES, type Connection, type Pipeline } from './connection.js';

const MAP_MODE_READ = 1;
/** Transfers offer the event loop a turn after this many elements. */
const TRANSFER_CHUNK = 2 ** 20;
const wordArrays = { f32: Float32Array, i32: Int32Array, u32: Uint32Array };

export type GpuDense = Dense<GpuArray>;

export interface Dispatch extends Pipeline {
  readonly record: Uint32Array;
  readonly bindings: readonly GPUBufferBinding[];
  readonly groups: readonly [number, number];
}

export function gpuFault(what: string): DeviceFault {
  return new DeviceFault(
    new BackendError(
      `The run on 'webgpu' failed: ${what}. To finish on the CPU, leave out the backend option ` +
        "and any on('webgpu'). After a lost device, await enableWebGPU() connects again.",
    ),
  );
}

export function kindOf({ type }: Pick<Typed, 'type'>): HostKind {
  return type.allocate(0).constructor as HostKind;
}

/** One run's use of the GPU. Nothing waits for the device until a value is read. */
export class GpuSession implements Session<GpuArray> {
  readonly limits: GPUSupportedLimits;
  readonly isSoftware: boolean;
  private readonly device: GPUDevice;
  private readonly held = new Set<GpuArray>();
  /** What `fetch` has brought to the host. */
  private readonly fetched = new WeakMap<GpuArray, TypedArray>();
  private allocatedInStep: GpuArray[] = [];
  private readonly batch: Dispatch[] = [];
  /** What the device has yet to say about the calls so far. */
  private readonly verdicts: Promise<string | undefined>[] = [];
  private isSound = true;

  constructor(
    private readonly connection: Connection,
    readonly run: RunContext,
  ) {
    this.device = connection.device;
    this.isSoftware = connection.isSoftware;
    this.limits = this.device.limits;
  }

  /** Uninitialised. */
  allocate(Kind: HostKind, length: number): GpuArray {
    const array = { buffer: this.takeBuffer(length * WORD_BYTES, usages.storage), length, Kind };
    this.held.add(array);
    this.allocatedInStep.push(array);
    return array;
  }

  allocateDense(typed: Typed): GpuDense {
    return denseOf(typed, this.allocate(kindOf(typed), typed.rows * typed.cols));
  }

  pipeline(code: string): Task<Pipeline> {
    return this.awaited(this.connection.pipeline(code), 'a shader did not compile');
  }

  dispatch(dispatch: Dispatch): void {
    if (this.batch.push(dispatch) === BATCH) this.submit();
  }

  submit(): void {
    if (this.batch.length === 0) return;
    this.checked('validation', () => this.encode(this.batch.splice(0)));
  }

  *upload(values: Values, lasting: boolean): Task<GpuArray> {
    const host = values as Float32Array<ArrayBuffer> | Float64Array<ArrayBuffer>;
    const { pool } = this.connection;
    const known = pool.takeCopy(host);
    if (known) {
      // A run counts as one reader, however many of its matrices share the array.
      if (this.held.has(known)) pool.giveBack(known.buffer);
      this.held.add(known);
      return known;
    }
    const array = this.allocate(host.constructor as HostKind, host.length);
    for (let start = 0; start < host.length; start += TRANSFER_CHUNK) {
      if (start > 0) yield;
      const part = host.subarray(start, start + TRANSFER_CHUNK);
      const words = part instanceof Float64Array ? new Float32Array(part) : part;
      this.checked('validation', () =>
        this.device.queue.writeBuffer(array.buffer, start * WORD_BYTES, words),
      );
    }
    if (lasting) pool.keepCopy(host, array);
    return array;
  }

  *download(array: GpuArray): Task<TypedArray> {
    return this.fetched.get(array) ?? (yield* this.readBack([array]))[0];
  }

  /** Downloads arrays that will not change again, in one wait. To download them later is free. */
  *fetch(arrays: readonly GpuArray[]): Task<TypedArray[]> {
    const hosts = yield* this.readBack(arrays);
    arrays.forEach((array, i) => this.fetched.set(array, hosts[i]));
    return hosts;
  }

  beginStep(): void {
    this.allocatedInStep = [];
  }

  endStep(): readonly GpuArray[] {
    this.submit();
    return this.allocatedInStep.splice(0);
  }

  release(array: GpuArray): void {
    if (this.held.delete(array)) this.connection.pool.giveBack(array.buffer);
  }

  close(): void {
    const { pool } = this.connection;
    this.held.forEach((array) => this.release(array));
    // A buffer that the device had no room for must not be handed out again.
    if (!this.isSound) pool.trim(0);
    void this.firstComplaint().then((complaint) => complaint && pool.trim(0));
  }

  /** Each array has a buffer of its own, since together they may exceed the largest. */
  private *readBack(arrays: readonly GpuArray[]): Task<TypedArray[]> {
    const hosts = arrays.map(({ Kind, length }) => new Kind(length));
    if (arrays.every(({ length }) => length === 0)) return hosts;
    this.submit();
    const sizes = arrays.map(({ length }) => length * WORD_BYTES);
    const buffers: GPUBuffer[] = [];
    try {
      for (const bytes of sizes) buffers.push(this.takeBuffer(bytes, usages.readBack));
      this.checked('validation', () => {
        const encoder = this.device.createCommandEncoder();
        arrays.forEach(({ buffer }, i) =>
          encoder.copyBufferToBuffer(buffer, 0, buffers[i], 0, sizes[i]),
        );
        this.device.queue.submit([encoder.finish()]);
      });
      yield* this.awaited(this.mapped(buffers, sizes), 'the device gave no result');
      for (const [i, buffer] of buffers.entries()) {
        const range = this.checked('validation', () => buffer.getMappedRange(0, sizes[i]));
        const words = new wordArrays[scalarOf(arrays[i])](range);
        for (let start = 0; start < words.length; start += TRANSFER_CHUNK) {
          hosts[i].set(words.subarray(start, start + TRANSFER_CHUNK), start);
          yield;
        }
      }
    } catch (error) {
      for (const buffer of buffers) buffer.destroy();
      throw error;
    }
    for (const buffer of buffers) {
      // Destroying the device takes the mapped memory away.
      if (buffer.mapState !== 'mapped') throw gpuFault('the device was lost');
      buffer.unmap();
      this.connection.pool.giveBack(buffer);
    }
    return hosts;
  }

  private takeBuffer(bytes: number, usage: number): GPUBuffer {
    if (bytes > this.limits.maxBufferSize) throw gpuFault('a matrix exceeds the largest buffer');
    return this.connection.pool.take(bytes, usage, (size) =>
      this.checked('out-of-memory', () => this.device.createBuffer({ size, usage })),
    );
  }

  /** A scope never spans a wait, because other runs, and the caller, may share the device. */
  private checked<T>(filter: GPUErrorFilter, action: () => T): T {
    this.device.pushErrorScope(filter);
    try {
      return action();
    } catch (error) {
      throw this.fault(String(error));
    } finally {
      const prefix = filter === 'out-of-memory' ? 'out of memory: ' : '';
      const verdict = this.device.popErrorScope();
      this.verdicts.push(
        verdict.then((error) => (error ? prefix + error.message : undefined), String),
      );
    }
  }

  private async firstComplaint(): Promise<string | undefined> {
    return (await Promise.all(this.verdicts.splice(0))).find(Boolean);
  }

  /** An earlier complaint explains a failed mapping better than the mapping's own. */
  private async mapped(buffers: readonly GPUBuffer[], sizes: readonly number[]): Promise<void> {
    const mapping = this.checked('validation', () =>
      Promise.all(buffers.map((buffer, i) => buffer.mapAsync(MAP_MODE_READ, 0, sizes[i]))),
    );
    const complaints = await Promise.all([
      this.firstComplaint(),
      mapping.then(
        () => undefined,
        (error) => `it was lost or destroyed; ${String(error)}`,
      ),
    ]);
    const complaint = complaints.find(Boolean);
    if (complaint) throw new Error(complaint);
  }

  private awaited<T>(promise: Promise<T>, what: string): Task<T> {
    return wait(
      promise.catch((error: Error) => {
        throw this.fault(`${what} (${error.message.trim()})`);
      }),
    );
  }

  private fault(what: string): DeviceFault {
    this.isSound = false;
    return gpuFault(what);
  }

  private encode(batch: readonly Dispatch[]): void {
    const { device, parameters } = this.connection;
    const records = new Uint32Array((batch.length * RECORD_BYTES) / WORD_BYTES);
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    batch.forEach(({ pipeline, layout, record, bindings, groups }, index) => {
      const offset = index * RECORD_BYTES;
      records.set(record, offset / WORD_BYTES);
      const resources = [{ buffer: parameters, offset, size: RECORD_BYTES }, ...bindings];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      pass.setPipeline(pipeline);
      pass.setBindGroup(0, device.createBindGroup({ ['layout']: layout, entries }));
      pass.dispatchWorkgroups(...groups);
    });
    pass.end();
    device.queue.writeBuffer(parameters, 0, records);
    device.queue.submit([encoder.finish()]);
  }
}

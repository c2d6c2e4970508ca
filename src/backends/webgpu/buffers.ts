import type { TypedArray } from '../../storage/element-type.js';

/** The WGSL type of an element. */
export type Scalar = 'f32' | 'i32' | 'u32';

export type HostKind =
  | Float64ArrayConstructor
  | Float32ArrayConstructor
  | Int32ArrayConstructor
  | Uint32ArrayConstructor;

/** An array on the device. One that is float64 on the host is float32 here. */
export interface GpuArray {
  readonly buffer: GPUBuffer;
  readonly length: number;
  readonly Kind: HostKind;
}

export const WORD_BYTES = 4;
/** Keeps the search for a spare buffer short. */
const MOST_IDLE_BUFFERS = 512;

// GPUBufferUsage is not a global in Node.
const MAP_READ = 1;
const COPY_SRC = 4;
const COPY_DST = 8;
const UNIFORM = 64;
const STORAGE = 128;
export const usages = {
  storage: STORAGE | COPY_SRC | COPY_DST,
  readBack: MAP_READ | COPY_DST,
  uniform: UNIFORM | COPY_DST,
};

export function scalarOf({ Kind }: Pick<GpuArray, 'Kind'>): Scalar {
  if (Kind === Int32Array) return 'i32';
  return Kind === Uint32Array ? 'u32' : 'f32';
}

/** Eight sizes to each doubling, so that similar arrays share buffers and little is wasted. */
function sizeClass(bytes: number): number {
  const step = Math.max(256, 2 ** (Math.floor(Math.log2(bytes)) - 3));
  return Math.max(1, Math.ceil(bytes / step)) * step;
}

/**
 * The buffers that outlive a run: spare ones, and copies of operands. It never holds an operand
 * itself, so it needs no finalizers; the copy of a collected one ages out.
 */
export class BufferPool {
  /** Least recently used first. */
  private readonly idle = new Set<GPUBuffer>();
  private readonly copies = new WeakMap<TypedArray, GpuArray>();
  /** For each copy of an operand, how many runs are reading it. */
  private readonly readers = new Map<GPUBuffer, number>();
  private idleBytes = 0;

  constructor(
    private readonly largestBuffer: number,
    private budget: number,
  ) {}

  /** A spare buffer if there is one, and otherwise what `create` makes. */
  take(bytes: number, usage: number, create: (size: number) => GPUBuffer): GPUBuffer {
    const size = Math.max(bytes, Math.min(sizeClass(bytes), this.largestBuffer));
    for (const buffer of this.idle) {
      if (buffer.size !== size || buffer.usage !== usage || this.readers.has(buffer)) continue;
      this.wake(buffer);
      return buffer;
    }
    return create(size);
  }

  takeCopy(operand: TypedArray): GpuArray | undefined {
    const copy = this.copies.get(operand);
    const readers = copy && this.readers.get(copy.buffer);
    if (!copy || readers === undefined) return undefined;
    this.readers.set(copy.buffer, readers + 1);
    this.wake(copy.buffer);
    return copy;
  }

  /** Marks a buffer that is in use as a copy of this operand. */
  keepCopy(operand: TypedArray, copy: GpuArray): void {
    this.copies.set(operand, copy);
    this.readers.set(copy.buffer, 1);
  }

  /** Every command that uses the buffer must have been submitted. */
  giveBack(buffer: GPUBuffer): void {
    const readers = this.readers.get(buffer);
    if (readers !== undefined) this.readers.set(buffer, readers - 1);
    if (readers !== undefined && readers > 1) return;
    this.idle.add(buffer);
    this.idleBytes += buffer.size;
    this.trim(this.budget);
  }

  /** Frees what is idle, and from now on whatever is given back. */
  retire(): void {
    this.budget = 0;
    this.trim(0);
  }

  trim(budget: number): void {
    for (const buffer of this.idle) {
      if (this.idleBytes <= budget && this.idle.size <= MOST_IDLE_BUFFERS) break;
      this.wake(buffer);
      this.readers.delete(buffer);
      buffer.destroy();
    }
  }

  private wake(buffer: GPUBuffer): void {
    if (this.idle.delete(buffer)) this.idleBytes -= buffer.size;
  }
}

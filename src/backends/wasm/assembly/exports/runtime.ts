import { release, tryAllocate } from '../runtime/memory';
import { helpWithNextBatch, setTicking } from '../runtime/parallel';

export function allocateBytes(bytes: f64): usize {
  return tryAllocate(<u64>bytes);
}

export function releaseBytes(pointer: usize): void {
  release(pointer);
}

export function help(): void {
  helpWithNextBatch();
}

export function useTicks(ticks: bool): void {
  setTicking(ticks);
}

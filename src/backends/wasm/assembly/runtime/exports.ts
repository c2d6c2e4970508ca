import { release, tryAllocate } from './memory';
import { helpWithNextBatch, setTicking } from './parallel';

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

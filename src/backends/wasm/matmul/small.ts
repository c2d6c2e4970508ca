// The tuned product without a session, for formulas that are too small to repay one.
import { MOST_EAGER_ENTRIES } from '../../../runtime/machine.js';
import type { FloatArray } from '../../../storage/element-type.js';
import { idleInstance } from '../runtime/device.js';
import type { Instance } from '../runtime/instance.js';

interface Stage {
  readonly instance: Instance;
  readonly doubles: Float64Array;
  readonly singles: Float32Array;
}

let stage: Stage | undefined;

function stageOn(instance: Instance): Stage {
  const length = 3 * MOST_EAGER_ENTRIES;
  const pointer = instance.exports.allocateBytes(8 * length) >>> 0;
  const buffer = instance.bufferUpTo(pointer + 8 * length);
  return {
    instance,
    doubles: new Float64Array(buffer, pointer, length),
    singles: new Float32Array(buffer, pointer, length),
  };
}

function leading(values: FloatArray, count: number): FloatArray {
  return values.length === count ? values : values.subarray(0, count);
}

/** c = a·b, all contiguous and row-major from the start of their arrays. False if there is no heap. */
export function multiplySmall(
  c: FloatArray,
  a: FloatArray,
  b: FloatArray,
  rows: number,
  cols: number,
  depth: number,
): boolean {
  const instance = idleInstance();
  if (!instance) return false;
  if (stage?.instance !== instance) stage = stageOn(instance);
  const size = c.BYTES_PER_ELEMENT;
  const area = size === 8 ? stage.doubles : stage.singles;
  const [bStart, cStart] = [MOST_EAGER_ENTRIES, 2 * MOST_EAGER_ENTRIES];
  area.set(leading(a, rows * depth));
  area.set(leading(b, depth * cols), bStart);
  const base = area.byteOffset;
  instance.useThreads(1);
  instance.exports.product(
    size === 8 ? 0 : 1,
    base + cStart * size,
    cols,
    base,
    depth,
    1,
    base + bStart * size,
    cols,
    1,
    rows,
    cols,
    depth,
    1,
    0,
  );
  c.set(area.subarray(cStart, cStart + rows * cols));
  return true;
}

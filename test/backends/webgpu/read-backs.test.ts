import { enableWebGPU, matrix, ones, randn } from 'matplan';
import { beforeAll, expect, it } from 'vitest';
import { kernelsOf } from '../../support/expect.js';
import { describeOnGpu, FORCED, newDevice, random32, withMembers } from './support.js';

describeOnGpu('LU waits for the device', () => {
  // Mappings that are asked for together end on the same tick of a timer, so they are one wait.
  let [waits, pending] = [0, 0];
  beforeAll(async () => {
    const device = await newDevice();
    function createBuffer(descriptor) {
      const buffer = device.createBuffer(descriptor);
      const mapAsync = buffer.mapAsync.bind(buffer);
      const counted = (...args) => {
        if (pending++ === 0) waits++;
        return mapAsync(...args).finally(() => pending--);
      };
      return Object.defineProperty(buffer, 'mapAsync', { value: counted });
    }
    await enableWebGPU({ device: withMembers(device, { createBuffer }) });
  });

  async function waitsOf(lazy) {
    waits = 0;
    await lazy.evalAsync(FORCED);
    return waits;
  }

  const b = random32(40, 1, 2).eval();
  const fresh = () => random32(40, 40, 1).eval();

  it('once for the factors and once for a solution', async () => {
    const A = fresh();
    expect(await waitsOf(A.solve(b))).toBe(2);
    expect(await waitsOf(A.solve(b))).toBe(1);
    expect(await waitsOf(fresh().inverse())).toBe(2);
    expect(await waitsOf(fresh().adjugate())).toBe(2);
  });

  it('no more often when the condition takes a full estimate', async () => {
    const rows = fresh().toArray();
    const close = rows.map((row) => row.with(-1, row[0] + 1e-3 * row.at(-1)));
    expect(await waitsOf(matrix(close, { dtype: 'float32' }).solve(b))).toBe(2);
  });

  it('once for a determinant', async () => {
    expect(await waitsOf(fresh().det({ lazy: true }))).toBe(1);
  });

  it('once for a float64 solve, however many corrections it takes', async () => {
    const x = randn(40, 40, { seed: 1 }).eval().solve(ones(40, 1));
    expect(kernelsOf(x, FORCED)).toEqual(['mixedLu', 'refine']);
    expect(await waitsOf(x)).toBe(1);
  });
});

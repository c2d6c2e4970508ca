// Plans for hardware that need not be there: only the kernels' offers and a profile are used.
import { BackendError, configure, full, OptionError, randn } from 'matplan';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { extendMachine } from '../../../src/runtime/registry.js';
import { gpuKernels } from '../../../src/backends/webgpu/kernels.js';
import { webgpu } from '../../../src/backends/webgpu/placement.js';
import { adapterRates, onlyOnRequest } from '../../../src/backends/webgpu/rates.js';

const integrated = adapterRates({
  latencySeconds: 5e-4,
  bytesPerSecond: 4e9,
  flopsPerSecond: 4e11,
});
const discrete = adapterRates({ latencySeconds: 5e-4, bytesPerSecond: 3e9, flopsPerSecond: 3e12 });

const FORCED = { backend: 'webgpu' } as const;
const random = (order, dtype, cols = order) => randn(order, cols, { dtype, seed: order }).eval();
const [A, B] = ['A', 'B'].map((name) => random(1500, 'float32').named(name));
const small = random(24, 'float32');
const wide = random(1500, 'float64');

const stepsOf = (matrix, options?) => matrix.plan({ async: true, ...options }).steps;
const backendsOf = (matrix, options?) => stepsOf(matrix, options).map(({ backend }) => backend);
const reasonsOf = (matrix, options?) => stepsOf(matrix, options).map(({ reason }) => reason);

const whyNot = (matrix, options?) =>
  reasonsOf(matrix, options).map((reason) => /not on WebGPU: ([^;]*)/.exec(reason)?.[1]);

function withAdapter(rates) {
  let retract, settings;
  beforeAll(() => {
    settings = configure();
    configure({ threads: 4, native: false });
    retract = extendMachine({ kernels: gpuKernels, accelerator: webgpu, ...rates });
  });
  afterAll(() => {
    retract();
    configure(settings);
  });
}

describe.each(Object.entries({ integrated, discrete }))('with a GPU that is %s', (_, rates) => {
  withAdapter(rates);

  it('a large product goes there, and the plan shows its transfers', () => {
    expect(backendsOf(A.matmul(B))).toEqual(['webgpu']);
    const text = A.matmul(B).explain({ async: true });
    expect(text).toContain('fastest, transfers included');
    expect(text).toContain('uploads A (9 MB), B (9 MB)');
    expect(text).toContain('downloads the result');
  });

  it('small work, and work that is not worth its transfers, does not', () => {
    expect(backendsOf(small.matmul(small))).toEqual(['cpu']);
    expect(backendsOf(A.add(B))).not.toContain('webgpu');
  });

  it('an intermediate stays there, and cheap steps follow it', () => {
    const lazy = A.matmul(B).abs().matmul(B);
    expect(backendsOf(lazy)).toEqual(['webgpu', 'webgpu', 'webgpu']);
    expect(reasonsOf(lazy).slice(1).join()).not.toContain('uploads');
  });

  it('one plan mixes it with workers', () => {
    const lazy = A.matmul(B).astype('float64').matmul(wide);
    expect(backendsOf(lazy).at(0)).toBe('webgpu');
    expect(backendsOf(lazy).at(-1)).toBe('workers');
    expect(reasonsOf(lazy).join()).toContain('downloads #1');
  });

  it('float64 is narrowed only on request', () => {
    expect(whyNot(wide.matmul(wide))).toEqual(['it has no float64']);
    const [step] = stepsOf(wide.matmul(wide), { precision: 'float32' });
    expect(step).toMatchObject({ backend: 'webgpu', dtype: 'float64' });
    expect(step.reason).toContain('rounded to float32');
  });

  it('data that is, or may become, not finite is not sent', () => {
    const spoilt = random(1500, 'float32').set(7, 7, NaN);
    expect(whyNot(spoilt.matmul(B))).toEqual(['a NaN or an Infinity may occur']);
    expect(backendsOf(A.log().matmul(B))).not.toContain('webgpu');
    const huge = random(1500, 'float64').set(0, 0, 1e300);
    expect(backendsOf(huge.matmul(wide), { precision: 'float32' })).not.toContain('webgpu');
  });

  it('a synchronous run, and one for the CPU, stay off it', () => {
    expect(whyNot(A.matmul(B), { async: false })).toEqual(['only evalAsync() can wait for it']);
    expect(backendsOf(A.matmul(B), { backend: 'workers' })).toEqual(['workers']);
  });
});

describe('a float64 solve', () => {
  withAdapter(discrete);
  const M = random(3000, 'float64');

  it('is factored on a fast GPU and refined on the CPU', () => {
    const steps = stepsOf(M.solve(full(3000, 1, 1)));
    expect(steps.map(({ kernel }) => kernel)).toEqual(['mixedLu', 'refine']);
    expect(steps.map(({ backend }) => backend === 'webgpu')).toEqual([true, false]);
  });

  it('is not when the factors have to be exact', () => {
    expect(backendsOf(M.inverse())).not.toContain('webgpu');
    expect(backendsOf(M.det({ lazy: true }))).not.toContain('webgpu');
  });
});

describe('with a software adapter', () => {
  withAdapter(onlyOnRequest('the adapter is software'));

  it('nothing goes there unasked', () => {
    expect(whyNot(A.matmul(B))).toEqual(['the adapter is software']);
  });

  it("on('webgpu') pins the steps that read a matrix, and on('cpu') moves them back", () => {
    const pinned = random(24, 'float32').on('webgpu');
    const lazy = () => pinned.T.matmul(small).abs().matmul(small);
    expect(
      lazy()
        .plan()
        .steps.map(({ backend }) => backend === 'webgpu'),
    ).toEqual([true, false, false]);
    expect(reasonsOf(lazy())[0]).toContain('pinned');
    pinned.on('cpu');
    expect(backendsOf(lazy())).toEqual(['cpu', 'cpu', 'cpu']);
  });

  it('a step without a kernel there runs on the CPU, and says so', () => {
    expect(whyNot(small.sin(), FORCED)).toEqual(['it has no kernel for this step']);
  });

  it('so does the sum of integers, which is taken in float64', () => {
    const counts = small.scale(9).trunc().astype('int32').eval();
    expect(backendsOf(counts.matmul(counts).abs().sum({ lazy: true }), FORCED).at(-1)).toBe('cpu');
  });

  it('what cannot be done as asked is refused, with the way out', () => {
    const pinned = random(24, 'float32').on('webgpu');
    expect(() => small.matmul(small).eval(FORCED)).toThrow(/evalAsync/);
    expect(() => pinned.matmul(small).toArray()).toThrow(BackendError);
    expect(pinned.T.toArray()).toEqual(small.T.toArray());
    expect(() => wide.matmul(wide).plan(FORCED)).toThrow(/astype\('float32'\).*precision/);
    expect(() => small.abs().eval({ precision: 'half' })).toThrow(OptionError);
  });
});

it('before enableWebGPU(), a forced run says to call it', async () => {
  await expect(small.abs().evalAsync(FORCED)).rejects.toThrow(/await enableWebGPU\(\)/);
});

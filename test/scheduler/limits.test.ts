import { configure, LimitError, ones, randn } from 'matplan';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Heap } from '../../src/backends/wasm/runtime/heap.js';
import { runScript } from '../support/script.js';

const defaults = configure();
afterEach(() => {
  configure(defaults);
  vi.restoreAllMocks();
});

/** The least room that any run has left on the heap from now on. */
function watchRoom() {
  const watch = { least: Infinity };
  const { allocateArray } = Heap.prototype;
  vi.spyOn(Heap.prototype, 'allocateArray').mockImplementation(function (...args) {
    const block = allocateArray.apply(this, args);
    watch.least = Math.min(watch.least, this.room);
    return block;
  });
  return watch;
}

describe.each(['float64', 'float32', 'complex128'])(
  '%s operands larger than memoryLimit',
  (dtype) => {
    const [A, B] = [randn(301, 410, { seed: 1, dtype }), randn(301, 410, { seed: 2, dtype })];

    it.each([
      ['a product', () => A.T.matmul(B)],
      ['a Gram matrix', () => A.matmul(A.T)],
      [
        'a scaled product',
        () =>
          A.matmul(B.T)
            .scale(3)
            .add(A.slice([0, 301], [0, 301])),
      ],
      ['an element-wise chain', () => A.hadamard(B).add(A.scale(2)).T.sub(B.T)],
    ])('go through %s in tiles', async (_, formula) => {
      const expected = formula().eval();
      configure({ memoryLimit: 400_000 });
      const room = watchRoom();
      expect(formula().explain()).toContain('in tiles');
      const results = [formula().eval(), await formula().evalAsync()];
      expect(room.least).toBeGreaterThanOrEqual(0);
      configure(defaults);
      for (const result of results) {
        expect(result.sub(expected).norm()).toBeLessThan(
          expected.norm() * (dtype === 'float32' ? 1e-6 : 1e-14),
        );
      }
    });
  },
);

it('moves idle values to the host when the heap is full', () => {
  const operands = Array.from({ length: 8 }, (_, seed) => randn(100, 100, { seed }));
  const formula = () => {
    const squares = operands.map((A) => A.matmul(A));
    return squares.reduce((a, b) => a.matmul(b)).add(squares.reduce((a, b) => b.matmul(a)));
  };
  const expected = formula().eval({ optimize: false }).toTypedArray();
  configure({ memoryLimit: 330_000 });
  const room = watchRoom();
  expect(formula().eval({ optimize: false }).toTypedArray()).toEqual(expected);
  expect(room.least).toBeGreaterThanOrEqual(0);
});

it('refuses what cannot fit, and names the setting', () => {
  const column = ones(1e6, 1).eval();
  expect(() => column.matmul(column.T).eval()).toThrow(/8 TB.*sizeLimit/);
  const A = randn(300, 300);
  configure({ memoryLimit: 400_000 });
  expect(() => A.solve(ones(300, 1)).eval()).toThrow(LimitError);
  expect(() => A.solve(ones(300, 1)).eval()).toThrow(/memoryLimit/);
});

it('is right at heap addresses above 2 GiB', async () => {
  // Taking the lower half first puts everything above it, without touching any of those pages.
  const { beginStep } = Heap.prototype;
  const { allocateArray } = Heap.prototype;
  const pointers = [];
  const padded = new WeakSet();
  const A = randn(200, 200, { seed: 1 });
  const S = A.map((value) => (value > 1.5 ? value : 0))
    .toFormat('csr')
    .eval();
  const formula = () => {
    const [B, T] = [A.clone().set(0, 0, 1), S.scale(1).eval()];
    return B.matmul(B).add(T.matmul(T).matmul(B)).solve(B.hadamard(B));
  };
  const expected = formula().eval({ backend: 'workers' }).toTypedArray();
  vi.spyOn(Heap.prototype, 'allocateArray').mockImplementation(function (...args) {
    if (!padded.has(this)) {
      padded.add(this);
      allocateArray.call(this, Uint8Array, 2 ** 31);
      beginStep.call(this, { threads: 2, seconds: 1 });
    }
    const block = allocateArray.apply(this, args);
    pointers.push(block.pointer);
    return block;
  });
  expect(formula().eval({ backend: 'workers' }).toTypedArray()).toEqual(expected);
  expect((await formula().evalAsync({ backend: 'workers' })).toTypedArray()).toEqual(expected);
  expect(Math.max(...pointers)).toBeGreaterThan(2 ** 31);
});

it('is right on work that fills more than 2 GiB of heap', () => {
  const output = runScript(`
    import { linspace, ones } from 'matplan';
    const order = 17000;
    const A = linspace(1, order, order).matmul(ones(1, order));
    const sums = A.matmul(ones(order, 8)).eval({ optimize: false });
    console.log(sums.get(0, 0), sums.get(order - 1, 7));
  `);
  expect(output).toBe('17000 289000000');
});

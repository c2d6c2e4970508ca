import { expect, it } from 'vitest';
import { runScript } from '../support/script.js';

it('levels off over 20,000 evaluations in one synchronous loop', () => {
  const peaks = runScript(`
    import { randn } from 'matplan';
    const A = randn(300, 300);
    const thin = randn(300, 2);
    let X = randn(300, 300);
    const peaks = [0, 0, 0, 0];
    for (let i = 0; i < 20000; i++) {
      X = X.scale(0.5).add(A).add(thin.matmul(thin.T)).eval();
      const quarter = Math.floor(i / 5000);
      if (i % 50 === 0) peaks[quarter] = Math.max(peaks[quarter], process.memoryUsage.rss());
    }
    console.log(JSON.stringify(peaks));
  `);
  // Keeping each 720 kB result would add 3.6 GB in a quarter.
  const [first, , , last] = JSON.parse(peaks);
  expect(last - first).toBeLessThan(100e6);
  expect(last).toBeLessThan(600e6);
});

it('lets a process end by itself, but not before evalAsync() does', () => {
  const output = runScript(`
    import { ones } from 'matplan';
    const A = ones(400, 400).eval();
    A.matmul(A).eval();
    A.matmul(A).evalAsync().then((product) => console.log(product.get(0, 0)));
  `);
  expect(output).toBe('400');
});

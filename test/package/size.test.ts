import { expect, it } from 'vitest';
import { bundleSize } from '../../scripts/bundle-size.js';

it('adds less than mathjs, 177 kB, to a page', async () => {
  expect(await bundleSize()).toBeLessThan(177_000);
});
